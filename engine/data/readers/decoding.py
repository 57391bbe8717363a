"""From bytes in any common encoding to UTF-8."""

import codecs
import re

from .reading import ReadError, Understood

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ("cp1252", "mac_roman", "cp850", "cp1250")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "koi8_r", "cp932", "gb18030", "cp949", "big5"]
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_USUAL_SIGNS = "\u00a0€£°©®§±²–—‘’“”…"
_USUAL_LETTERS = "áàâäãåæçéèêëíìîïñóòôöõøœßúùûüąćčďęěłńňőřśšťůűýźżžşţă"


def to_utf8(data: bytes, encoding: str | None, understood: Understood) -> bytes:
    """The text as UTF-8, without a byte-order mark, and with a line feed at the end of each line."""
    encoding = encoding or _marked(data)
    if not encoding and len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4000])) > 10:
        raise ReadError("it is not text or any known kind of table; give a CSV, Excel, Parquet or Stata file.")
    blocks = (data[start : start + 4096] for start in range(0, len(data), 4096))
    foreign = b"".join(block for block in blocks if not block.isascii())
    if not encoding and not _is_utf8(foreign):
        words = _foreign_words(foreign)
        if 2 * sum(len(word) > 3 and _is_utf8(word) for word in words) >= len(words):
            understood.note("The text is UTF-8 but for some letters, which were read as cp1252.")
            data = data.decode(errors="surrogateescape").translate(_STRAYS).encode()
        else:
            encoding = _code_page(words, understood)
    encoding = understood.encoding = encoding or "utf-8"
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
            raise LookupError
        if encoding == "cp1252" and not any(byte in foreign for byte in range(0x80, 0xA0)):
            data = data.decode("latin-1").encode()  # the same letters, many times faster
        elif encoding != "utf-8" or foreign:
            data = data.decode(encoding).replace("\ufeff", "").encode()
    except UnicodeError:
        raise ReadError(f"it is not {encoding} text; set 'encoding', or save it as UTF-8.", "encoding") from None
    except (LookupError, ValueError):
        raise ReadError(f"'{encoding}' is not an encoding; try utf-8, cp1252 or utf-16.", "encoding") from None
    data = (data.replace(b"\x00", b"") if 0 in data else data).rstrip(b"\x1a")
    if re.search(rb"\r[^\n]", data[:100_000]):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _code_page(words: list[bytes], understood: Understood) -> str:
    """The likeliest legacy encoding. A detector given a whole table, nearly all ASCII, does no better than chance."""
    sample = b" ".join(words)
    oddness = {name: _oddness(sample.decode(name, "replace")) for name in _LATIN}
    encoding = min(oddness, key=lambda name: oddness[name])
    if re.search(rb"[\x80-\xff]{4}", sample) or oddness[encoding] > max(sum(byte > 127 for byte in sample) / 2, 4):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            encoding = best.encoding
    if "\ufffd" in sample.decode(encoding, "replace"):
        encoding = "latin-1"
    example = words[0].decode(encoding, "replace")[:40]
    understood.note(f"Read the text as {encoding}, which gives '{example}'; if that is wrong, set 'encoding'.")
    return encoding


def _foreign_words(data: bytes, most: int = 500) -> list[bytes]:
    shadow = data.translate(bytes(128) + b"\x01" * 128)  # bytes.find is far quicker than a pattern
    words: list[bytes] = []
    place = 0
    while len(words) < most and (place := shadow.find(1, place)) >= 0:
        before = re.split(rb"[^A-Za-z]", data[max(place - 20, 0) : place])[-1]
        rest = re.split(rb"[\x00-\x3f]", data[place : place + 400])[0]
        words.append(before + rest)
        place += len(rest)
    return list(dict.fromkeys(words))


def _oddness(text: str) -> int:
    """How unlike words the text is: rare letters, signs inside a word, capitals after small letters."""
    score = 0
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter.isascii():
            continue
        if letter.isalpha():
            score += (letter.lower() not in _USUAL_LETTERS) + 2 * (letter.isupper() and before.islower())
        elif letter not in _USUAL_SIGNS:
            score += 3
        elif before.isalpha() and after.isalpha() and letter not in "’\u00a0":
            score += 1 if letter in "–—" and after.isupper() else 2
    return score

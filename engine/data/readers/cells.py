"""From cells of text to numbers: decimal marks, thousands separators, flags, and agencies' marks for missing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .reading import ReadError
from .table import Column, flags, may_hold

REASONS = ("withheld", "too small", "absent")
_WITHHELD = "(d)|d|(s)|s|(t)|(c)|: c|:c|suppressed|withheld|confidential|unreliable"
_TOO_SMALL = "(l)|(z)|z"
_ABSENT = (
    "(na)|(n)|(x)|(nm)|(b)|(nd)|(u)|(-)|na|n/a|n.a.|n.a|n|x|nd|n.d.|nan|null|none|<na>|missing|not available|"
    "inf|-inf|infinity|-infinity|not applicable|"
    "#n/a|#na|#null!|#div/0!|#value!|#ref!|#num!|#name?|.|..|...|…|-|--|---|–|—|:|?|*|**|***|*****|\\n"
)
# Each mark's place in REASONS, counted from 1. An empty cell gives no reason.
MARKS = {"": 0} | {
    mark: code for code, marks in enumerate((_WITHHELD, _TOO_SMALL, _ABSENT), 1) for mark in marks.split("|")
}
_SPELLINGS = {form: code for mark, code in MARKS.items() for form in (mark, mark.upper(), mark.title())} | {"NaN": 3}
_MARK_TEXTS, _MARK_CODES = pa.array(list(_SPELLINGS)), np.array([*_SPELLINGS.values(), 0], np.int8)
_CENSUS_CODES = [-111_111_111.0 * digit for digit in (2, 3, 5, 6, 8, 9)]
_TRUTH = pa.array(["false", "true"])

_SPACES = " '’"
_FLAG = r"(?: [a-z]{1,3}| ?\*+| ?\([A-Za-z]\)| \d/| ?E|[†‡¹²³])"
_DRESSED = (
    rf"^(?P<open>\()?(?P<sign>[-+−–]?) ?(?P<money>[$€£]?) ?(?P<late>-?)"
    rf"(?P<digits>(?:\d{{1,3}}(?:[{_SPACES}]\d{{3}})+|\d|[.,]\d)[\d.,]*(?:[eE][-+]?\d+)?)"
    rf" ?(?P<unit>[%$€£]?)(?P<close>\))?(?P<bound>[-+]?)(?P<flag>{_FLAG}?)$"
)
_DRESSED_CELL = re.compile(_DRESSED, re.ASCII)
_VALID = {
    ".": r"^(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$",
    ",": r"^(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?|,\d+)(?:[eE][-+]?\d+)?$",
}


def is_number(cell: str) -> bool:
    return cell.isdecimal() or (len(cell) < 50 and _DRESSED_CELL.match(cell) is not None)


def is_mark(cell: str) -> bool:
    return cell.lower() in MARKS or cell.startswith(": ")


def sample(column: Column, size: int = 60) -> list[str]:
    """Some filled cells, from all down the column."""
    places = np.arange(len(column.cells)) if len(column.cells) <= size else np.linspace(0, len(column.cells) - 1, size)
    return [cell for cell in column.cells.take(places.astype(int)).to_pylist() if cell]


def is_text(column: Column) -> bool:
    cells = [cell for cell in sample(column) if not is_mark(cell)]
    return sum(map(is_number, cells)) < len(cells) / 2


@dataclass(frozen=True)
class Style:
    """How a file writes numbers. `decimal` settles cells such as 1,234 in columns that do not settle it themselves."""

    decimal: str | None = "."
    forced: bool = False
    missing: Sequence[str] = ()


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray
    reasons: np.ndarray
    """Why a cell is missing: its place in REASONS counted from 1, or 0."""
    odd: np.ndarray
    """Cells that are neither numbers nor marks."""
    unit: str = ""
    bounds: int = 0
    """How many cells gave only a bound, as in 250,000+."""


def infer_decimal(columns: Sequence[pa.Array], separator: str | None) -> str | None:
    """The decimal mark that the cells show, else the one that goes with the separator, else None."""
    if not any(may_hold(cells, b",." if separator == ";" else b",") for cells in columns):
        return "."
    step = max(sum(map(len, columns)) // 200_000, 1)
    sample = pa.concat_arrays([cells if step == 1 else cells.take(np.arange(0, len(cells), step)) for cells in columns])
    if separator != ";" and not pc.any(pc.match_substring(sample, ",")).as_py():
        return "."
    only = _only_valid(_digits(pc.extract_regex(sample.unique(), _DRESSED)))
    if only["."].any() != only[","].any():
        return "." if only["."].any() else ","
    return "." if separator in (",", None) else None


def parse(cells: pa.Array, style: Style, name: str) -> Numbers:
    if style.missing:
        cells = pc.if_else(pc.is_in(cells, pa.array(style.missing)), "NA", cells)
    rest, reasons = _without_marks(cells)
    numbers = _plain(rest, reasons, style) or _dressed(rest, reasons, style, name)
    values = numbers.values
    coded = np.isinf(values)
    if (values < -2e8).any():
        coded |= np.isin(values, _CENSUS_CODES)
    for mark in style.missing:
        if re.fullmatch(r"-?\d+(\.\d+)?", mark):
            coded |= values == float(mark)
    values[coded], numbers.reasons[coded] = np.nan, MARKS["na"]
    return numbers


def _without_marks(cells: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The cells with their marks made null, and each one's reason. Only cells that end in no digit are looked up."""
    cells = pa.concat_arrays([cells]) if cells.offset else cells
    _, offsets, text = cells.buffers()
    ends = np.frombuffer(offsets, np.int32, len(cells) + 1)
    last = np.frombuffer(text or b" ", np.uint8)[ends[1:] - 1]
    rows = np.flatnonzero((last - ord("0") > 9) | (ends[1:] == ends[:-1]))
    found = pc.index_in(cells.take(rows), _MARK_TEXTS).fill_null(-1).to_numpy()
    reasons, unmarked = np.zeros(len(cells), np.int8), np.ones(len(cells), bool)
    reasons[rows], unmarked[rows] = _MARK_CODES[found], found < 0
    return pa.Array.from_buffers(cells.type, len(cells), [pa.array(unmarked).buffers()[1], offsets, text]), reasons


def _plain(cells: pa.Array, reasons: np.ndarray, style: Style) -> Numbers | None:
    """The quick way, for cells that a program wrote."""
    if style.decimal != "." and pc.any(pc.match_substring(cells, ".")).as_py():
        return None
    try:
        cells[:50].cast(pa.float64())  # a failing cast is slow, so text is found out on a few cells
        whole = not may_hold(cells, b".eEinIxX+") and (pc.max(pc.binary_length(cells)).as_py() or 0) < 16
        values = cells.cast(pa.int64() if whole else pa.float64()).to_numpy(zero_copy_only=False).astype(float)
    except pa.ArrowInvalid:
        return None
    return Numbers(values, reasons, np.zeros(len(cells), bool))


def _dressed(cells: pa.Array, reasons: np.ndarray, style: Style, name: str) -> Numbers:
    encoded = cells.dictionary_encode()
    texts, places = encoded.dictionary, encoded.indices.fill_null(-1).to_numpy()
    truth = pc.index_in(pc.utf8_lower(texts), _TRUTH)
    if not truth.null_count:
        return Numbers(np.append(truth.to_numpy(), np.nan)[places], reasons, np.zeros(len(cells), bool))

    parts = pc.extract_regex(texts, _DRESSED)

    def has(part: str, *among: str) -> np.ndarray:
        return flags(pc.is_in(pc.struct_field(parts, part), pa.array(among)))

    digits = _digits(parts)
    decimal = _column_decimal(texts, digits, style, name)
    bracketed = has("open", "(")
    valid = flags(pc.match_substring_regex(digits, _VALID[decimal])) & (bracketed == has("close", ")"))
    footnotes = bracketed & flags(pc.match_substring_regex(texts, r"^\(\d\)$"))
    if (footnotes == bracketed).all():  # (1) is a footnote, unless the column has accountants' negatives
        valid &= ~footnotes
    bare = pc.replace_substring(pc.replace_substring(digits, "," if decimal == "." else ".", ""), ",", ".")
    values = pc.if_else(pa.array(valid), bare, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    # The Census Bureau's 2,500- is a floor, round and below all else. Any other closing minus is a sign.
    closing = has("bound", "-")
    floor = closing & flags(pc.match_substring_regex(texts, r"(00|\.0|1939)-$")) & (closing.sum() == 1)
    floor &= values <= np.min(values, where=valid, initial=np.inf)
    values = np.where(bracketed | has("sign", "-", "−", "–") | has("late", "-") | (closing & ~floor), -values, values)

    flagged = flags(pc.match_substring_regex(texts, r"^: ?[a-z@]+$"))  # Eurostat's colon, with its reason
    late = np.where(flagged, np.where(flags(pc.match_substring(texts, "c")), MARKS["(d)"], MARKS["na"]), 0)
    unit = "percent" if has("unit", "%").any() else "dollars" if has("money", "$").any() else ""
    return Numbers(
        np.append(values, np.nan)[places],
        reasons + np.append(late, 0).astype(np.int8)[places],
        np.append(~valid & ~flagged, False)[places],
        unit,
        int(np.append(valid & (floor | has("bound", "+")), False)[places].sum()),
    )


def _digits(parts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(pc.struct_field(parts, "digits"), f"[{_SPACES}]", "")


def _only_valid(digits: pa.Array) -> dict[str, np.ndarray]:
    """For each decimal mark, the cells that make sense with it alone."""
    point, comma = (flags(pc.match_substring_regex(digits, _VALID[mark])) for mark in ".,")
    return {".": point & ~comma, ",": comma & ~point}


def _column_decimal(texts: pa.Array, digits: pa.Array, style: Style, name: str) -> str:
    if style.forced or digits.null_count > len(digits) / 2 + 2:  # the second is a column of text
        return style.decimal or "."
    only = _only_valid(digits)
    if only["."].any() and only[","].any():
        point, comma = (texts[int(only[mark].argmax())].as_py() for mark in ".,")
        raise ReadError(
            f"'{name}' has both {point} and {comma}, so its decimal mark is unclear; mend one, or set 'decimal'.",
            "decimal",
        )
    if only["."].any() or only[","].any():
        return "." if only["."].any() else ","
    either = digits.filter(pc.match_substring_regex(digits, r"^[1-9]\d{0,2}[.,]\d{3}$"))
    if style.decimal or not len(either):
        return style.decimal or "."
    example = either[0].as_py()
    if len(either) >= 5 and pc.any(pc.match_substring_regex(digits, r"^[1-9]\d\d$")).as_py():
        return "," if "." in example else "."  # 987 beside many like 1,234: fixed decimals would give 987,000
    raise ReadError(
        f"{example} in '{name}' could have a decimal mark or a thousands separator; set 'decimal' to \".\" or \",\".",
        "decimal",
    )

"""Countries by ISO 3166 code or by name. Each line of countries.csv is a number, two letter codes, and names."""

import csv
import re
import unicodedata
from functools import cache
from pathlib import Path

_SHORT = {"st": "saint", "rep": "republic", "dem": "democratic", "is": "islands"}
_GROUP_WORDS = re.compile(
    r"\b(world|total|income|area|union|members|countries|states|economies|asia|africa|europe|americas?|oceania|"
    r"pacific|caribbean|east|oecd|ida|ibrd|eu\d*|ea\d+|g7|g20|dividend|situations|classified|owid_\w+)\b",
    re.I,
)
_WORLD_BANK_GROUPS = (
    "AFE AFW ARB CEB CSS EAP EAR EAS ECA ECS EMU EUU FCS HIC HPC IBD IBT IDA IDB IDX INX LAC LCN LDC LIC LMC LMY LTE "
    "MEA MIC MNA NAC OED OSS PRE PSS PST SAS SSA SSF SST TEA TEC TLA TMN TSA TSS UMC WLD"
)


def number(text: str) -> str | None:
    """The three-digit code of the country with this code or name."""
    return _index().get(_key(text.zfill(3) if text.isdecimal() else text))


def name(text: str) -> str | None:
    return next((row[3] for row in _rows() if row[0] == number(text)), None)


def is_group(text: str) -> bool:
    """Whether a code or name is that of several countries together, such as "WLD" or "High income"."""
    return not number(text) and (text in _WORLD_BANK_GROUPS.split() or bool(_GROUP_WORDS.search(text)))


def _key(text: str) -> str:
    """The same for "Korea, Rep." and "Republic of Korea"."""
    plain = unicodedata.normalize("NFKD", text[:100].casefold()).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]+", plain.replace("'", ""))
    if len(words) > 1:
        words = [_SHORT.get(word, word) for word in words if word not in ("the", "of", "and")]
    return " ".join(sorted(set(words)))


@cache
def _rows() -> list[list[str]]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@cache
def _index() -> dict[str, str]:
    return {_key(text): row[0] for row in _rows() for text in row if text}

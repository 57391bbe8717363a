"""Years, quarters, months and dates, however they are spelt."""

import calendar
import re
from collections.abc import Sequence
from typing import NamedTuple

from .headers import YEAR

QUARTER, HALF = 99, 98
"""In place of a day, these say how long a part of the year is."""

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NUMBERS = {name[:size]: number for number, name in enumerate(_MONTHS, 1) for size in (3, 9)} | {"sept": 9}
_ROMAN = ["I", "II", "III", "IV"]
_PIECES = {
    "Y": rf"(?P<year>{YEAR})",
    "Z": rf"(?P<year>{YEAR}|\d\d)",
    "M": r"(?P<month>0[1-9]|1[0-2])",
    "K": r"(?P<month>0?[1-9]|1[0-2])",
    "D": r"(?P<day>[0-3]?\d)",
    "N": rf"(?<![a-z])(?P<name>{'|'.join(_MONTH_NUMBERS)})(?![a-z])\.?",
    "Q": r"(?P<quarter>[1-4])",
    "R": r"(?<![a-z])(?:quarter|qtr|q)",
    "S": r"[-_/.:, ]{0,3}",
    "B": r"[-_/.]",
}
_SPELLINGS = [
    re.compile(r"(?<!\d)" + re.sub("[A-Z](?![<])", lambda piece: _PIECES[piece[0]], spelling) + r"(?!\d)", re.ASCII)
    for spelling in (
        r"YBKBD(?:[ t]\d\d:[\d:.+z]+)?",
        r"(?P<first>[0-3]?\d)B(?P<second>[0-3]?\d)BZ",
        r"YM(?P<day>[0-3]\d)?(?:\.0)?",
        r"YS(?:R|t)SQ",
        r"RSQSZ",
        r"Q(?:st|nd|rd|th)? ?(?:quarter|qtr|q)SZ",
        r"YS[hs](?P<half>[12])",
        r"YSw(?P<week>[0-5]?\d)",
        r"YSmK",
        r"NSD(?:, ?| )Y",
        r"YSN",
        r"(?:DS)?NSZ",
        r"(?P<year>\d\d)-N",
        r"Y[-_/]K",
        r"Y[.: ]M",
        r"K[-/.]Y",
    )
]
_PART = re.compile(rf"{_PIECES['N']}|{_PIECES['R']}[ _]?0?{_PIECES['Q']}(?!\d)|^m{_PIECES['K']}$", re.ASCII)
_WHOLE_YEAR = re.compile(r"|0+|a|a01|m13|13|q05|(annual|year|total|all)\b.*")
_YEAR_IN = re.compile(rf"(?<!\d){YEAR}(?!\d)")


class Period(NamedTuple):
    year: int
    part: int = 0
    """0 for the whole year, or else 100 times the first month, plus the day."""


class Dated(NamedTuple):
    """A text that names a period: the period, and the rest of the text."""

    period: Period
    stem: str


def periods_of(texts: Sequence[str]) -> list[Period | None]:
    """The period in each cell of a column."""
    if any(texts) and all(re.fullmatch(rf"{YEAR}[-.:]?[1-4]|", text) for text in texts):  # 20191, 2019.1
        return [Period(int(text[:4]), _part({"quarter": text[-1]})) if text else None for text in texts]
    if any(texts) and all(re.fullmatch(rf"{YEAR}[-.: ](I{{1,3}}|IV)|", text) for text in texts):  # 2019:III
        return periods_of([text and f"{text[:4]}Q{_ROMAN.index(text[5:]) + 1}" for text in texts])
    return [
        dated.period if dated else _whole_year(text) for text, dated in zip(texts, within_years(texts), strict=True)
    ]


def within_years(texts: Sequence[str]) -> list[Dated | None]:
    """The texts that name a part of a year. They are read together, since 03/04/2019 and 2010-11 are unclear alone."""
    found = [_search(text[:400].lower()) for text in texts]
    fields = [match.groupdict() if match else {} for match in found]
    unordered = [(int(field["first"]), int(field["second"])) for field in fields if "first" in field]
    firsts, seconds = {first for first, _ in unordered}, {second for _, second in unordered}
    day_first = max(firsts, default=0) > 12 or (max(seconds, default=0) <= 12 and len(seconds) > len(firsts))
    spans = [span for text in texts if (span := re.search(rf"(?<!\d)({YEAR})[-_/]?(\d\d)(?![-_/]?\d)", text))]
    are_spans = len({span[1] for span in spans}) == len({span[0] for span in spans}) and all(
        int(span[2]) == (int(span[1]) + 1) % 100 for span in spans
    )
    dated: list[Dated | None] = []
    for text, match, field in zip(texts, found, fields, strict=True):
        if "first" in field:
            field["day"], field["month"] = (field["first"], field["second"])[:: 1 if day_first else -1]
        if not match or not 0 < _part(field) < 1300:
            dated.append(None)
            continue
        year = int(field["year"])
        year += 0 if year > 99 else 1900 if year >= 40 else 2000
        is_span = are_spans and any(span[0] == match[0] for span in spans)
        dated.append(Dated(Period(year, 0 if is_span else _part(field)), text[: match.start()] + text[match.end() :]))
    return dated


def part_of(text: str, unit: str = "") -> int | None:
    """A part of the year with no year: "Jan", "M01", "Q1", or a bare number of the `unit`. The whole year is 0."""
    text = text.lower().removesuffix(".0")
    if unit == "week" and text.isdecimal() and 0 < int(text) < 54:
        return _part({unit: text})
    if _WHOLE_YEAR.fullmatch(text):
        return 0
    if text.isdecimal():
        return _part({unit: text}) if int(text) <= {"month": 12, "quarter": 4, "half": 2}.get(unit, 0) else None
    found = _PART.fullmatch(text)
    return _part(found.groupdict()) if found else None


def part_in(name: str) -> Dated | None:
    """A name such as "Jan" or "jobs_q1", whose year is elsewhere."""
    found = _PART.search(name.lower())
    return Dated(Period(0, _part(found.groupdict())), name[: found.start()] + name[found.end() :]) if found else None


def part_name(part: int) -> str:
    month, day = divmod(part, 100)
    return {QUARTER: f"quarter {month // 3 + 1}", HALF: f"half {month // 6 + 1}"}.get(
        day, f"{day or ''} {calendar.month_name[month]}".strip()
    )


def _search(text: str) -> re.Match[str] | None:
    if text.isdecimal() and len(text) < 6:
        return None
    return next(filter(None, (spelling.search(text) for spelling in _SPELLINGS)), None)


def _part(field: dict[str, str]) -> int:
    if field.get("quarter"):
        return 100 * (3 * int(field["quarter"]) - 2) + QUARTER
    if field.get("half"):
        return 100 * (6 * int(field["half"]) - 5) + HALF
    if field.get("week"):
        months, rest = divmod(12 * max(int(field["week"]) - 1, 0), 53)
        return 100 * (months + 1) + rest * 30 // 53 + 1
    month = _MONTH_NUMBERS[field["name"]] if field.get("name") else int(field["month"])
    return 100 * month + int(field.get("day") or 0) if month else 0


def _whole_year(text: str) -> Period | None:
    if whole := re.fullmatch(r"(-?\d{1,6})(?:[.,]0{1,2})?", text):
        return Period(int(whole[1]))
    found = _YEAR_IN.search(re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text))
    return Period(int(found[0])) if found else None

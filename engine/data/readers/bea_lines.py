"""Plain names, labels and units for the lines of BEA's tables.

Lines are known by their descriptions, since a line code means different things in different tables.
"""

import re
from dataclasses import dataclass

from .headers import YEAR, variable_name

_SHARED = {
    "farm": r"farms?",
    "construction": r"construction",
    "manufacturing": r"manufacturing",
    "wholesale": r"wholesale trade",
    "retail": r"retail trade",
    "government": r"government( and government enterprises)?",
}
SECTORS = {
    "SIC": _SHARED
    | {
        "agricultural_services": r"agricultural services forestry (and )?fishing( and other)?",
        "mining": r"mining",
        "transportation_utilities": r"transportation and public utilities",
        "finance": r"finance insurance and real estate",
        "services": r"services",
    },
    "NAICS": _SHARED
    | {
        "agriculture": r"agriculture forestry fishing and hunting",
        "forestry_fishing": r"forestry fishing (and )?related activities( and other)?",
        "mining": r"mining( quarrying and oil and gas extraction)?",
        "utilities": r"utilities",
        "transportation": r"transportation and warehousing",
        "information": r"information",
        "finance": r"finance and insurance",
        "real_estate": r"real estate and rental and leasing",
        "professional_services": r"professional (scientific )?and technical services",
        "management": r"management of companies and enterprises",
        "administrative_services": r"administrative and (support and )?waste .*services",
        "education": r"educational services",
        "health_care": r"health care and social assistance",
        "arts_recreation": r"arts entertainment and recreation",
        "accommodation_food": r"accommodation and food services",
        "other_services": r"other services( except .*)?",
    },
}
_PLAIN = {
    r"personal income": ("personal_income", "Personal income"),
    r"population": ("population", "Population"),
    r"per capita personal income": ("per_capita_income", "Income per person"),
    r"earnings by place of work": ("earnings", "Earnings"),
    r"total (full time and part time )?employment": ("jobs", "Jobs"),
    r"wages and salaries|wage and salary disbursements": ("wages_and_salaries", "Wages and salaries"),
    r"wage and salary employment": ("wage_and_salary_jobs", "Wage and salary jobs"),
    r"compensation of employees( received)?": ("compensation", "Compensation of employees"),
    r"real gdp": ("real_gdp", "Real GDP"),
    r"current dollar gdp|gross domestic product( gdp)?": ("gdp", "GDP"),
    r"chain type quantity indexes for real gdp": ("gdp_index", "Index of real GDP"),
}
# By family and number: what an industry's line measures, and the code of the first such line.
_BY_INDUSTRY = {
    ("INC", 5): ("earnings", "Earnings", 81),
    ("INC", 6): ("compensation", "Compensation", 81),
    ("INC", 7): ("wages", "Wages", 81),
    ("EMP", 25): ("jobs", "Jobs", 70),
    ("EMP", 27): ("wage_jobs", "Wage and salary jobs", 70),
    ("GDP", 2): ("gdp", "GDP", 0),
    ("GDP", 8): ("gdp_index", "Index of real GDP", 0),
    ("GDP", 9): ("real_gdp", "Real GDP", 0),
    ("GDP", 11): ("gdp_contribution", "Contribution to real GDP growth", 0),
}
_SCALES = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_UNIT = r"\([^()]*(dollars|persons|jobs|percent|index)[^()]*\)"


@dataclass(frozen=True)
class TableName:
    """A name such as CAINC5N, or the older CA05 and CA25N."""

    text: str = ""
    family: str = ""
    number: int = 0
    suffix: str = ""

    @classmethod
    def at_start_of(cls, text: str) -> "TableName | None":
        found = re.match(r"(?:[CSM]A|SQ|PA)(INC|EMP|GDP|RPP|RPI|PCE)?(\d{1,2})([NS]?)(?![A-Z0-9])", text.upper())
        if not found:
            return None
        number = int(found[2])
        return cls(found[0], found[1] or ("EMP" if number in (25, 27) else "INC"), number, found[3])

    @property
    def industries(self) -> str | None:
        if (self.family, self.number) not in _BY_INDUSTRY:
            return None
        return "NAICS" if self.suffix == "N" or (self.family == "GDP" and not self.suffix) else "SIC"


def name_line(table: TableName, industries: str | None, code: int | None, description: str) -> tuple[str, str]:
    """A line's variable and label. Only sectors that add up to the total are called `earnings_...` or `jobs_...`."""
    text = re.sub(rf"{_UNIT}|\b\d+/|^\s*(less|plus|equals):", " ", description, flags=re.I)
    text = re.sub(r" \d\d?$", "", " ".join(text.split()))
    words = " ".join(re.sub(r"[^a-z0-9]", " ", re.sub("['’]", "", text.lower())).split())
    for pattern, named in _PLAIN.items():
        if re.fullmatch(pattern, words):
            return named
    measure, title, first = _BY_INDUSTRY.get((table.family, table.number), ("", "", 0))
    words = re.sub(r"^private (earnings|employment)$", r"private nonfarm \1", words)
    industry = re.sub(r" (earnings|employment|compensation|wages and salaries)$", "", words)
    if not measure or not industries:
        return _safe(re.sub(r"employment$", "jobs", words)), text[:1].upper() + text[1:]
    if industry == "all industry total":
        return measure, title
    for sector, pattern in SECTORS[industries].items():
        if re.fullmatch(pattern, industry) and not (table.family == "GDP" and sector in ("farm", "forestry_fishing")):
            return f"{measure}_{sector}", f"{title}: {_sector_label(sector, text)}"
    if code is not None and code < first:
        return _safe(re.sub(r"employment$", "jobs", words)), text[:1].upper() + text[1:]
    short = re.sub(r" (earnings|employment|compensation)$", "", text, flags=re.I)
    return _safe(f"{industry} {measure}"), f"{title}: {short[:1].lower()}{short[1:]}"


def _sector_label(sector: str, text: str) -> str:
    short = sector in ("farm", "government", "mining", "other_services", "administrative_services", "management")
    return sector.replace("_", " ") if short else text.lower()


def _safe(words: str) -> str:
    return re.sub(r"^(earnings|jobs)_", r"total_\1_", variable_name(words))


def stated_unit(text: str) -> tuple[str, float] | None:
    """The unit that some words state, and what brings the figures to it."""
    text = text.lower()
    scale = next((size for word, size in _SCALES.items() if word in text), 1.0)
    if "dollars" in text:
        priced = re.search(rf"({YEAR})\)? dollars", text)
        return f"{priced[1]} dollars" if priced else "dollars", scale
    for pattern, unit in (
        (r"\bjobs\b", "jobs"),
        (r"\bpersons\b", "people"),
        ("percent", "percent"),
        ("index|ratio", ""),
    ):
        if re.search(pattern, text):
            return unit, scale
    return None


def line_unit(name: str, description: str, unit: str) -> tuple[str, float] | None:
    """None for money whose scale the line leaves to the table."""
    brackets = re.search(_UNIT, description, re.I)
    if stated := stated_unit(unit) or (brackets and stated_unit(brackets[0])):
        return stated
    if re.search("per_capita|^average", name):
        return "dollars", 1.0
    if re.search("index|parit", name):
        return "", 1.0
    if re.search("gdp_contribution|percent", name):
        return "percent", 1.0
    if name == "population":
        return "people", 1.0
    return ("jobs", 1.0) if re.search(r"(^|_)jobs(_|$)", name) else None

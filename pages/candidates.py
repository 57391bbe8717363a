"""The variables that a page may open on, for data that it has never seen."""

import re

from components.view import View
from engine import UserError

COORDINATES = {"lon", "lng", "long", "longitude", "lat", "latitude"}
_CODES = re.compile(r"(census_)?(region|division)|sumlev|(.*_)?(code|fips)")
_MOST_WEIGHED = 12
_FAVOURITES = ("per_capita_income", "income_per_capita", "median_family_income", "earnings")


def main_variable(view: View) -> str:
    """The variable that a newcomer to this data would look at first."""
    data = view.data
    frame = data.frame

    def drawback(name: str) -> tuple[bool, ...]:
        is_still = data.is_panel and frame[name].groupby(frame["id"]).nunique().max() < 2
        is_label = name in COORDINATES or bool(_CODES.fullmatch(name))
        return is_label, frame[name].nunique() < 2, is_still, frame[name].nunique() < 15

    if favourite := next((name for name in _FAVOURITES if name in data.numeric), None):
        return favourite
    if data.numeric:
        return min(data.numeric[:_MOST_WEIGHED], key=drawback)
    if texts := [name for name in data.textual if name != "name"]:
        return min(texts, key=lambda name: frame[name].nunique())
    raise UserError("This data has ids but no variable to map; join it to a table that has some.")


def measures(view: View) -> list[str]:
    """The numeric variables that differ between rows, the likeliest first. Coordinates and codes are not."""
    data = view.data
    names = [name for name in data.numeric if name not in COORDINATES and not _CODES.fullmatch(name)]
    names = [name for name in names if data.frame[name].nunique() > 1]
    main = main_variable(view) if names else None
    return sorted(names, key=lambda name: name != main)


def growing_levels(view: View) -> list[str]:
    """The `measures` of a panel that have a growth rate: they are above zero, and change from year to year."""
    frame = view.data.frame
    positive = [name for name in measures(view) if frame[name].min() > 0]
    changes = frame.groupby("id")[positive].nunique().max() > 1
    return [name for name in positive if changes[name]]

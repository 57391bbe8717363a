"""The variables that a page may open on, for data that it has never seen."""

from components.view import View

from .atlas import COORDINATES, main_variable


def measures(view: View) -> list[str]:
    """The numeric variables that differ between rows, the likeliest first. Coordinates are not among them."""
    data = view.data
    names = [name for name in data.numeric if name not in COORDINATES and data.frame[name].nunique() > 1]
    main = main_variable(view) if names else None
    return sorted(names, key=lambda name: name != main)


def growing_levels(view: View) -> list[str]:
    """The `measures` of a panel that have a growth rate: they are above zero, and change from year to year."""
    frame = view.data.frame
    positive = [name for name in measures(view) if frame[name].min() > 0]
    changes = frame.groupby("id")[positive].nunique().max() > 1
    return [name for name in positive if changes[name]]

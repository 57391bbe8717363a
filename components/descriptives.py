"""The table of descriptive statistics that stands, folded, under any model's answer."""

from engine import Result

from . import formats
from .blocks import Block, Column, Fold, Table
from .view import View

_COLUMNS: dict[str, str | Column] = {
    "label": "Variable",
    "n": "Values",
    "mean": Column("Mean", formats.number),
    "std": Column("Standard deviation", formats.number),
    "std_between": Column("Between places", formats.number, "The standard deviation of the places’ own means."),
    "std_within": Column("Within places", formats.number, "The standard deviation around each place’s own mean."),
    "min": Column("Least", formats.number),
    "median": Column("Median", formats.number),
    "max": Column("Most", formats.number),
}


def descriptives(view: View, result: Result) -> list[Block]:
    table = result.tables.get("descriptives")
    if table is None:
        return []
    frame = table.assign(label=[view.label(term) for term in table["term"]])
    columns = {name: column for name, column in _COLUMNS.items() if name in frame}
    shown = Table("descriptives", "Descriptive statistics", frame, columns, "On the rows that the model used.")
    return [Fold("sample", "The sample in figures", [shown], "Means, spreads and ranges of the model’s variables.")]

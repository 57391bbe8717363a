"""Keeps the figures of the areas that were set aside, such as the nation and the states in a table of counties."""

from collections.abc import Callable
from dataclasses import replace

from ...errors import UserError
from ..dataset import Dataset
from .reading import Understood
from .table import Keyed


def with_totals(
    data: Dataset, aside: Keyed | None, shape: Callable[[Keyed, Understood], Dataset], understood: Understood
) -> Dataset:
    """`shape` makes a Dataset of the rows set aside, as it did of the regions. Their ids are "level id"."""
    if aside is None:
        return data
    try:
        other = shape(aside, Understood())
    except UserError as error:
        understood.note(f"The totals cannot serve as benchmarks: {error}")
        return data
    shared = [name for name in data.numeric if name in other.numeric]
    if not shared or other.is_panel != data.is_panel:
        return data
    parts = other.frame["id"].str.partition(" ")
    names = other.frame["name"].astype("str") if "name" in other.frame else parts[2]
    keys = ["id", "year"] if data.is_panel else ["id"]
    totals = other.frame[keys].assign(id=parts[2], name=names.fillna(parts[2]), level=parts[0])
    return replace(data, totals=totals.join(other.frame[shared]))

"""Makes sources cover the same regions before they are joined, so that a join loses none in silence."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from ..errors import counted, listing
from . import builtins
from .aggregation import rules, totals
from .codes.county_codes import ABSORBED, COMBINED
from .dataset import Dataset, Variable

_MOST_FACTS = 2
"""A list of regions may also give a few figures, such as the year in which a programme began."""
_MOST_CLASSES = 12


def list_columns(part: Dataset) -> list[str]:
    """The columns that only say that a region is on the list: 1 in every row."""
    if len(part.numeric) > _MOST_FACTS + 1:
        return []
    return [name for name in part.numeric if (part.frame[name] == 1).all()]


def as_list(part: Dataset, others: Sequence[Dataset]) -> Dataset:
    """A source with no figures, and fewer regions than the others, gets a column of 1s named after its file."""
    if part.numeric or set(part.ids) >= {id_ for other in others for id_ in other.ids}:
        return part
    title = PurePath(part.details["file"]).stem if "file" in part.details else part.title
    name = "in_" + ("_".join("".join(char if char.isalnum() else " " for char in title.lower()).split())[:40] or "list")
    variables = {**part.variables, name: Variable(f"In {title.replace('_', ' ')}")}
    return replace(part, frame=part.frame.assign(**{name: 1.0}), variables=variables)


def with_combined_areas(part: Dataset, others: Sequence[Dataset], notes: list[str], source: str) -> Dataset:
    """`part` with a row for each of BEA's combined areas that the others have and it has only the pieces of."""
    own, theirs = set(part.ids), {id_ for other in others for id_ in other.ids}
    is_list = bool(list_columns(part))
    areas = {}
    for code in sorted(theirs & COMBINED.keys() - own):
        pieces = COMBINED[code][1]
        held = [id_ for id_ in (*pieces, *(old for old, new in ABSORBED.items() if new in pieces)) if id_ in own]
        # Alaska's are former areas, whose borders have moved.
        if held and (is_list or own >= set(pieces)) and not code.startswith("02"):
            areas[code] = held
    if not areas or part.details.get("level") != "counties":
        return part

    keys = ["id", "year"] if part.is_panel else ["id"]
    whole = {piece: code for code, pieces in areas.items() for piece in pieces}
    # Words, codes and classes are those of the county, which is listed before its cities.
    counties = part.frame[part.frame["id"].isin([pieces[0] for pieces in areas.values()])]
    rows = counties.assign(id=counties["id"].map(whole).astype("str")).set_index(keys)
    if "name" in rows:
        rows["name"] = [COMBINED[code][0] for code in rows.index.get_level_values("id")]
    how = "each is on the list if any of its parts is"
    if not is_list:
        figures, how = _combined(part, areas)
        rows = rows.assign(**dict(figures.set_index(keys).reindex(rows.index).items()))
    notes.append(
        f"{source}: Combined counties and cities into {counted(len(areas), 'area')} of the other data, such as "
        f"{listing([COMBINED[code][0] for code in areas][:1])}; {how}."
    )
    kept = part.frame[~part.frame["id"].isin(whole.keys() - theirs)]
    return replace(part, frame=pd.concat([kept, rows.reset_index()]).sort_values(keys, ignore_index=True))


def _combined(part: Dataset, areas: dict[str, list[str]]) -> tuple[pd.DataFrame, str]:
    """The areas' figures by the rules for adding up regions, and those rules in words."""
    weighed, borrowed = part, not rules.population_of(part)
    if borrowed:
        people = builtins.load("county_population").frame.groupby("id")["population"].mean()
        weighed = replace(part, frame=part.frame.assign(population=part.frame["id"].map(people).fillna(0)))
    chosen = {
        name: rule
        for name, rule in rules.inferred(weighed).items()
        if name in part.numeric and rule.how != "omit" and not (rule.how == "mean" and _is_class(part.frame[name]))
    }
    summed = [name for name, rule in chosen.items() if rule.how == "sum"]
    rates = [name for name in chosen if name not in summed]
    size = "their population in 2010 to 2019" if borrowed else "their size"
    words = [f"summed {listing(summed, 3)}"] * bool(summed)
    words += [f"weighted the parts' {listing(rates, 3)} by {size}"] * bool(rates)
    return totals.combine(weighed, areas, chosen), ", and ".join(words) or "each has its county's values"


def _is_class(values: pd.Series) -> bool:
    return bool(values.dropna().isin(range(_MOST_CLASSES + 1)).all())

"""The place that a profile is about: one region, or a named set of them taken as a whole."""

from dataclasses import dataclass

import pandas as pd

from ...data.membership import find_ids, members
from ...errors import UserError
from ...study import Study
from ..describe import neighbours_of
from ..forecast.fit import series_of


@dataclass(frozen=True, eq=False)
class Place:
    key: str
    """Its id, or its name in `data.regions`."""
    name: str
    ids: list[str]
    series: pd.Series
    """The profile's term, from the first year to the last."""
    neighbours: list[str]

    @property
    def first(self) -> int:
        return int(self.series.index[0])

    @property
    def last(self) -> int:
        return int(self.series.index[-1])


def find_place(wanted: str, term: str, values: pd.DataFrame, study: Study) -> Place:
    """`values` are the sample's. The place's years are those among them that it has figures for."""
    data, regions = study.data, study.selection.regions
    if wanted not in regions and not values.index.isin(find_ids([wanted], data, {})).any():
        raise UserError(f"{data.named([wanted])[0]} is not in this sample; choose another {data.noun[0]}, or widen it.")
    ids = members(wanted, data, regions, study.note)
    if wanted in regions:
        key, series = wanted, series_of(wanted, term, study)[1].reindex(values.columns)
    else:
        key, series = ids[0], values.loc[ids[0]]
    if len(held := series.index[series > 0]) < 2:
        lacking = values.reindex(ids).count(axis=1).idxmin()
        why = f", since {data.named([lacking])[0]} has too few" if len(ids) > 1 else ""
        raise UserError(
            f"{data.named([key])[0]} has a figure above zero in fewer than two years{why}; "
            f"choose another {data.noun[0]}, or another variable."
        )
    inside = values.index.intersection(ids)
    around = dict.fromkeys(other for id_ in inside for other in neighbours_of(study, id_, values.index))
    name = key if key in regions else str(data.names[key])
    return Place(key, name, ids, series.loc[held[0] : held[-1]], [id_ for id_ in around if id_ not in set(ids)])

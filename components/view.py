"""A View: what a page's controls and results are built from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from engine import Analysis, Result, UserError, models, runner, terms
from engine.analysis import validated
from engine.data import loading
from engine.data.codes.us_states import state_name
from engine.data.dataset import Dataset
from engine.data.spec import DataSpec
from engine.errors import counted
from engine.spatial.spec import WeightsSpec
from engine.study import Study
from jobs import results

from . import links


@lru_cache(maxsize=8)
def names_of(data: Dataset) -> dict[str, str]:
    return dict(zip(data.ids, data.names.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class View:
    """`get`, `data` and the labels work while the Analysis is still invalid, as the controls need them to."""

    document: links.Document
    owner: str = ""

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis.from_dict({name: part for name, part in self.document.items() if name != "view"})

    @cached_property
    def selection(self) -> DataSpec:
        return validated(DataSpec, self.document.get("data") or {})

    @cached_property
    def data(self) -> Dataset:
        return loading.load(self.selection, None)

    @cached_property
    def study(self) -> Study:
        """For reading the sample's rows, values and neighbours."""
        try:
            return runner.open_study(self.analysis)
        except UserError:
            return Study(self.data, self.selection)

    @cached_property
    def ids(self) -> list[str]:
        """The sample's regions, or all of them while the sample is faulty."""
        try:
            rows = self.study.rows
            return self.data.ids if rows is self.data.index else rows.get_level_values(0).unique().tolist()
        except UserError:
            return self.data.ids

    @property
    def noun(self) -> str:
        return self.data.noun[0]

    @property
    def nouns(self) -> str:
        return self.data.noun[1]

    @property
    def is_partial(self) -> bool:
        """Whether states, a list of ids or a filter narrow the data. Years do not count."""
        return bool(self.selection.states or self.selection.ids or self.selection.filter)

    @cached_property
    def sample_name(self) -> str:
        """The sample as a place, to follow "in": "Missouri", "420 chosen counties", "all counties"."""
        chosen = self.selection
        states = [state_name(state) or state for state in chosen.states]
        where = f"{len(states)} states" if len(states) > 3 else " and ".join([", ".join(states[:-1]), *states[-1:]])
        where = where.removeprefix(" and ")
        if not (chosen.ids or chosen.filter):
            return where or f"all {self.nouns}"
        named = (name for name, ids in chosen.regions.items() if set(ids) == set(chosen.ids))
        if not (where or chosen.filter) and (region := next(named, None)):
            return region
        kind = "chosen " if chosen.ids else ""
        regions = counted(len(self.ids), kind + self.noun, kind + self.nouns)
        return regions + (f" of {where}" if where else "") + (f" where {chosen.filter}" if chosen.filter else "")

    def get(self, path: str, default: Any = None) -> Any:
        """The value at a path such as "model.growth": as set, else the engine's default, else `default`."""
        found = (links.value_at(source, path) for source in (self.document, self._defaults))
        return next((value for value in found if value is not None), default)

    def label(self, term: str) -> str:
        return terms.label(term, self.data)

    def unit(self, term: str) -> str:
        return terms.unit(self.selection.variables.get(term, term), self.data)

    def name(self, id_: str) -> str:
        return names_of(self.data).get(id_, id_)

    def names(self, ids: Iterable[str]) -> list[str]:
        return [self.name(id_) for id_ in ids]

    def variant(self, changes: Mapping[str, Any]) -> Result:
        """The Result of this Analysis with a few changes, computed now and cached. Only for quick models."""
        return results.compute(View(links.edited(self.document, changes)).analysis)

    @cached_property
    def _defaults(self) -> links.Document:
        try:
            return self.analysis.to_dict()
        except UserError:
            spec = models.find(links.value_at(self.document, "model.kind")).spec
            blank = spec.model_construct().model_dump(mode="json", by_alias=True, warnings=False)
            return {"model": blank, "weights": WeightsSpec().model_dump(mode="json"), "seed": 1}

"""The View of /data, whose document has data and weights but no model."""

from functools import cached_property
from typing import Any

from components import links
from components.view import View
from engine.analysis import validated
from engine.data import store
from engine.spatial.spec import WeightsSpec
from engine.study import Study

_DEFAULTS = {"weights": WeightsSpec().model_dump(mode="json")}


class DataView(View):
    def get(self, path: str, default: Any = None) -> Any:
        found = (links.value_at(source, path) for source in (self.document, _DEFAULTS))
        return next((value for value in found if value is not None), default)

    @cached_property
    def weights_spec(self) -> WeightsSpec:
        return validated(WeightsSpec, self.document.get("weights") or {})

    @cached_property
    def study(self) -> Study:
        return Study(self.data, self.selection, self.weights_spec)

    @cached_property
    def record(self) -> store.Record | None:
        """The stored data set that the page is about: the first of its sources."""
        source = self.selection.sources[0]
        return store.record(source) if store.holds(source) else None

    @property
    def is_own(self) -> bool:
        """Whether this browser may change or delete `record`."""
        return self.record is not None and self.record.owner == store.owner_key(self.owner)

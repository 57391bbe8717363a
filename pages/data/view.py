"""The View of /data, whose document has data and weights but no model."""

from functools import cached_property
from typing import Any

from components import links
from components.view import View
from engine.analysis import validated
from engine.data import store
from engine.spatial.spec import WeightsSpec
from engine.study import Study


class DataView(View):
    def get(self, path: str, default: Any = None) -> Any:
        value = links.value_at(self.document, path)
        if value is None and path.startswith("weights."):
            value = links.value_at(self._implied, path)
        return default if value is None else value

    @cached_property
    def weights_spec(self) -> WeightsSpec:
        return validated(WeightsSpec, self._implied["weights"] | (self.document.get("weights") or {}))

    @cached_property
    def _implied(self) -> dict[str, Any]:
        points = self.data.geography is not None and self.data.geography.points
        return {"weights": WeightsSpec(kind="knn" if points else "queen").model_dump(mode="json")}

    @cached_property
    def study(self) -> Study:
        return Study(self.data, self.selection, self.weights_spec)

    @cached_property
    def variables(self) -> list[str]:
        """The columns that there is something to learn from: all but ids, years, names and states."""
        return [*self.data.numeric, *(name for name in self.data.textual if name not in ("name", "state"))]

    @cached_property
    def record(self) -> store.Record | None:
        """The stored data set that the page is about: the first of its sources."""
        source = self.selection.sources[0]
        return store.record(source) if store.holds(source) else None

    @property
    def is_own(self) -> bool:
        """Whether this browser may change or delete `record`."""
        return self.record is not None and self.record.owner == store.owner_key(self.owner)

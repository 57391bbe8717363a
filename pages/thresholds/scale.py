"""The threshold variable in its own units."""

from dataclasses import dataclass
from typing import Any, Self

from components import formats
from components.charts import axes
from components.view import View
from engine import Result
from engine.terms.logs import level_behind, without_log

_SKEWED = 30


@dataclass(frozen=True)
class Scale:
    label: str
    unit: str
    log_axis: bool

    @classmethod
    def of(cls, view: View, result: Result) -> Self:
        by, level = view.get("model.by"), result.tables["regions"]["level"]
        if not result.statistics["logged"]:
            return cls(view.label(by), view.unit(by), bool(0 < _SKEWED * level.min() < level.max()))
        if inner := level_behind(by, view.data, view.selection.variables):
            return cls(view.label(inner), view.unit(inner), True)
        return cls(without_log(view.label(by)), "", True)

    def text(self, value: float) -> str:
        return formats.in_units(self.unit)(value)

    @property
    def title(self) -> str:
        return axes.titled(self.label, self.unit, self.log_axis)

    def axis(self, values: Any) -> dict[str, Any]:
        return axes.log_axis(values, self.unit) if self.log_axis else {}

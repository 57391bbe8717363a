"""The register of models. A model's module is imported when an Analysis first names it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ..errors import UserError, suggestion
from ..result import Result
from ..spec import ModelSpec
from ..study import Study

KINDS = {
    "clubs": ".clubs",
    "convergence": ".convergence",
    "describe": ".describe",
    "forecast": ".forecast",
    "gwr": ".gwr",
    "inequality": ".inequality",
    "mobility": ".mobility",
    "moran": ".moran",
    "panel_iv": ".panel_iv",
    "panel_system": ".panel_system",
    "place": ".place",
    "policy": ".policy",
    "regression": ".regression",
    "sandbox_autocorrelation": ".sandbox.autocorrelation",
    "sandbox_errors": ".sandbox.spatial_errors",
    "sandbox_first_stage": ".sandbox.first_stage",
    "sandbox_instruments": ".sandbox.instruments",
    "sandbox_policy": ".sandbox.policy",
    "sandbox_shock": ".sandbox.shock",
    "sandbox_shuffle": ".sandbox.shuffle",
    "sandbox_threshold": ".sandbox.threshold",
    "sector_var": ".sector_var",
    "shift_share": ".shift_share",
    "spacetime_var": ".spacetime_var",
    "spatial_panel": ".spatial_panel",
    "threshold": ".threshold",
}


@dataclass(frozen=True)
class Model:
    """What a model's module exposes as `MODEL`.

    `follow_up` answers the quick questions in the spec's `follow_ups` from a finished fit, and returns only what
    it adds to the Result. `fit` must not read those fields: its Result is cached without them.

    `check` takes the first steps of `fit`, as far as its last limit on size, and raises what they would.
    """

    spec: type[ModelSpec]
    fit: Callable[[Any, Study], Result]
    follow_up: Callable[[Any, Study, Result], Result] | None = None
    check: Callable[[Any, Study], object] | None = None


def find(kind: object) -> Model:
    if not isinstance(kind, str) or kind not in KINDS:
        raise UserError(f"There is no model of kind {kind!r:.60}; {suggestion(str(kind), KINDS)}")
    return import_module(KINDS[kind], __name__).MODEL

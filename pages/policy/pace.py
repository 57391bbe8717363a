"""Whether a design is fitted at once or waits for "Run"."""

from functools import lru_cache
from typing import Any

from components.view import View
from engine import UserError
from engine.models.policy.fit import Plan, prepare
from engine.models.policy.spec import PolicySpec

_QUICK_WORK = 7e8
_PREVIEW = {"model.placebos": 39, "model.checks": False}


@lru_cache(maxsize=4)
def plan(view: View) -> Plan | None:
    """None while the Analysis is faulty. The fit then says why."""
    try:
        spec = view.analysis.model
        return prepare(spec, view.study) if isinstance(spec, PolicySpec) else None
    except UserError:
        return None


def is_long(view: View) -> bool:
    planned = plan(view)
    return planned is not None and planned.work > _QUICK_WORK


def preview(view: View) -> dict[str, Any]:
    return _PREVIEW

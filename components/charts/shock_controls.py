"""The controls that `/shocks` and `/sectors` share: the shock, the choice of model, and ways out of errors."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from engine import UserError
from engine.dynamics.measure import Measure, measure_of, unit_of

from ..fields import Action, Choice, Control, Number, Region, Remark, Term
from ..view import View

REGION = "model.shock.region"
SHUFFLES = 19
"""The fewest among which the true map can stand out at 5%."""


@dataclass(frozen=True)
class _Unit(Choice):
    """Shows its `default`, which is not the engine's while no size is set."""

    def value(self, view: View) -> str:
        return json.dumps(self.default)


def measure(view: View, term: str) -> Measure:
    """What a variable measures. One that cannot be read yet counts as plain."""
    with suppress(UserError):
        said, total = (view.get(f"model.shock.{name}") for name in ("measure", "total"))
        return measure_of(term, view.data, view.selection, *(str(part) if part else None for part in (said, total)))
    return Measure(None)


def size_units(view: View, found: Measure) -> dict[str, str]:
    """The units that a shock's size can be typed in, the most natural first."""

    def words(term: str | None) -> str:
        with suppress(UserError):
            unit = unit_of(term, view.data, view.selection)
            return "Dollars" if unit.endswith("dollars") and " of " not in unit else unit.capitalize()
        return ""

    units = {"percent": "Percent"} if found.is_relative else {}
    if found.level:
        is_average = found.total not in (None, found.level) and words(found.level) == "Dollars"
        units["level"] = "Dollars a head" if is_average else words(found.level) or "The variable's own units"
        if words(found.level) in ("Dollars", "People", "Jobs"):
            units.setdefault("percent", "Percent")
    if found.total not in (None, found.level):
        units["total"] = f"{words(found.total) or 'Units'} in all"
    return units


def shock_controls(view: View, units: Mapping[str, str]) -> list[Control]:
    size, unit = view.get("model.shock.size"), str(view.get("model.shock.unit", "variable"))
    if size is None and unit == "variable":
        unit = next(iter(units), unit)
    in_logs = next(iter(units), None) == "percent"
    units = {unit: "Logs (0.05 is about 5%)" if in_logs and unit == "variable" else "The variable's own units", **units}
    is_huge = in_logs and unit == "variable" and isinstance(size, int | float) and 1 <= abs(size) <= 100
    whose = f"this {view.noun}'s own" if view.get("model.robust") else "the model's"
    return [
        Region(REGION, f"Shock a {view.noun}", "Or click one on the map.", optional=True),
        Region("model.shock.regions", "And these too", f"More {view.nouns} that the same shock hits.", many=True),
        Number(
            "model.shock.size",
            "Size",
            f"Negative for a loss. Empty, {whose} typical surprise in a year.",
            step=1 if unit != "variable" else 0.01,
            placeholder="A typical surprise",
            also={"model.shock.unit": unit},
        ),
        _Unit("model.shock.unit", "Size in", "Amounts are reckoned on the last year's figures.", units, default=unit),
        *([Remark(f"The size is in logs: for {size:g}%, choose Percent.", "warning")] if is_huge else []),
        Number("model.shock.horizon", "Periods ahead", "How far to follow the shock.", 1, 100, default=10),
    ]


def measure_controls() -> list[Control]:
    """For variables whose term does not say what they are."""
    kinds = [
        (None, "Read it from the formula"),
        ("plain", "A plain number"),
        ("log", "A log"),
        ("growth", "A growth rate (0.02)"),
        ("percent_growth", "A growth rate in percent (2)"),
    ]
    help_ = "What percentages are of, to give them in dollars or people: total income, say. Empty, it is worked out."
    return [
        Choice("model.shock.measure", "The variable is", "A growth rate's responses add up to its level's.", kinds),
        Term("model.shock.total", "Total to reckon on", help_, optional=True),
    ]


def model_switch(view: View, for_thesis: Mapping[str, Any], for_robust: Mapping[str, Any]) -> Choice:
    """Either edit of it flips it, so it can carry what the other model needs."""
    also = {**for_thesis, "model.shuffles": view.get("model.shuffles") or SHUFFLES, "model.shock.same_year": None}
    return Choice(
        "model.robust",
        "Model",
        "The robust model survives a shuffled map. The thesis's, which it grew from, does not.",
        {True: "Robust", False: "The thesis's"},
        buttons=True,
        also=also if view.get("model.robust") else {"model.priors": None, **for_robust},
    )


def shuffle_control() -> Control:
    return Number("model.shuffles", "Shuffled maps", "Refits with the places dealt at random, as a placebo.", 0, 999)


def shock_mends(view: View, error: str) -> list[Action]:
    if any(words in error for words in ("shock another", "to shock;", "The shock's size", "The shock would")):
        return [Action("Use the default shock", {"model.shock": {}})]
    if f"leave those {view.nouns} out" in error:
        return [Action(f"Leave those {view.nouns} out", {"model.gaps": "drop_regions"}, run=True)]
    if (most := re.search(r"at most ([\d,]+) draws a chain", error)) and (draws := int(most[1].replace(",", ""))) >= 20:
        return [Action(f"Keep {draws:,} draws a chain", {"model.draws": draws})]
    return []

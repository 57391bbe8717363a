"""Effects as a reader wants them: in percent, and in dollars or jobs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from components import formats
from components.view import View
from engine import Result
from engine.errors import counted
from engine.terms.logs import without_log

_LONGEST_UNIT = 16

Row = Any
"""A row of a Result's table with `estimate`, `lower`, `upper` and `p_value`."""


@dataclass(frozen=True, eq=False)
class Words:
    view: View
    result: Result

    @property
    def found(self) -> dict[str, Any]:
        return self.result.statistics

    @property
    def outcome(self) -> str:
        level = self.found["level"]
        return self.view.label(level) if level else without_log(self.view.label(self.view.get("model.y")))

    @property
    def unit(self) -> str:
        return self.view.unit(self.found["level"]) if self.found["level"] else ""

    @property
    def change_unit(self) -> str:
        return "percentage points" if self.unit.startswith("percent") else self.unit

    @property
    def treated(self) -> str:
        """Who was treated, to follow "in"."""
        view, regions = self.view, self.result.tables["regions"]
        ids, listed = regions.loc[regions["role"] == "treated", "region"], view.get("model.treated", [])
        if len(listed) == 1 and listed[0] in view.selection.regions and not view.get("model.treated_if"):
            return f"{listed[0]} ({counted(len(ids), view.noun, view.nouns)})"
        return view.name(ids.iloc[0]) if len(ids) == 1 else f"the {len(ids):,} treated {view.nouns}"

    @property
    def after(self) -> str:
        first, last = self.found["first_start"], self.found["last_year"]
        if first < self.found["last_start"]:
            return f"from their starts to {last}"
        return f"in {first}" if first == last else f"over {first}–{last}"

    @property
    def axis(self) -> str:
        unit = "percent" if self.found["logged"] else self.change_unit
        return f"Effect ({unit})" if unit else "Effect"

    def plotted(self, effects: Any) -> Any:
        """Effects in the units of `axis`."""
        return 100 * np.expm1(np.minimum(effects, 50)) if self.found["logged"] else effects

    def effect(self, value: float, signed: bool = True, word: bool = True) -> str:
        """Effects share the decimals of the main one."""
        like = float(np.nanmax([abs(self.found["effect"]), self.found["effect_std_error"]]))
        if self.found["logged"]:
            return formats.percent(self.plotted(value) / 100, 2 if like < 0.005 or abs(value) < 0.0005 else 1, signed)
        return self.amount(value, signed, word, like)

    def amount(self, value: float, signed: bool = True, word: bool = True, like: float = 0) -> str:
        """To the third digit of `like`, or else its own: an estimate has no more. Tens of jobs are whole."""
        if not math.isfinite(value):
            return formats.BLANK
        decimals = 2 - math.floor(math.log10(abs(like or value) or 1))
        decimals = 0 if decimals == 1 and self.found["logged"] else min(decimals, 12)
        (before, after), unit = formats.signs(self.change_unit), self.change_unit.removeprefix("percentage ")
        digits = formats.fixed(max(decimals, 0))(round(abs(value), decimals))
        sign = "" if not round(value, decimals) else "−" if value < 0 else "+" if signed else ""
        named = word and unit and not (before or after) and len(unit) <= _LONGEST_UNIT
        return f"{sign}{before}{digits}{after}" + (f" {unit}" if named else "")

    def interval(self, row: Row) -> str:
        if not math.isfinite(row["lower"]):
            return formats.BLANK
        return f"{self.effect(row['lower'], word=False)} to {self.effect(row['upper'])}"

    def ranged(self, row: Row) -> str:
        known = math.isfinite(row["lower"])
        return f"{self.effect(row['estimate'])} ({self.interval(row) if known else 'no interval'})"

    def other_size(self, row: Row, signed: bool = True) -> str:
        """An effect in the unit that `effect` does not use, or empty."""
        value = row["amount" if self.found["logged"] else "percent"]
        if not math.isfinite(value):
            return ""
        value = value if signed else abs(value)
        return self.amount(value, signed) if self.found["logged"] else formats.percent(value, 1, signed)

    @property
    def prices(self) -> str:
        """To follow an amount of money."""
        if not self.unit.endswith("dollars") or self.unit in self.outcome:
            return ""
        return f", in {'current dollars' if self.unit == 'dollars' else self.unit}"

    @property
    def ring_names(self) -> list[str]:
        if "rings" not in self.result.tables:
            return []
        unit = self.view.get("model.ring_unit")
        limits = self.result.tables["rings"][unit].tolist()
        pairs = list(zip([0, *limits], limits, strict=False))
        if unit == "miles":
            return [f"{near:g}–{far:g} miles" if near else f"Within {far:g} miles" for near, far in pairs]
        return [
            counted(far, "step") + " away" if far == near + 1 else f"{near + 1}–{far} steps away" for near, far in pairs
        ]

    @property
    def zone_names(self) -> list[str]:
        """For the rows of the table `effects`."""
        return ["Treated", *self.ring_names, "All together"]

    def basis(self, statistic: str = "inference") -> str:
        """Where the intervals come from."""
        placebos = self.found.get("placebos", 0)
        what = self.view.nouns if self.found["treated"] == 1 else "groups"
        return {
            "placebo": f"{placebos:,} placebo {what}",
            "placebo_random": f"{placebos:,} random groups",
            "states": "leaving out each state",
            "areas": "leaving out each area",
            "regions": f"taking {self.view.nouns} as independent",
            "none": f"taking {self.view.nouns} as independent",
        }[self.found[statistic]]

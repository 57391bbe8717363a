"""Who gains or loses how much by a shock: the sentences, map, figures and tables of one variable's response."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine import Result
from engine.errors import counted

from .. import blocks, formats, regions, theme
from ..fields import Choice, Control
from ..view import View
from . import plots
from .posterior import is_explosive
from .responses import brief, response_map, years
from .shock_controls import REGION, SHUFFLES
from .small_multiples import Panel, small_multiples

_READINGS = {False: ("Lower reading", theme.BLUE), True: ("Upper reading", theme.ORANGE)}
_YEAR = "view.years_after"
_TRUSTED_PERIODS = 3
_LISTED, _MOST_PANELS, _MOST_TABLED = 6, 12, 150


@dataclass(frozen=True, eq=False)
class Impact:
    """`unit` is that of the effects. `sector` picks one of a sector VAR's variables."""

    view: View
    result: Result
    unit: str
    sector: str | None = None

    @cached_property
    def rows(self) -> pd.DataFrame:
        return self._own("impact")

    @cached_property
    def totals(self) -> pd.DataFrame:
        return self._own("impact_totals").set_index(["group", "same_year", "horizon"]).sort_index()

    @cached_property
    def steps(self) -> pd.Series:
        return self.result.tables["impulse_response"].groupby("region")["steps_away"].first()

    @property
    def readings(self) -> list[bool]:
        return [False, True] if self.result.statistics["robust"] else [False]

    @property
    def has_amounts(self) -> bool:
        return bool(self.totals["amount"].notna().all())

    @property
    def place(self) -> str:
        """What the shock hit, by name."""
        facts, view = self.result.statistics, self.view
        named = regions.chosen(view, REGION) if not view.get("model.shock.regions") else None
        if named or facts["shocked_regions"] == 1:
            return named or view.name(facts["shock_region"])
        return f"{view.name(facts['shock_region'])} and {counted(facts['shocked_regions'] - 1, 'other')}"

    @property
    def last(self) -> int:
        """The last horizon that findings may quote: an early one, if the response explodes."""
        last = int(self.totals.index.get_level_values("horizon").max())
        return min(last, _TRUSTED_PERIODS) if is_explosive(self.result) else last

    @property
    def peak(self) -> int:
        """When the neighbours move most: on the lower reading, if that is clear."""
        around = self.totals.loc["neighbors", self.readings[0 if self._spreads_with_lag else -1]]
        return int(around["effect"].abs().fillna(0).loc[: self.last].idxmax())

    @property
    def shown(self) -> int:
        """The horizon that the map rests on, which the table is for."""
        steps, chosen = self._years(self.rows).unique().tolist(), self.view.get(_YEAR)
        return steps.index(chosen) if chosen in steps else self.peak

    def when(self, horizon: int) -> str:
        return f"after {years(horizon * self.result.statistics['years_a_step'])}" if horizon else "in the same year"

    def amount(self, value: float) -> str:
        return brief(self.result.statistics["amount_unit"])(value)

    def at_home(self, what: str) -> str:
        """The first finding. `what` names the variable."""
        home, show = self.totals.loc["shocked", self.result.statistics["same_year"]], brief(self.unit)
        first, last = home.loc[0], home.loc[self.last]
        amount = f" ({self.amount(first['amount'])})" if self.has_amounts and self._differs else ""
        return (
            f"A shock of {show(first['effect'])}{amount} to {what} in {self.place} stands at {show(last['effect'])} "
            f"there {self.when(self.last)} (90% interval {show(last['effect_lower'])} to {show(last['effect_upper'])})"
            + (
                ", as a change in growth lingers and adds up."
                if "level" in self.result.tables["impulse_response"]
                else "."
            )
        )

    def next_door(self) -> str:
        """The second finding. It quotes a reading only if that reading's interval leaves out zero."""
        around, count = self.totals.loc["neighbors"], int((self.steps == 1).sum())
        if not around["effect"].fillna(0).any():
            return f"In this model it reaches no other {self.view.noun}."
        rows = [around.loc[same_year, self.peak] for same_year in self.readings]
        clear = [row["effect_lower"] * row["effect_upper"] > 0 for row in rows]
        them, when, show = f"its {counted(count, 'neighbour')}", self.when(self.peak), brief(self.unit)
        if len(rows) == 1 or not (clear[-1] or self._spreads_with_lag):
            row = rows[-1]
            interval = f"{show(row['effect_lower'])} to {show(row['effect_upper'])}"
            if clear[-1]:
                return f"The spillover to {them} is {self._span([row])} {when}, with a 90% interval of {interval}."
            return (
                f"Nothing clear spreads to {them}: {show(row['effect'])} at its peak, {when} (90% interval {interval})."
            )
        if self._spreads_with_lag:
            ends = [min(row["effect_lower"] for row in rows), max(row["effect_upper"] for row in rows)]
            return (
                f"The spillover to {them} is {self._span(rows)} {when}, from the lower to the upper reading; their 90% "
                f"intervals span {show(ends[0])} to {show(ends[1])}."
            )
        return (
            f"Nothing clear spreads with a lag, so the lower reading for {them} is no change. The upper one, if all "
            f"that neighbours share within a year is spillover, is {self._span(rows[1:])} {when}."
        )

    def source(self) -> str:
        """The last finding: the model, its sample, years and prices."""
        facts, view = self.result.statistics, self.view
        sample = f"{facts['regions']:,} {view.nouns}" + f" in {view.sample_name}" * view.is_partial
        prices = facts["amount_unit"] if facts["amount_unit"] != "dollars" else f"{facts['last_year']} dollars"
        base = f"; amounts are on {facts['last_year']} totals" + f", in {prices}" * prices.endswith("dollars")
        caveat = "Some draws are explosive, so trust only the first few years." if is_explosive(self.result) else ""
        return (
            f"From {sample}, {facts['first_year']} to {facts['last_year']}{base * self.has_amounts}. "
            f"{caveat or 'This is how surprises have travelled, not what a policy would do.'}"
        )

    def warnings(self) -> list[blocks.Block]:
        return [blocks.Prose(note, tone="warning") for note in self.result.notes if "out of proportion" in note]

    def map(self, title: str, controls: list[Control], **more: Any) -> blocks.Map:
        if len(self.readings) > 1:
            help_ = "The upper reading takes all that neighbours share within a year for spillover; the lower, none."
            options = {False: "Lower", True: "Upper"}
            controls = [*controls, Choice("model.shock.same_year", "Reading", help_, options, True, default=True)]
        values = self._wide(self.result.statistics["same_year"])
        peaks = values.abs().max(axis=1)
        focus = values.index[(peaks >= peaks.max() / 500) | (self.steps <= 2)]
        path = regions.members_path(self.view, REGION)
        more |= {"outline": values.index[self.steps == 0].tolist(), "click": path or REGION, "click_many": bool(path)}
        more |= {"focus": focus.tolist() if len(focus) < len(values) / 3 else (), "first_step": self.shown}
        more |= {"follows": {"step": _YEAR}}
        return response_map(self.view, self.result, values, title, self.unit, controls=controls, **more)

    def figure(self, group: str, *more: plots.Trace) -> dict[str, Any]:
        """A group's response through time. At home the two readings hardly differ, so it has the chosen one."""
        readings = [self.result.statistics["same_year"]] if group == "shocked" else self.readings
        traces = self._traces({same: self.totals.loc[group, same].reset_index() for same in readings}, group)
        return plots.figure([*traces, *more], "Years after the shock", yaxis=self._axis, hovermode="x unified")

    def spillover(self, height: int = 270) -> list[blocks.Block]:
        """The neighbours together, beside the table of who gains or loses."""
        if not self.totals.loc["neighbors", "effect"].fillna(0).any():
            return []
        caption = "Shading holds 90%." + (
            " The lower reading is what spreads with a lag. The upper adds what neighbours share within a year, which "
            "may only be weather."
        ) * (len(self.readings) > 1)
        title = "Spillover to its neighbours, on average"
        figure = blocks.Figure("spillover", title, self.figure("neighbors"), caption, width="half", height=height)
        return [figure, self._table()]

    def details(self) -> list[blocks.Block]:
        """Each neighbour's figure, and the table by region and year."""
        ranked = self._wide(self.readings[-1]).abs().max(axis=1).sort_values(ascending=False)
        ranked = ranked[(ranked > 0) | (self.steps[ranked.index] == 0)]
        around, found = ranked.index[self.steps[ranked.index] == 1], list[blocks.Block]()
        panels = [
            Panel(_short(self.view.name(region)), self._traces(dict(list(own.groupby("same_year"))), "neighbors"))
            for region in around[:_MOST_PANELS]
            for own in [self.rows[self.rows["region"] == region]]
        ]
        if panels:
            figure, height = small_multiples(panels, 3 if len(panels) in (5, 6, 9) else 4, "Years after", **self._axis)
            caption = f"The {len(panels)} of {len(around)} that respond most." if len(around) > len(panels) else ""
            found.append(blocks.Figure("neighbours", "Spillover to each neighbour", figure, caption, height=height))
        rows = self.rows[self.rows["region"].isin(ranked.index[:_MOST_TABLED])]
        wide = rows.pivot(index=["region", "horizon"], columns="same_year", values=["effect", "amount"])
        wide = wide.reindex(ranked.index[:_MOST_TABLED], level="region")
        frame = wide.set_axis([f"{name}_{same}" for name, same in wide.columns], axis=1).reset_index()
        frame = frame.assign(name=self.view.names(frame["region"]), years=self._years(frame))
        columns: dict[str, str | blocks.Column] = {"name": self.view.noun.capitalize(), "years": "Years after"}
        for name, words, show in self._measures:
            for same in self.readings:
                reading = f", {_READINGS[same][0].lower()}" * (len(self.readings) > 1)
                columns[f"{name}_{same}"] = blocks.Column(words + reading, show)
        caption = f"The {_MOST_TABLED} that move most; the downloads hold all." * (len(ranked) > _MOST_TABLED)
        return [*found, blocks.Table("by-year", f"By {self.view.noun} and year", frame, columns, caption)]

    @property
    def _differs(self) -> bool:
        """Whether amounts say more than the effects, which they do not for a count modelled as it is."""
        return not np.allclose(*self.totals.loc["shocked", ["effect", "amount"]].to_numpy().T) or self.unit == "percent"

    @property
    def _spreads_with_lag(self) -> bool:
        """Whether the neighbours clearly move a period later, by a ρ that passed the shuffle test if one was run."""
        lagged, facts = self.totals.loc["neighbors", False].loc[1], self.result.statistics
        is_tested = facts["robust"] and self.view.get("model.diffusion") == "common"
        has_failed = is_tested and self.view.get("model.shuffles") >= SHUFFLES and facts["rho_shuffle_p"] > 0.1
        return bool(lagged["effect_lower"] * lagged["effect_upper"] > 0) and not has_failed

    @property
    def _axis(self) -> dict[str, Any]:
        return {"ticksuffix": "%" * (self.unit == "percent"), "rangemode": "tozero"}

    @property
    def _measures(self) -> list[tuple[str, str, formats.Format]]:
        unit = self.result.statistics["amount_unit"]
        amount = (
            "amount",
            "Dollars" if unit.endswith("dollars") else unit.capitalize() or "Amount",
            brief(unit, word=False),
        )
        return [("effect", "Change", brief(self.unit)), *[amount] * self.has_amounts]

    def _local(self, name: str) -> str:
        """Without the state, where the sample has only one."""
        return re.sub(r", [A-Z]{2}\b", "", name) if len(self.view.selection.states) == 1 else name

    def _own(self, name: str) -> pd.DataFrame:
        table = self.result.tables[name]
        return table if self.sector is None else table[table["sector"] == self.sector]

    def _wide(self, same_year: bool) -> pd.DataFrame:
        return self.rows[self.rows["same_year"] == same_year].pivot(index="region", columns="horizon", values="effect")

    def _years(self, rows: pd.DataFrame) -> pd.Series:
        return rows["horizon"] * self.result.statistics["years_a_step"]

    def _span(self, rows: list[pd.Series]) -> str:
        effects = _ranged([row["effect"] for row in rows], brief(self.unit))
        return effects + f" ({_ranged([row['amount'] for row in rows], self.amount)} in all)" * self.has_amounts

    def _traces(self, readings: dict[Any, pd.DataFrame], group: str) -> list[plots.Trace]:
        bands, lines = [], []
        for same_year, rows in readings.items():
            alone = ("Response", theme.BLUE) if group == "shocked" else ("Spillover", theme.ORANGE)
            name, colour = _READINGS[same_year] if len(readings) > 1 else alone
            bands.append(plots.band(self._years(rows), rows["effect_lower"], rows["effect_upper"], colour))
            lines.append(plots.line(self._years(rows), rows["effect"], name, colour, hovertemplate="%{y:,.3~r}"))
        return bands + lines

    def _table(self) -> blocks.Table:
        now = self.rows[(self.rows["horizon"] == self.shown) & (self.rows["region"].map(self.steps) > 0)]
        sizes = now.set_index("region")["amount" if self.has_amounts else "effect"].abs().groupby("region").max()
        groups = self.totals.xs(self.shown, level="horizon")
        parts = [
            (self._local(self.place), groups.loc["shocked"]),
            *(
                (self._local(self.view.name(region)), now[now["region"] == region].sort_values("same_year"))
                for region in sizes[sizes > 0].nlargest(_LISTED).index
            ),
            ("All its neighbours", groups.loc["neighbors"]),
            ("Neighbours and beyond", groups.loc["all_others"]),
        ]
        frame = pd.DataFrame(
            {"name": name} | {column: _ranged(rows[column].tolist(), show) for column, _, show in self._measures}
            for name, rows in parts
        )
        columns = {"name": blocks.Column(self.view.noun.capitalize())}
        columns |= {column: blocks.Column(words, str) for column, words, _ in self._measures}
        caption = "The map's slider sets the year." + " Ranges run from the lower reading to the upper." * (
            len(self.readings) > 1
        )
        if not self._spreads_with_lag:
            caption += " What spreads with a lag is within chance of zero."
        marked = [True, *[False] * (len(parts) - 3), True, True]
        title = f"Who gains or loses, {self.when(self.shown)}"
        return blocks.Table("impact", title, frame, columns, caption, width="half", marked=marked)


def _ranged(values: list[float], show: formats.Format) -> str:
    first, last = show(values[0]), show(values[-1])
    word = " " + last.rpartition(" ")[2]
    return first if first == last else f"{first.removesuffix(word)} to {last}"


def _short(name: str) -> str:
    name = name.split(",")[0].removesuffix(" County")
    return name if len(name) <= 16 else f"{name[:15].rstrip()}…"

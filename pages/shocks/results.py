"""What `/shocks` says about a shock."""

from typing import Any

import numpy as np
import pandas as pd

from components import blocks, formats, theme
from components.charts import plots, posterior, responses
from components.charts.small_multiples import Panel, small_multiples
from components.fields import Action
from components.maps.shapes import drawing
from components.view import View
from engine import Result
from engine.terms import in_sentence

from .controls import in_logs
from .model import model_blocks

_MOST_NEIGHBOURS = 12


def present(view: View, result: Result) -> list[blocks.Block]:
    if "impulse_response" not in result.tables:
        offer = blocks.Toolbar([Action(f"Shock a {view.noun}", {"model.shock": {}})])
        return [blocks.Findings([_diffusion(view, result), _caveat(view, result)]), offer, *model_blocks(view, result)]
    table, unit = _in_reader_units(view, result)
    origin, step = result.statistics["shock_region"], result.statistics["years_a_step"]
    name, home = view.name(origin), table[table["region"] == origin]
    around = table[table["steps_away"] == 1]
    early = responses.trusted(around, result)
    strongest = early.loc[early["total"].abs().groupby(early["region"]).idxmax()]
    strongest = strongest.sort_values("total", key=abs, ascending=False)
    axis: dict[str, Any] = {"ticksuffix": "%" if unit == "percent" else "", "rangemode": "tozero"}

    alone = plots.line(home["horizon"] * step, home["without_diffusion"], "No diffusion", theme.GREY, "dashdot", 1.5)
    at_home = plots.figure(
        [*responses.response_traces(home, step), alone | {"hovertemplate": "%{y:,.3~r}"}],
        "Years after the shock",
        yaxis=axis,
        hovermode="x unified",
    )
    values = table.pivot(index="region", columns="horizon", values="total")
    outline = drawing(view.data.geography, values.index.tolist()) if view.data.geography else None
    is_wide = outline is not None and outline.aspect > 1.3
    found: list[blocks.Block] = [
        blocks.Findings([_spread(view, responses.trusted(home, result), strongest, unit, step), _caveat(view, result)]),
        responses.response_map(view, result, values, f"A shock to {name}", unit, width="wide" if is_wide else "half"),
        blocks.Figure(
            "home",
            "The response at home" if is_wide else f"The response in {name}",
            at_home,
            responses.SPLIT,
            width="third" if is_wide else "half",
            height=400 if is_wide else 470,
        ),
    ]
    if len(strongest):
        panels = [
            Panel(_short(view.name(region)), responses.response_traces(around[around["region"] == region], step))
            for region in strongest["region"].head(_MOST_NEIGHBOURS)
        ]
        figure, height = small_multiples(panels, 3 if len(panels) in (5, 6, 9) else 4, "Years after", **axis)
        caption = f"The {len(panels)} of {len(strongest)} that respond most." if len(strongest) > len(panels) else ""
        found.append(blocks.Figure("neighbours", "The response in its neighbours", figure, caption, height=height))
    return [*found, *model_blocks(view, result, _diffusion(view, result))]


def _in_reader_units(view: View, result: Result) -> tuple[pd.DataFrame, str]:
    table = result.tables["impulse_response"]
    if not in_logs(view):
        return table, view.unit(view.get("model.y"))
    columns = table.columns.difference(["region", "horizon", "steps_away"])
    return table.assign(**{name: 100 * np.expm1(table[name].clip(upper=50)) for name in columns}), "percent"


def _spread(view: View, home: pd.DataFrame, strongest: pd.DataFrame, unit: str, step: int) -> str:
    show, first, last = responses.brief(unit), home.iloc[0], home.iloc[-1]
    label = in_sentence(view.label(view.get("model.y")).removeprefix("Log of " if in_logs(view) else ""))
    opening = (
        f"A shock of {show(first['total'])} to {label} in {view.name(first['region'])} stands at "
        f"{show(last['total'])} there after {responses.years(last['horizon'] * step)}."
    )
    if not len(strongest):
        return f"{opening} In this model it reaches no other {view.noun}."
    peak = strongest.iloc[0]
    return (
        f"{opening} Of its neighbours, {view.name(peak['region'])} moves most: "
        f"{responses.with_interval(peak, show)} after {responses.years(peak['horizon'] * step)}."
    )


def _short(name: str) -> str:
    name = name.split(",")[0].removesuffix(" County")
    return name if len(name) <= 16 else f"{name[:15].rstrip()}…"


def _diffusion(view: View, result: Result) -> str:
    facts, two = result.statistics, formats.fixed(2)
    span = f"from {facts['first_year']} to {facts['last_year']}"
    opening = f"Model {facts['model']}, fitted to {facts['regions']:,} {view.nouns} {span}."
    if "rho" in facts:
        return (
            f"{opening} Diffusion (ρ) is {two(facts['rho'])} (90% interval {two(facts['rho_lower'])} to "
            f"{two(facts['rho_upper'])}): that share of a change in the neighbours' average arrives a period later."
        )
    if view.get("model.diffusion") == "none":
        return f"{opening} It has no diffusion."
    pairs = result.tables["diffusion"].dropna(subset="estimate")
    clear = int(((pairs["lower"] > 0) | (pairs["upper"] < 0)).sum())
    return f"{opening} Diffusion (ρ) is clearly not zero for {clear} of the {len(pairs)} pairs of clusters that touch."


def _caveat(view: View, result: Result) -> str:
    if posterior.is_explosive(result):
        return "Some draws are explosive, so trust only the first few years."
    if (table := result.tables.get("comparison")) is not None and view.get("model.diffusion") != "none":
        dic = table.set_index("model")["dic"]
        if table.loc[table["diffusion"] == "none", "dic"].min() < dic[result.statistics["model"]] - 10:
            return "But a model with no diffusion has a better DIC."
    if view.get("model.diffusion") != "none" and not view.get("model.year_effects"):
        return "Shared booms and slumps can pass for diffusion; try year effects."
    return "This is how surprises have travelled, not what a policy would do."

"""What `/sectors` says about a shock to a sector."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from components import blocks
from components.charts import posterior, responses
from components.charts.small_multiples import Panel, small_multiples
from components.fields import Action, Choice, Control
from components.view import View
from engine import Result
from engine.errors import counted
from engine.terms.logs import level_behind

from .model import model_blocks
from .withheld import option, sector_words


def present(view: View, result: Result, invitation: Sequence[blocks.Block]) -> list[blocks.Block]:
    names = sector_words(view, result.tables["sectors"]["sector"])
    if "impulse_response" not in result.tables:
        offer = blocks.Toolbar([Action(f"Shock a {view.noun}", {"model.shock": {}})])
        return [blocks.Findings([_caveat(view, result)]), offer, *model_blocks(view, result, names)]
    table, origin = result.tables["impulse_response"], result.statistics["shock_region"]
    in_logs, hit = bool(result.tables["sectors"]["logged"].all()), view.get("model.shock.sector")
    units = _units(view, result) if in_logs else {"": ""}
    unit = option(view, "view.unit", units, next(iter(units)))
    near = result.tables["nearby_response"].query("unit == @unit") if unit else table[table["steps_away"] <= 1]
    strength = near[near["region"] != origin].groupby("region")["total"].agg(lambda values: values.abs().max())
    neighbours = {region: view.name(region) for region in strength.sort_values(ascending=False).index}
    neighbour = option(view, "view.neighbour", neighbours, next(iter(neighbours), None))
    first = hit or ("manufacturing" if "manufacturing" in names else next(iter(names)))
    mapped = option(view, "view.sector", names, first)

    shocked = [(None, "All sectors"), *names.items()]
    map_controls: list[Control] = [
        Choice("model.shock.sector", "Shock", "One sector, or all at once.", shocked, also={"view.sector": None}),
        Choice("view.sector", "Map the response of", "Any sector may respond.", names, default=first),
    ]
    choices: list[Control] = []
    if neighbour:
        choices.append(
            Choice("view.neighbour", "Neighbour", "Strongest response first.", neighbours, default=neighbour)
        )
    if len(units) > 1:
        help_ = "Dollars are reckoned on each place's level in the last year."
        choices.append(Choice("view.unit", "Show responses in", help_, units, buttons=True, default="percent"))
    values = table[table["sector"] == mapped].pivot(index="region", columns="horizon", values=unit or "total")
    measured = view.label(mapped).removeprefix("Log of ").capitalize() if "(" in mapped else names[mapped]
    title = f"{measured}, after a shock to {names[hit].lower() if hit else 'all sectors'} in {view.name(origin)}"
    filled_in = table.loc[(table["sector"] == mapped) & table["level_imputed"], "region"].nunique() * (
        unit == "dollars"
    )
    remark = f" Dollars rest on an imputed level in {counted(filled_in, *view.data.noun)}." * bool(filled_in)
    places = {"home": origin} | ({"neighbour": neighbour} if neighbour else {})
    return [
        blocks.Findings([*_findings(view, near, origin, first, names, unit, result), _caveat(view, result)]),
        responses.response_map(view, result, values, title, unit, remark, controls=map_controls),
        blocks.Toolbar(choices),
        *(_multiples(view, result, key, near[near["region"] == region], names, unit) for key, region in places.items()),
        *invitation,
        *model_blocks(view, result, names),
    ]


def _units(view: View, result: Result) -> dict[str, str]:
    sectors = result.tables["sectors"]["sector"]
    levels = [level_behind(sector, view.data, view.selection.variables) for sector in sectors if "(" in sector]
    is_named = all(f"earnings_{sector.partition('+')[0]}" in view.data.numeric for sector in sectors)
    is_money = len(levels) == len(sectors) and all("dollars" in view.unit(level or "") for level in levels)
    return {"percent": "Percent"} | (
        {"dollars": "Dollars a job" if is_named else "Dollars"} if is_named or is_money else {}
    )


def _findings(
    view: View, near: pd.DataFrame, origin: str, sector: str, names: Mapping[str, str], unit: str, result: Result
) -> list[str]:
    show, step = responses.brief(unit), result.statistics["years_a_step"]
    near = responses.trusted(near, result).dropna(subset="total")
    home, around = near[near["region"] == origin], near[near["region"] != origin]
    own, hit = home[home["sector"] == sector], view.get("model.shock.sector")
    if own.empty:
        return ["The shock is too large to follow; choose a smaller size."]
    first, last = own.iloc[0], own.iloc[-1]
    size, place, words = show(first["total"]), view.name(origin), names[sector].lower()
    opening = (
        f"A shock of {size} to {words} in {place}"
        if hit
        else f"A shock to every sector in {place} moves {words} by {size}, which"
    )
    sentences = [f"{opening} stands at {show(last['total'])} after {responses.years(last['horizon'] * step)}."]
    if len(around):
        peak = around.loc[around["total"].abs().idxmax()]
        sentences.append(
            f"Next door, {names[peak['sector']].lower()} in {view.name(peak['region'])} moves most: "
            f"{responses.with_interval(peak, show)} after {responses.years(peak['horizon'] * step)}."
        )
    return sentences


def _caveat(view: View, result: Result) -> str:
    if result.arrays["series"].shape[1] < 10:
        return "With so few years, the effects within a place are biased down, and later years are uncertain."
    if posterior.is_explosive(result):
        return "Some draws are explosive, so trust only the first few years."
    return "This is how surprises have travelled, not what a policy would do."


def _multiples(
    view: View, result: Result, key: str, rows: pd.DataFrame, names: Mapping[str, str], unit: str
) -> blocks.Figure:
    panels, starred = [], False
    for sector, name in names.items():
        part = rows[rows["sector"] == sector]
        is_imputed = bool(unit) and bool(part["level_imputed"].any())
        starred |= is_imputed
        title = (name if len(name) <= 24 else f"{name[:23].rstrip()}…") + "*" * is_imputed
        panels.append(Panel(title, responses.response_traces(part, result.statistics["years_a_step"])))
    axis: dict[str, Any] = {"ticksuffix": "%" * (unit == "percent"), "tickformat": "$,.3~r" * (unit == "dollars")}
    figure, height = small_multiples(panels, 2, "Years after", 130, False, rangemode="tozero", **axis)
    caption = responses.SPLIT if key == "home" else "Each plot has a scale of its own."
    caption += " A star marks dollars reckoned on an imputed level." * starred
    title = f"{'At home' if key == 'home' else 'Next door'}: {view.name(rows['region'].iloc[0])}"
    return blocks.Figure(key, title, figure, caption, width="half", height=height)

"""What `/sectors` says about a shock to a sector."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from components import blocks, theme
from components.charts import plots, responses
from components.charts.impact import Impact
from components.charts.shock_controls import measure
from components.charts.shuffled import shuffle_figure, shuffle_fold, thesis_warning
from components.charts.small_multiples import Panel, small_multiples
from components.fields import Action, Choice, Control
from components.view import View
from engine import Result
from engine.terms.logs import level_behind

from .controls import switch
from .model import links_between, model_folds
from .withheld import option, sector_words


def present(view: View, result: Result, invitation: Sequence[blocks.Block]) -> list[blocks.Block]:
    names = sector_words(view, result.tables["sectors"]["sector"])
    warning, placebo, folds = list[str](), list[blocks.Block](), model_folds(view, result, names)
    if result.statistics["robust"]:
        to_thesis = Action("See the thesis's model", {"model.robust": False, **switch(view).also}, run=True)
        folds.insert(0, shuffle_fold(view, result, to_thesis))
    else:
        warning = [f"{thesis_warning(view, result)} It also shows clear links between unrelated sectors."]
        placebo = [shuffle_figure(result)] if "shuffle_test" in result.tables else []
    if "impact" not in result.tables:
        offer = blocks.Toolbar([Action(f"Shock a {view.noun}", {"model.shock": {}})])
        return [blocks.Findings([*warning, links_between(view, result)]), offer, *placebo, *folds]

    hit = view.get("model.shock.sector")
    first = hit or ("manufacturing" if "manufacturing" in names else next(iter(names)))
    mapped = option(view, "view.sector", names, first)
    struck, shown = (Impact(view, result, _effect_unit(view, result, sector), sector) for sector in (first, mapped))
    what = names[first].lower() + (" (as to every sector)" if not hit and len(names) > 1 else "")
    shocked = [(None, "All sectors"), *names.items()]
    map_controls: list[Control] = [
        Choice("model.shock.sector", "Shock", "One sector, or all at once.", shocked, also={"view.sector": None}),
        Choice("view.sector", "Response of", "Any sector may respond.", names, default=first),
    ]
    measured = view.label(mapped).removeprefix("Log of ").capitalize() if "(" in mapped else names[mapped]
    title = f"{measured}, after a shock to {names[hit].lower() if hit else 'all sectors'} in {shown.place}"
    home, next_door = _by_sector(view, result, names)
    findings = [struck.at_home(what), *_other_sectors(result, names, struck), struck.next_door(), struck.source()]
    return [
        blocks.Findings([*warning, *findings]),
        *placebo,
        *shown.warnings(),
        shown.map(title, map_controls, width="half"),
        home,
        *shown.spillover(),
        blocks.Fold(
            "everywhere", f"Every {view.noun} and year", [*next_door, *shown.details()], "Each one's response."
        ),
        *folds,
        *invitation,
    ]


def _effect_unit(view: View, result: Result, sector: str) -> str:
    is_log = result.tables["sectors"].set_index("sector")["logged"][sector]
    return "percent" if is_log or measure(view, sector).is_relative else view.unit(sector)


def _other_sectors(result: Result, names: Mapping[str, str], struck: Impact) -> list[str]:
    """What the shock does to all the modelled sectors at home, in money if they add up."""
    table = result.tables["impact_totals"].query("group == 'shocked' and sector == 'all'")
    home = table[table["same_year"] == result.statistics["same_year"]].set_index("horizon")
    if len(names) < 2 or home["amount"].isna().any():
        return []
    first, (last, low, high) = home["amount"][0], home.loc[struck.last, ["amount", "amount_lower", "amount_upper"]]
    return [
        f"Over all {len(names)} sectors there it goes from {struck.amount(first)} to {struck.amount(last)} "
        f"({struck.amount(low)} to {struck.amount(high)})."
    ]


def _by_sector(view: View, result: Result, names: Mapping[str, str]) -> tuple[blocks.Block, list[blocks.Block]]:
    """Every sector's response at home, and the blocks that show it in a neighbour."""
    table, origin = result.tables["impulse_response"], result.statistics["shock_region"]
    in_logs = bool(table.loc[table["horizon"] == 0, "percent"].notna().all())
    units = _units(view, result) if in_logs else {"": ""}
    unit = option(view, "view.unit", units, next(iter(units)))
    near = result.tables["nearby_response"].query("unit == @unit") if unit else table[table["steps_away"] <= 1]
    around = near[near["region"].isin(table.loc[table["steps_away"] == 1, "region"])]
    strength = around["total"].abs().groupby(around["region"]).max()
    neighbours = {region: view.name(region) for region in strength.sort_values(ascending=False).index}
    neighbour = option(view, "view.neighbour", neighbours, next(iter(neighbours), None))
    choices: list[Control] = []
    if neighbour:
        choices.append(Choice("view.neighbour", "Neighbour", "The strongest first.", neighbours, default=neighbour))
    if len(units) > 1:
        help_ = "Dollars are reckoned on each place's level in the last year."
        choices.append(Choice("view.unit", "Show sectors in", help_, units, buttons=True, default="percent"))
    places = {"home": origin} | ({"neighbour": neighbour} if neighbour else {})
    home, *others = (
        _multiples(view, result, key, near[near["region"] == at], names, unit) for key, at in places.items()
    )
    if "with_sector_effect" in table:
        others += [_with_effects(view, result, key, table[table["region"] == at], names) for key, at in places.items()]
    return home, [blocks.Toolbar(choices), *others]


def _units(view: View, result: Result) -> dict[str, str]:
    sectors = result.tables["sectors"]["sector"]
    levels = [level_behind(sector, view.data, view.selection.variables) for sector in sectors if "(" in sector]
    is_named = all(f"earnings_{sector.partition('+')[0]}" in view.data.numeric for sector in sectors)
    is_money = len(levels) == len(sectors) and all("dollars" in view.unit(level or "") for level in levels)
    return {"percent": "Percent"} | (
        {"dollars": "Dollars a job" if is_named else "Dollars"} if is_named or is_money else {}
    )


def _multiples(
    view: View, result: Result, key: str, rows: pd.DataFrame, names: Mapping[str, str], unit: str
) -> blocks.Figure:
    panels, starred = [], False
    for sector, name in names.items():
        part = rows[rows["sector"] == sector]
        is_imputed = bool(unit) and bool(part["level_imputed"].any())
        starred |= is_imputed
        traces = responses.response_traces(part, result.statistics["years_a_step"], key == "home")
        panels.append(Panel(_cut(name) + "*" * is_imputed, traces))
    axis: dict[str, Any] = {"ticksuffix": "%" * (unit == "percent"), "tickformat": "$,.3~r" * (unit == "dollars")}
    columns = 4 if key != "home" else 2 if len(panels) <= 8 else 3
    rows_high = 400 // -(-len(panels) // columns) if key == "home" else 150
    figure, height = small_multiples(
        panels, columns, "Years after", max(rows_high, 90), False, rangemode="tozero", **axis
    )
    caption = "Shading holds 90%. Each plot has a scale of its own."
    caption += " A star marks dollars reckoned on an imputed level." * starred
    title = f"{'Each sector' if key == 'home' else 'Spillover to each sector'} in {view.name(rows['region'].iloc[0])}"
    return blocks.Figure(key, title, figure, caption, width="half" if key == "home" else "full", height=height)


def _with_effects(view: View, result: Result, key: str, rows: pd.DataFrame, names: Mapping[str, str]) -> blocks.Figure:
    """The thesis's Figures 3.25 to 3.32, and 3.41 to 3.48."""
    panels = []
    for sector, part in rows.groupby("sector", sort=False):
        years = part["horizon"] * result.statistics["years_a_step"]
        traces = [
            plots.band(years, part["total_lower"], part["total_upper"], theme.GREEN),
            plots.line(years, part["total"], "Response", theme.GREEN),
            plots.line(years, part["with_sector_effect"], "With the sector's effect added", theme.INK),
        ]
        panels.append(Panel(_cut(names[str(sector)]), traces))
    figure, height = small_multiples(panels, 4, "Years after", 130)
    title = f"Responses with sector effects in {view.name(rows['region'].iloc[0])}"
    caption = "In the model's own units, on one scale. A sector's effect is there with or without the shock."
    return blocks.Figure(f"{key}-effects", title, figure, caption, height=height)


def _cut(name: str) -> str:
    return name if len(name) <= 24 else f"{name[:23].rstrip()}…"

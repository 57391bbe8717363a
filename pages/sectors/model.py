"""What `/sectors` says about the fitted sector VAR."""

from collections.abc import Mapping

import numpy as np

from components import blocks, theme
from components.charts import plots, posterior
from components.charts.responses import REGION
from components.charts.small_multiples import Panel, small_multiples
from components.view import View
from engine import Result

from .withheld import withheld_blocks


def model_blocks(view: View, result: Result, names: Mapping[str, str]) -> list[blocks.Block]:
    facts, table = result.statistics, result.tables["coefficients"]
    summary = (
        f"{facts['sectors']} sectors in {facts['regions']:,} {view.nouns}, from {facts['first_year']} to "
        f"{facts['last_year']}. Read each square as the effect of its column's sector on its row's, a period later."
    )
    traced = [
        table[table["term"].str.startswith(symbol)].nsmallest(1, "ess")["term"].iloc[0]
        for symbol in ("alpha", "rho", "sigma2")
    ]
    effects = result.tables["regions"].set_index("region")["effect"]
    caption = f"What a {view.noun} gains each period in all sectors, beyond its past and its neighbours."
    text = (
        f"{facts['imputed_cells']:,} figures are withheld or missing. Each is drawn many times from the {view.noun}'s "
        "own series, its other sectors and its neighbours, so the bands above allow for not knowing it."
    )
    return [
        blocks.Heading("The model behind it", summary),
        _matrix(result, names, "alpha", f"Within a {view.noun} (α)"),
        _matrix(result, names, "rho", "From the neighbours (ρ)"),
        blocks.Map(
            "effects",
            f"{view.noun.capitalize()} effects (μ)",
            effects,
            caption,
            diverging=True,
            count=6,
            click=REGION,
            width="half",
        ),
        _net_convergence(result, names),
        _moran(result, names),
        *withheld_blocks(view, result, text, REGION),
        *_series(view, result, names),
        blocks.Heading("Can the draws be trusted?"),
        *posterior.diagnostics(result, {term: _words(view, term, names) for term in traced}),
        posterior.coefficient_table(result, lambda term: _words(view, term, names)),
    ]


def _matrix(result: Result, names: Mapping[str, str], matrix: str, title: str) -> blocks.Figure:
    table = result.tables["transition"].query("matrix == @matrix")
    # α's diagonal is near one, and would wash out all the rest.
    others = table[(table["receiver"] != table["sender"]) | (matrix == "rho") | (len(names) == 1)]
    figure = posterior.matrix_figure(table, names, "From", "To", 1.5 * float(others["estimate"].abs().max()))
    caption = "Bold where the 90% interval leaves out zero."
    return blocks.Figure(matrix, title, figure, caption, width="half", height=300 + 14 * len(names))


def _net_convergence(result: Result, names: Mapping[str, str]) -> blocks.Figure:
    table = result.tables["net_convergence"].assign(label=lambda rows: rows["sector"].map(names))
    gross = table.assign(estimate=table["gross_beta"], lower=np.nan, upper=np.nan)
    net = table.assign(estimate=table["net_beta"], lower=table["net_beta_lower"], upper=table["net_beta_upper"])
    figure = plots.intervals(
        {"As it was": gross, "Net of spillovers": net}, "Slope of yearly growth on the first year's level"
    )
    caption = "Left of zero, low-paying places catch up. Net growth keeps only a sector's own past."
    return blocks.Figure("convergence", "Net convergence by sector", figure, caption, width="half", height=400)


def _moran(result: Result, names: Mapping[str, str]) -> blocks.Figure:
    panels = []
    for sector, rows in result.tables["moran"].groupby("sector", sort=False):
        clear = rows[rows["p_value"] <= 0.05]
        notes = [f" with {count} imputed" * (count > 0) for count in rows["imputed_cells"]]
        line = plots.line(rows["year"], rows["moran"], "Moran's I", text=notes, hovertemplate="%{y:.2f}%{text}")
        dots = plots.points(clear["year"], clear["moran"], name="Unlikely by chance (p ≤ 0.05)", hoverinfo="skip")
        panels.append(
            Panel(names[sector], [line, dots | {"hovertemplate": None, "marker": {"color": theme.BLUE, "size": 5}}])
        )
    figure, height = small_multiples(panels, 2, "", 95, rangemode="tozero")
    caption = "Above zero, a sector is high where it was high among the neighbours a period before."
    caption += " Imputed figures count at their means." * bool(result.statistics["imputed_cells"])
    return blocks.Figure("moran", "Space-time Moran by sector", figure, caption, height=height)


def _series(view: View, result: Result, names: Mapping[str, str]) -> list[blocks.Block]:
    if "series" not in result.tables or not result.statistics["imputed_cells"]:
        return []
    table, logged = result.tables["series"], result.tables["sectors"].set_index("sector")["logged"]
    panels = []
    for sector, rows in table.groupby("sector", sort=False):
        value, lower, upper = (
            np.exp(rows[name]) if logged[sector] else rows[name] for name in ("value", "lower", "upper")
        )
        gaps = rows["imputed"]
        known = plots.line(rows["year"], value.where(~gaps), "Published", hovertemplate="%{y:,.4~r}")
        traces = [known | {"mode": "lines+markers", "marker": {"size": 3}}]
        if gaps.any():
            whiskers = {
                "array": plots.numbers((upper - value)[gaps]),
                "arrayminus": plots.numbers((value - lower)[gaps]),
            }
            style = {
                "marker": {"color": theme.ORANGE, "symbol": "circle-open", "size": 6},
                "error_y": whiskers | {"color": theme.ORANGE, "width": 0, "thickness": 1},
                "hovertemplate": "%{y:,.4~r}",
            }
            traces.append(plots.points(rows["year"][gaps], value[gaps], name="Imputed, with 90% interval") | style)
        panels.append(Panel(names[sector], traces))
    figure, height = small_multiples(panels, 2, "", 110, shared=False)
    caption = f"A sector's earnings over all of the {view.noun}'s jobs. " * ("jobs" in view.data.numeric)
    caption += "" if table["imputed"].any() else f"Nothing is imputed here; click a dark {view.noun} on the map above."
    title = f"The series that the model sees in {view.name(table['region'].iloc[0])}"
    return [blocks.Figure("series", title, figure, caption, height=height)]


def _words(view: View, term: str, names: Mapping[str, str]) -> str:
    symbol, _, inside = term.partition("[")
    inside = inside.removesuffix("]")
    if symbol in ("alpha", "rho"):
        receiver = next(sector for sector in names if inside.startswith(f"{sector}<-"))
        sender = inside.removeprefix(f"{receiver}<-")
        return f"{'At home (α)' if symbol == 'alpha' else 'Next door (ρ)'}: {names[sender]} → {names[receiver]}"
    if symbol == "year":
        year, _, sector = inside.partition(":")
        return f"Year effect: {names[sector]}, {year}"
    if symbol == "prior_variance":
        return f"Prior variance of {({'alpha': 'α', 'rho': 'ρ', 'mu': 'μ'})[inside]}"
    if symbol == "mu":
        return f"{view.noun.capitalize()} effect: {view.name(inside)}"
    name = "Sector effect" if symbol == "beta" else "Shock variance (σ²)"
    return f"{name}: {names[inside]}" if inside else name

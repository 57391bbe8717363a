"""What `/sectors` says about the fitted sector VAR."""

from collections.abc import Mapping

import numpy as np

from components import blocks, formats, theme
from components.charts import plots, posterior
from components.charts.shock_controls import REGION
from components.charts.small_multiples import Panel, small_multiples
from components.view import View
from engine import Result

from .withheld import withheld_fold

_MOST_HISTOGRAMS = 9


def model_folds(view: View, result: Result, names: Mapping[str, str]) -> list[blocks.Block]:
    facts, table = result.statistics, result.tables["coefficients"]
    effects = result.tables["regions"].set_index("region")["effect"]
    caption = f"What a {view.noun} gains each period, on average over its sectors, beyond its past and its neighbours."
    parameters = [
        _matrix(result, names, "alpha", f"Within a {view.noun} (α)"),
        _matrix(result, names, "rho", "From the neighbours (ρ)"),
        *_same_year(result, names),
        blocks.Map(
            "effects",
            f"{view.noun.capitalize()} effects (μ)",
            effects,
            caption,
            diverging=True,
            count=6,
            click=REGION,
            width="half" if facts["robust"] else "full",
        ),
        posterior.histograms(result, {term: _words(view, term, names) for term in _drawn(view, result, names)}),
        posterior.coefficient_table(result, lambda term: _words(view, term, names)),
    ]
    patterns = [_net_convergence(result, names), _net_scatters(view, result, names), _moran(result, names)]
    text = (
        f"{facts['imputed_cells']:,} figures are withheld or missing. Each is drawn many times from the {view.noun}'s "
        "own series, its other sectors and its neighbours, so the bands allow for not knowing it."
    )
    verdict = "What each sector's own past implies, and how its levels cluster."
    folds: list[blocks.Block] = [
        blocks.Fold("model", "The model behind it", parameters, links_between(view, result)),
        blocks.Fold("patterns", "Net convergence and clustering", patterns, verdict),
        *withheld_fold(view, result, text, REGION, [_imputation(result, names), *_series(view, result, names)]),
    ]
    if not facts["robust"]:
        worst = (table[table["term"].str.startswith(name)].nsmallest(1, "ess") for name in ("alpha", "rho", "sigma2"))
        traced = [rows["term"].iloc[0] for rows in worst]
        folds.append(posterior.diagnostics(result, {term: _words(view, term, names) for term in traced}))
    return folds


def links_between(view: View, result: Result) -> str:
    table, facts = result.tables["transition"], result.statistics
    links = table[(table["matrix"] == "rho") | (table["receiver"] != table["sender"])]
    clear = int(((links["lower"] > 0) | (links["upper"] < 0)).sum())
    return (
        f"In {facts['regions']:,} {view.nouns} from {facts['first_year']} to {facts['last_year']}, {clear} of the "
        f"{len(links)} lagged links are clear; chance would give up to {len(links) / 10:.0f}."
    )


def _drawn(view: View, result: Result, names: Mapping[str, str]) -> list[str]:
    """Each sector's own α and ρ, and for the thesis's model its effects and three regions'."""
    sectors = list(names)[:_MOST_HISTOGRAMS]
    terms = [f"{symbol}[{sector}<-{sector}]" for symbol in ("alpha", "rho") for sector in sectors]
    if result.statistics["robust"]:
        return terms
    regions = result.tables["regions"]["region"].tolist()
    some = list(dict.fromkeys([result.statistics.get("shock_region", regions[0]), *regions]))[:3]
    return [*terms, *(f"beta[{sector}]" for sector in sectors), *(f"mu[{region}]" for region in some)]


def _same_year(result: Result, names: Mapping[str, str]) -> list[blocks.Block]:
    rows = result.tables["coefficients"].loc[lambda table: table["term"].str.startswith("lambda[")]
    if rows.empty:
        return []
    figure = plots.intervals({"λ": rows.assign(label=list(names.values()))}, "λ, with its 90% interval")
    caption = "How far neighbours share a sector's surprises within the year."
    return [blocks.Figure("lambda", "Same-year links (λ)", figure, caption, width="half", height=400)]


def _imputation(result: Result, names: Mapping[str, str]) -> blocks.Table:
    table, four = result.tables["sectors"].query("imputed_cells > 0"), formats.fixed(4)
    columns: dict[str, str | blocks.Column] = {
        "name": "Sector",
        "imputed_cells": "Figures imputed",
        "percent_imputed": blocks.Column("Percent of all", formats.fixed(2)),
        "published_mean": blocks.Column("Mean, published", four),
        "mean": blocks.Column("Mean, complete", four),
        "published_variance": blocks.Column("Variance, published", four),
        "variance": blocks.Column("Variance, complete", four),
    }
    frame = table.assign(name=table["sector"].map(names))
    return blocks.Table("imputation", "Before and after imputation", frame, columns, "In the model's own units.")


def _net_scatters(view: View, result: Result, names: Mapping[str, str]) -> blocks.Figure:
    panels, slopes = [], result.tables["net_convergence"].set_index("sector")["net_beta"]
    for sector, rows in result.tables["net_growth"].groupby("sector", sort=False):
        shown, ends = rows.iloc[:: len(rows) // 500 + 1], rows["initial"].agg(["min", "max"])
        trend = rows["net_growth"].mean() + slopes[str(sector)] * (ends - rows["initial"].mean())
        dots = plots.points(shown["initial"], shown["net_growth"], view.names(shown["region"]), theme.ORANGE)
        dots["marker"]["size"] = 4
        panels.append(Panel(names[str(sector)], [dots, plots.line(ends, trend, "", theme.INK, hoverinfo="skip")]))
    figure, height = small_multiples(panels or [Panel("", [])], 4, "First year's level", 170, False, True)
    figure["layout"] |= {"hovermode": "closest", "showlegend": False}
    return blocks.Figure("net-scatters", f"Growth from the own past alone, by {view.noun}", figure, height=height)


def _matrix(result: Result, names: Mapping[str, str], matrix: str, title: str) -> blocks.Figure:
    table = result.tables["transition"].query("matrix == @matrix")
    # α's diagonal is near one, and would wash out all the rest.
    others = table[(table["receiver"] != table["sender"]) | (matrix == "rho") | (len(names) == 1)]
    figure = posterior.matrix_figure(table, names, "From", "To", 1.5 * float(others["estimate"].abs().max()))
    caption = "A column's effect on a row, a period later. Bold where the 90% interval leaves out zero."
    return blocks.Figure(matrix, title, figure, caption, width="half", height=300 + 14 * len(names))


def _net_convergence(result: Result, names: Mapping[str, str]) -> blocks.Figure:
    table = result.tables["net_convergence"].assign(label=lambda rows: rows["sector"].map(names))
    gross = table.assign(estimate=table["gross_beta"], lower=np.nan, upper=np.nan)
    net = table.assign(estimate=table["net_beta"], lower=table["net_beta_lower"], upper=table["net_beta_upper"])
    figure = plots.intervals(
        {"As it was": gross, "Own past alone": net}, "Slope of yearly growth on the first year's level"
    )
    caption = (
        "As it was, left of zero means that low-paying places caught up. The net slope follows from a sector's α being "
        "under one, even where nothing converges; it is not catching up."
    )
    return blocks.Figure("convergence", "Net convergence: what the own past implies", figure, caption, height=360)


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
        pair = names[sender] if sender == receiver else f"{names[sender]} → {names[receiver]}"
        return f"{'At home (α)' if symbol == 'alpha' else 'Next door (ρ)'}: {pair}"
    if symbol == "year":
        year, _, sector = inside.partition(":")
        return f"Year effect: {names[sector]}, {year}"
    if symbol == "prior_variance":
        return f"Prior variance of {({'alpha': 'α', 'rho': 'ρ', 'mu': 'μ'})[inside]}"
    if symbol == "mu":
        sector = next((sector for sector in names if inside.endswith(f":{sector}")), "")
        place = f"{view.name(inside.removesuffix(f':{sector}'))}, {names[sector]}" if sector else view.name(inside)
        return f"{view.noun.capitalize()} effect: {place}"
    name = {"beta": "Sector effect", "lambda": "Same-year link (λ)", "sigma2": "Shock variance (σ²)"}[symbol]
    return f"{name}: {names[inside]}" if inside else name

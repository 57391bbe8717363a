"""What `/shocks` says about the fitted model."""

from typing import Any

import numpy as np
import pandas as pd

from components import blocks, formats, theme
from components.charts import plots, posterior
from components.charts.responses import REGION
from components.view import View
from engine import Result


def model_blocks(view: View, result: Result, summary: str = "") -> list[blocks.Block]:
    region = result.statistics.get("shock_region", result.tables["regions"]["region"].iloc[0])
    return [
        blocks.Heading("The model behind it", summary),
        *_comparison(view, result),
        *_coefficients(view, result, region),
        blocks.Heading("Fit and convergence", _forecast(result)),
        _fitted(view, result, region),
        _net_convergence(view, result),
        blocks.Heading("Can the draws be trusted?"),
        *posterior.diagnostics(result, {term: _words(view, term) for term in _traced(view, result, region)}),
        posterior.coefficient_table(result, lambda term: _words(view, term)),
    ]


def _comparison(view: View, result: Result) -> list[blocks.Block]:
    if (table := result.tables.get("comparison")) is None:
        return []
    frame = table.assign(
        growth=table["growth"].map({"common": "Common", "cluster": "By cluster", "region": f"By {view.noun}"}),
        diffusion=table["diffusion"].map({"none": "None", "common": "Common", "cluster": "By pair of clusters"}),
    )
    columns: dict[str, str | blocks.Column] = {
        "model": "Model",
        "growth": "Own past (g)",
        "diffusion": "Diffusion (ρ)",
        "parameters": "Coefficients",
        "dic": blocks.Column("DIC", formats.fixed(0), "Misfit plus a charge for complexity; lower is better."),
        "dic_above_best": blocks.Column("Above the best", formats.fixed(0)),
        "holdout_ratio": blocks.Column(
            "Forecast error (× random walk)",
            formats.fixed(2),
            "On held-out years, over a random walk's; under 1 beats it.",
        ),
    }
    best = table.set_index("model")
    caption = f"The marked row is the model shown. Model {best['dic'].idxmin()} has the lowest DIC"
    if best["holdout_ratio"].notna().any():
        winner = best["holdout_ratio"].idxmin()
        caption += " and forecasts best" if winner == best["dic"].idxmin() else f", and model {winner} forecasts best"
    marked = (table["model"] == result.statistics["model"]).tolist()
    return [blocks.Table("comparison", "The nine models compared", frame, columns, f"{caption}.", marked=marked)]


def _coefficients(view: View, result: Result, region: str) -> list[blocks.Block]:
    regions, clusters = result.tables["regions"].set_index("region"), result.tables.get("clusters")
    caption = f"How much of a {view.noun}'s own value carries over to the next period."
    if np.ptp(regions["g"]) < (regions["g_upper"] - regions["g_lower"]).median():
        caption += f" The differences are small: all lie from {regions['g'].min():.3f} to {regions['g'].max():.3f}."
    if view.get("model.growth") == "region" and not view.get("model.region_effects"):
        caption += f" With no intercept, g also absorbs each {view.noun}'s level."
    style: dict[str, Any] = {"outline": [region], "click": REGION, "width": "full" if clusters is None else "half"}
    found: list[blocks.Block] = [blocks.Map("g", "Own past (g)", regions["g"], caption, legend="g", count=5, **style)]
    if clusters is None:
        return found
    names = {name: f"Cluster {name}" if name.isdecimal() else name for name in clusters["cluster"]}
    colours = dict(zip(names.values(), theme.CATEGORIES, strict=False))
    found.append(blocks.Map("clusters", "Clusters", regions["cluster"].map(names), colours=colours, **style))
    if (matrix := result.tables.get("diffusion")) is not None:
        scale = float(matrix["estimate"].abs().max())
        figure = posterior.matrix_figure(matrix, names, "From neighbours in", f"To a {view.noun} in", 1.3 * scale)
        title = f"Diffusion (ρ) from cluster to cluster, model {matrix['model'].iloc[0]}"
        caption = "Bold where the 90% interval leaves out zero. A dot marks clusters that never touch."
        found.append(
            blocks.Figure("matrix", title, figure, caption, width="half", height=260 + 12 * min(len(names), 20))
        )
    two = formats.fixed(2)
    frame = clusters.assign(
        interval=[
            f"{two(g)} ({two(low)}\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}{two(high)})"
            for g, low, high in clusters[["g", "g_lower", "g_upper"]].to_numpy()
        ]
    )
    columns = {
        "cluster": "Cluster",
        "description": "What sets it apart",
        "regions": view.nouns.capitalize(),
        "interval": "Average g (90%)",
    }
    width: blocks.Width = "full" if matrix is None else "half"
    return [*found, blocks.Table("by-cluster", "Own past (g) by cluster", frame, columns, width=width)]


def _forecast(result: Result) -> str:
    ratio = result.statistics["holdout_ratio"]
    if ratio is None or not np.isfinite(ratio):
        return ""
    years = result.tables["holdout"]["year"]
    span = f"{years.iloc[0]} to {years.iloc[-1]}" if len(years) > 1 else str(years.iloc[0])
    size = f"{abs(ratio - 1):.0%} {'smaller' if ratio < 1 else 'larger'}" if ratio < 2 else f"{ratio:,.1f} times larger"
    return f"Fitted without {span}, the model forecasts it with errors {size} than those of a random walk with drift."


def _fitted(view: View, result: Result, region: str) -> blocks.Figure:
    rows = result.tables["fitted"].loc[lambda table: table["region"] == region]
    traces = [
        plots.line(rows["year"], rows["actual"], "Actual", theme.INK),
        plots.line(rows["year"], rows["fitted"], "Fitted from the period before", theme.BLUE, "dash"),
    ]
    figure = plots.figure(traces, xaxis={"tickformat": "d"}, hovermode="x unified")
    title = f"Fitted against actual: {view.name(region)}"
    return blocks.Figure("fitted", title, figure, f"{view.label(view.get('model.y'))}.", width="half")


def _net_convergence(view: View, result: Result) -> blocks.Figure:
    table, facts = result.tables["net_convergence"], result.statistics
    names, ends = view.names(table["region"]), table["initial"].agg(["min", "max"])
    traces = []
    for kind, name, colour in (("gross", "As it was", theme.BLUE), ("net", "Net of diffusion", theme.ORANGE)):
        growth = table[f"{kind}_growth"] - table[f"{kind}_growth"].mean()
        trend = facts[f"{kind}_beta"] * (ends - table["initial"].mean())
        traces += [
            plots.points(table["initial"], growth, names, colour, name, customdata=table["region"].tolist()),
            plots.line(ends, trend, name, colour, showlegend=False, hoverinfo="skip"),
        ]
    verdict = "no clear trend"
    if facts["net_beta_upper"] < 0 or facts["net_beta_lower"] > 0:
        verdict = "poorer places would catch up" if facts["net_beta"] < 0 else "places would drift apart"
    gross, net, low, high = (
        formats.number(facts[name], 2) for name in ("gross_beta", "net_beta", "net_beta_lower", "net_beta_upper")
    )
    caption = f"The slope is {gross} as it was, and {net} ({low} to {high}) with diffusion taken out: {verdict}."
    figure = plots.figure(
        traces, f"{view.label(view.get('model.y'))}, {facts['first_year']}", "Yearly change, less the average"
    )
    return blocks.Figure("convergence", "Net convergence", figure, caption, width="half", click=REGION)


def _traced(view: View, result: Result, region: str) -> list[str]:
    """The chosen region's g, the ρ that mixes worst, and σ²."""
    table, row = result.tables["coefficients"], result.tables["regions"].set_index("region").loc[region]
    g = {"common": "g", "cluster": f"g[{row.get('cluster')}]", "region": f"g[{region}]"}[view.get("model.growth")]
    rho: pd.Series = table[table["term"].str.startswith("rho")].nsmallest(1, "ess")["term"]
    return [g, *rho, "sigma2"]


def _words(view: View, term: str) -> str:
    symbol, _, inside = term.removesuffix("]").partition("[")
    name = {
        "g": "Own past (g)",
        "rho": "Diffusion (ρ)",
        "sigma2": "Shock variance (σ²)",
        "mu": f"{view.noun.capitalize()} effect",
        "year": "Year effect",
        "prior_variance": "Prior variance",
    }[symbol]
    if symbol == "rho" and inside:
        receiver, _, sender = inside.partition("<-")
        return f"{name}: from cluster {sender} to {receiver}"
    if symbol == "g" and view.get("model.growth") == "cluster":
        return f"{name}: cluster {inside}"
    return f"{name}: {view.name(inside) if symbol in ('g', 'mu') else inside.replace('rho', 'ρ')}" if inside else name

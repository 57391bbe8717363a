"""What `/shocks` says about the fitted model."""

from typing import Any

import numpy as np

from components import blocks, formats, theme
from components.charts import plots, posterior
from components.charts.shock_controls import REGION
from components.view import View
from engine import Result

from .convergence import convergence_figures

_MOST_HISTOGRAMS = 9

two = formats.fixed(2)


def model_folds(view: View, result: Result) -> list[blocks.Block]:
    region = result.statistics.get("shock_region", result.tables["regions"]["region"].iloc[0])
    clusters = result.tables["clusters"]["cluster"] if "clusters" in result.tables else []
    names = {name: f"Cluster {name}" if name.isdecimal() else name for name in clusters}
    parameters = [
        *_coefficients(view, result, region, names),
        posterior.histograms(result, {term: _words(view, term) for term in _drawn(view, result, region)}),
        posterior.coefficient_table(result, lambda term: _words(view, term)),
    ]
    fit = [_fitted(view, result, region), *convergence_figures(view, result, names)]
    folds: list[blocks.Block] = [
        *_comparison(view, result),
        blocks.Fold("model", "The model behind it", parameters, diffusion(view, result)),
        blocks.Fold("fit", "Fit and net convergence", fit, _forecast(result)),
    ]
    if not result.statistics["robust"]:
        folds.append(
            posterior.diagnostics(result, {term: _words(view, term) for term in _traced(view, result, region)})
        )
    return folds


def diffusion(view: View, result: Result) -> str:
    """What the model says of the links between neighbours."""
    facts = result.statistics

    def ranged(name: str) -> str:
        return f"{two(facts[name])} (90% interval {two(facts[f'{name}_lower'])} to {two(facts[f'{name}_upper'])})"

    if "rho" in facts:
        text = f"Diffusion with a lag (ρ) is {ranged('rho')}."
    elif view.get("model.diffusion") == "none":
        text = "It has no diffusion with a lag."
    else:
        pairs = result.tables["diffusion"].dropna(subset="estimate")
        clear = int(((pairs["lower"] > 0) | (pairs["upper"] < 0)).sum())
        text = f"Diffusion (ρ) is clearly not zero for {clear} of the {len(pairs)} pairs of clusters that touch."
    if facts["robust"]:
        return f"{text} The same-year link (λ) is {ranged('lambda')}."
    return f"The thesis's model {facts['model']}. {text}"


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
    best, verdicts = table.set_index("model"), []
    if result.statistics["robust"]:
        del columns["dic"], columns["dic_above_best"]
    else:
        verdicts.append(f"Model {best['dic'].idxmin()} has the lowest DIC.")
    if best["holdout_ratio"].notna().any():
        verdicts.append(f"Model {best['holdout_ratio'].idxmin()} forecasts best.")
    marked = (table["model"] == result.statistics["model"]).tolist()
    shown = blocks.Table("comparison", "Fit and forecasts", frame, columns, "The marked one is shown.", marked=marked)
    return [blocks.Fold("nine", "The nine models compared", [shown], " ".join(verdicts))]


def _coefficients(view: View, result: Result, region: str, names: dict[str, str]) -> list[blocks.Block]:
    regions, clusters = result.tables["regions"].set_index("region"), result.tables.get("clusters")
    caption = f"How much of a {view.noun}'s own value carries over to the next period."
    if np.ptp(regions["g"]) < (regions["g_upper"] - regions["g_lower"]).median():
        caption += f" The differences are small: all lie from {regions['g'].min():.3f} to {regions['g'].max():.3f}."
    if view.get("model.growth") == "region" and result.statistics["robust"]:
        caption += " Each is pulled towards the average, as far as the data warrants."
    elif view.get("model.growth") == "region" and not view.get("model.region_effects"):
        caption += f" With no intercept, g also absorbs each {view.noun}'s level."
    style: dict[str, Any] = {"outline": [region], "click": REGION, "width": "full" if clusters is None else "half"}
    found: list[blocks.Block] = [blocks.Map("g", "Own past (g)", regions["g"], caption, legend="g", count=5, **style)]
    if clusters is None:
        return found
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
    if view.get("model.growth") == "region":
        boxes = [
            {"type": "box", "y": plots.numbers(own), "name": formats.figure_text(names[name]), "showlegend": False}
            | {"marker": {"color": colours.get(names[name], theme.GREY), "size": 3}}
            for name, own in regions.groupby("cluster")["g"]
        ]
        title = f"The {view.nouns}' g in each cluster"
        found.append(blocks.Figure("g-boxes", title, plots.figure(boxes, y="Own past (g)"), width="half"))
    width: blocks.Width = "half" if len(found) % 2 else "full"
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
    traces = [plots.line(rows["year"], rows["fitted"], "Fitted from the period before", theme.BLUE, "dash")]
    if (fits := result.tables.get("fitted_by_model")) is not None:
        traces = [
            plots.line(own["year"], own["fitted"], str(model), colour, width=1)
            for (model, own), colour in zip(fits.groupby("model"), theme.CATEGORIES, strict=False)
        ]
    traces.append(plots.line(rows["year"], rows["actual"], "Actual", theme.INK))
    figure = plots.figure(traces, xaxis={"tickformat": "d"}, hovermode="x unified")
    title = f"Fitted against actual: {view.name(region)}"
    return blocks.Figure("fitted", title, figure, f"{view.label(view.get('model.y'))}.", width="half")


def _own_g(view: View, result: Result, region: str) -> str:
    cluster = result.tables["regions"].set_index("region").loc[region].get("cluster")
    return {"common": "g", "cluster": f"g[{cluster}]", "region": f"g[{region}]"}[view.get("model.growth")]


def _traced(view: View, result: Result, region: str) -> list[str]:
    """The chosen region's g, the ρ that mixes worst, and σ²."""
    table = result.tables["coefficients"]
    rho = table[table["term"].str.startswith("rho")].nsmallest(1, "ess")["term"]
    return [_own_g(view, result, region), *rho, "sigma2"]


def _drawn(view: View, result: Result, region: str) -> list[str]:
    """The ρs, λ, σ², the chosen region's g and some others'."""
    rho, lam, g = (result.arrays.get(f"columns_{name}", np.empty(0)).tolist() for name in ("rho", "lambda", "g"))
    terms = list(dict.fromkeys([*rho[:_MOST_HISTOGRAMS], *lam, "sigma2", _own_g(view, result, region), *g]))
    return terms[: 6 if len(rho) < 2 and view.get("model.growth") == "region" else 2 * _MOST_HISTOGRAMS]


def _words(view: View, term: str) -> str:
    symbol, _, inside = term.removesuffix("]").partition("[")
    name = {
        "g": "Own past (g)",
        "rho": "Diffusion (ρ)",
        "lambda": "Same-year link (λ)",
        "sigma2": "Shock variance (σ²)",
        "mu": f"{view.noun.capitalize()} effect",
        "year": "Year effect",
        "prior_variance": "Prior variance",
    }[symbol]
    if symbol == "rho" and inside:
        receiver, _, sender = inside.partition("<-")
        return f"{name}: cluster {sender} to {receiver}"
    if symbol == "g" and view.get("model.growth") == "cluster":
        return f"{name}: cluster {inside}"
    return f"{name}: {view.name(inside) if symbol in ('g', 'mu') else inside.replace('rho', 'ρ')}" if inside else name

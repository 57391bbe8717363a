"""The threshold page's map and plots."""

from typing import Any

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Figure, Map
from components.charts import axes, plots
from components.view import View
from engine import Result

from ..outcomes import outcome
from .scale import Scale

_COLOURS = {"lower": theme.ORANGE, "upper": theme.BLUE}
_LINE_POINTS = 60
_MOST_DOTS = 5_000
_QUIET: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip"}


def regime_names(scale: Scale, result: Result) -> dict[str, str]:
    threshold = scale.text(result.statistics["threshold_level"])
    return {"lower": f"Up to {threshold}", "upper": f"Above {threshold}"}


def _thinned(regions: pd.DataFrame) -> pd.DataFrame:
    """Evenly spaced rows, as many as a browser can draw."""
    return regions.iloc[:: -(-len(regions) // _MOST_DOTS)]


def regime_map(scale: Scale, result: Result) -> Map:
    names = regime_names(scale, result)
    regimes = result.tables["regions"].set_index("region")["regime"].map(names)
    colours = {names["lower"]: "#f9c27e", names["upper"]: _COLOURS["upper"]}
    return Map("regimes", f"The two regimes: {scale.label}", regimes, colours=colours)


def fits(view: View, scale: Scale, result: Result) -> Figure:
    regions, names, y = _thinned(result.tables["regions"].sort_values("by")), regime_names(scale, result), outcome(view)
    dots, lines = [], []
    for regime, colour in _COLOURS.items():
        part = regions[regions["regime"] == regime]
        dots.append(plots.points(part["level"], part["adjusted"], view.names(part["region"]), colour, names[regime]))
        if len(regions) > 600:  # both regimes get the same dots, however few one of them has
            dots[-1]["marker"] |= {"size": 4, "opacity": 0.45}
        path = part.iloc[np.unique(np.linspace(0, len(part) - 1, _LINE_POINTS).round().astype(int))]
        lines.append(plots.line(path["level"], path["line"], names[regime], theme.INK, **_QUIET))
    figure = plots.figure(
        [*dots, *lines],
        scale.title,
        axes.titled("Outcome", view.unit(y)),
        xaxis=scale.axis(regions["level"]),
        legend={"itemsizing": "constant"},
        shapes=[plots.rule(result.statistics["threshold_level"], colour=theme.GREY)],
    )
    is_adjusted = not np.allclose(regions["adjusted"], regions["y"])
    caption = view.label(y) + (", with the other regressors held at their overall means." if is_adjusted else ".")
    return Figure("fits", "Both regimes’ fits", figure, caption, width="half", height=340)


def profile(scale: Scale, result: Result) -> Figure:
    table, found = result.tables["profile"], result.statistics
    inside, ratio = table[table["within_trim"]], table["likelihood_ratio"]
    hover: dict[str, Any] = {"hovertemplate": "%{x:,.6~r}: ratio %{y:.1f}<extra></extra>"}
    traces = [
        plots.line(table["level"], ratio, "Outside the trim", theme.GREY, width=1, **hover),
        plots.line(inside["level"], inside["likelihood_ratio"], "Candidates", **hover),
        plots.line([], [], "SSR", yaxis="y2", **_QUIET),
    ]
    # The ratio is a straight-line function of the SSR, so one curve serves both axes.
    low, high = min(ratio.min(), 0), max(ratio.max(), 1.3 * found["critical_ratio"])
    limits = np.array([low, high]) + 0.04 * (high - low) * np.array([-1, 1])
    ssr_axis = {"title": {"text": "SSR"}, "overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
    figure = plots.figure(
        traces,
        scale.title,
        "Likelihood ratio",
        xaxis=scale.axis(table["level"]),
        yaxis={"range": limits.tolist()},
        yaxis2=ssr_axis | {"range": (found["ssr"] * (1 + limits / found["n"])).tolist()},
        shapes=[plots.rule(found["critical_ratio"], "y", theme.ORANGE)],
    )
    caption = "The sum of squared residuals (SSR) at each split. Splits below the dashed line form the 95% interval."
    return Figure("profile", "How sharp is the threshold?", figure, caption, width="half", height=340)


def size_laws(view: View, scale: Scale, result: Result) -> list[Figure]:
    regions, found = result.tables["regions"], result.statistics
    if "size" not in regions:
        return []
    regions, size = regions.sort_values("rank"), view.get("model.size")
    label, unit = (view.label(size), view.unit(size)) if size else (scale.label, scale.unit)
    title, axis = axes.titled(label, unit, log=True), axes.log_axis(regions["size"], unit)
    dots = _thinned(regions)
    names = view.names(dots["region"])

    ends = regions["size"].iloc[[0, -1]]
    trend = found["gibrat_intercept"] + found["gibrat_slope"] * np.log(ends)
    traces = [plots.points(dots["size"], dots["y"], names), plots.line(ends, trend, "Fit", theme.INK, **_QUIET)]
    gibrat = plots.figure(traces, title, axes.titled("Outcome", view.unit(outcome(view))), xaxis=axis)

    tail = regions["size"].iloc[[0, found["zipf_tail"] - 1]]
    ranks = np.exp(found["zipf_intercept"] - found["zipf_exponent"] * np.log(tail))
    traces = [
        plots.points(dots["size"], dots["rank"], names),
        plots.line(tail, ranks, "Fit", theme.INK, **_QUIET),
    ]
    zipf = plots.figure(traces, title, "Rank (log scale)", xaxis=axis, yaxis=axes.log_axis(regions["rank"]))
    reach = 1.96 * found["zipf_std_error"]
    caption = (
        f"Random growth leads to Zipf’s law: a straight line of slope −1. Among the {found['zipf_tail']:,} largest, "
        f"the slope is −{found['zipf_exponent']:.2f} ± {reach:.2f}."
    )
    flat = "Under Gibrat’s law the line is flat: growth does not depend on size. Nothing else is held fixed here."
    return [
        Figure("gibrat", "Gibrat’s law", gibrat, flat, width="half", height=280),
        Figure("rank-size", "Rank and size", zipf, caption, width="half", height=280),
    ]

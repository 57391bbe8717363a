"""What the pages of Bayesian models share: the sampler's controls, its diagnostics, and matrices of coefficients."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine import Result

from .. import blocks, formats, theme
from ..fields import Control, Group, Number, Switch
from ..view import View
from . import plots
from .small_multiples import Panel, small_multiples

_TRACE_POINTS = 200


def sampler_controls() -> list[Control]:
    return [
        Number("model.chains", "Chains", "Separate runs of the sampler, which should agree.", 1, 16),
        Number("model.draws", "Draws in each chain", "More draws make the bands steadier.", 20, 100_000, 500),
        Number("model.warmup", "Warm-up draws", "Thrown away at the start of each chain.", 10, 10_000, 50),
    ]


def prior_controls(view: View, own: str) -> Group:
    """`own` is the symbol for the coefficients on a region's own past."""

    def number(name: str, label: str, help_: str, step: float, low: float | None = 0) -> Number:
        return Number(f"model.priors.{name}", label, help_, low, step=step)

    controls: list[Control] = [
        number("own_mean", f"Prior mean of {own} (own past)", "What you expect before seeing the data.", 0.1, None),
        number("neighbor_mean", "Prior mean of ρ (neighbours)", "Zero expects no diffusion.", 0.1, None),
        Switch("model.priors.hyperpriors", "Learn the prior variances", "The thesis's inverse-gamma hyperpriors."),
    ]
    if view.get("model.priors.hyperpriors"):
        controls += [
            number("hyper_shape", "Hyperprior shape", "Of the inverse gamma on each prior variance.", 0.5),
            number("hyper_scale", "Hyperprior scale", "Smaller values pull coefficients to their prior mean.", 0.1),
        ]
    else:
        controls.append(number("sd", "Prior standard deviation", "At 10, the data decides.", 1))
    controls += [
        number("sigma2_shape", "Shape for σ² (shock variance)", "Of its inverse-gamma prior.", 0.001),
        number("sigma2_scale", "Scale for σ² (shock variance)", "Of its inverse-gamma prior.", 0.001),
    ]
    return Group("Priors", controls, folded=True)


def is_explosive(result: Result) -> bool:
    """Whether explosive draws show in the response, which is when the model warns of them."""
    return any("are explosive" in note for note in result.notes)


def diagnostics(result: Result, traced: Mapping[str, str]) -> blocks.Fold:
    """A sampler's headline checks, and trace plots of the `traced` terms under their titles."""
    facts, chains = result.statistics, result.analysis["model"]["chains"]
    total = chains * result.analysis["model"]["draws"]
    is_harmless = facts["explosive_draws"] and not is_explosive(result)
    stats = [
        blocks.Stat(
            "Worst R-hat (agreement)",
            f"{facts['max_rhat']:.3f}",
            "Compares the chains with each other; up to 1.01 they agree.",
            "the chains agree" if facts["max_rhat"] <= 1.01 else "more draws would help",
        ),
        blocks.Stat(
            "Smallest effective sample",
            f"{facts['min_ess']:,.0f}",
            "How many independent draws the worst parameter's are worth; 400 is enough.",
            f"from {total:,} draws",
        ),
        blocks.Stat(
            "Largest root (stability)",
            f"{facts['spectral_radius']:.3f}",
            "Under 1, shocks die out; past 1 a draw is explosive. Just past 1 is usual for a series that trends.",
            f"past 1 in {facts['explosive_share']:.0%} of draws" + (", too little to matter" if is_harmless else ""),
        ),
    ]
    panels = []
    for term, title in traced.items():
        draws = _draws_of(result, term).reshape(chains, -1)
        kept = np.arange(0, draws.shape[1], max(1, draws.shape[1] // _TRACE_POINTS))
        lines = [
            plots.line(kept + 1, chain[kept], f"Chain {place + 1}", colour, width=1, opacity=0.7)
            for place, (chain, colour) in enumerate(zip(draws, theme.CATEGORIES * 2, strict=False))
        ]
        panels.append(Panel(title, lines))
    figure, height = small_multiples(panels, 1, "Draw", row_height=105, shared=False)
    caption = "Healthy chains overlap in one level, fuzzy band."
    shown: list[blocks.Block] = [
        blocks.Stats(stats),
        blocks.Figure("traces", "Trace plots", figure, caption, height=height),
    ]
    verdict = f"{stats[0].detail.capitalize()}; the smallest effective sample is {stats[1].value}."
    return blocks.Fold("draws", "Can the draws be trusted?", shown, verdict)


def histograms(result: Result, terms: Mapping[str, str]) -> blocks.Figure:
    """The draws of the `terms`, under their titles."""
    panels = [
        Panel(title if len(title) <= 34 else f"{title[:33].rstrip()}…", [plots.histogram(_draws_of(result, term), 30)])
        for term, title in terms.items()
    ]
    figure, height = small_multiples(panels, 3, "", 140, False, True, showticklabels=False, showgrid=False)
    figure["layout"] |= {"showlegend": False, "hovermode": "closest"}
    title = "How uncertain the estimates are" if result.statistics["robust"] else "Posterior distributions"
    return blocks.Figure(
        "histograms", title, figure, "Histograms of the draws behind the responses.", height=height - 40
    )


def _draws_of(result: Result, term: str) -> np.ndarray:
    for name, terms in result.arrays.items():
        if name.startswith("columns_") and (places := np.flatnonzero(terms == term)).size:
            return result.arrays[name.replace("columns_", "draws_")][:, places[0]]
    raise KeyError(term)


def coefficient_table(result: Result, words: Callable[[str], str]) -> blocks.Table:
    frame = result.tables["coefficients"]
    columns: dict[str, str | blocks.Column] = {
        "words": "Parameter",
        "estimate": "Mean",
        "std_error": "Standard deviation",
        "lower": "5%",
        "upper": "95%",
    }
    if result.statistics["robust"]:
        columns |= {"estimate": "Estimate", "std_error": "Standard error"}
    else:
        columns["rhat"] = blocks.Column("R-hat", formats.fixed(3))
        columns["ess"] = blocks.Column("Effective sample", formats.fixed(0))
    return blocks.Table("coefficients", "Every parameter", frame.assign(words=frame["term"].map(words)), columns)


def matrix_figure(table: pd.DataFrame, names: Mapping[str, str], x: str, y: str, scale: float) -> dict[str, Any]:
    """A heat map of `receiver`, `sender`, `estimate`, `lower` and `upper`. Colours are full at ±`scale`."""
    order, size = list(names), len(names)
    estimate, lower, upper = (
        table.pivot(index="receiver", columns="sender", values=column).loc[order, order].to_numpy()
        for column in ("estimate", "lower", "upper")
    )
    two, labels = formats.fixed(2), [formats.figure_text(name) for name in names.values()]

    def cell(j: int, k: int) -> tuple[str, str]:
        pair = f"{labels[k]} → {labels[j]}"
        if np.isnan(estimate[j, k]):
            return "·", f"{pair}: never touch"
        text = two(estimate[j, k])
        short = text.replace("0.", ".") if size > 5 and abs(estimate[j, k]) < 1 else text
        is_clear = lower[j, k] > 0 or upper[j, k] < 0
        return f"<b>{short}</b>" if is_clear else short, f"{pair}<br>{text} ({two(lower[j, k])} to {two(upper[j, k])})"

    cells = [[cell(j, k) for k in range(size)] for j in range(size)]
    trace = {
        "type": "heatmap",
        "z": [plots.numbers(row) for row in estimate],
        "text": [[text for text, _ in row] for row in cells],
        "hovertext": [[text for _, text in row] for row in cells],
        "texttemplate": "%{text}" if size <= 12 else "",
        "textfont": {"size": 12 if size <= 5 else 10},
        "hovertemplate": "%{hovertext}<extra></extra>",
        "colorscale": [[place / (len(theme.DIVERGING) - 1), colour] for place, colour in enumerate(theme.DIVERGING)],
        "zmin": -scale,
        "zmax": scale,
        "showscale": size > 12,
        "xgap": 2,
        "ygap": 2,
    }
    axis = {"tickvals": list(range(size)), "ticktext": _ticks(list(names.values())), "showgrid": False}
    axis |= {"zeroline": False, "showline": False, "tickfont": {"size": 11}}
    return plots.figure(
        [trace], x, y, xaxis=axis | {"tickangle": -40 if size > 4 else 0}, yaxis=axis | {"autorange": "reversed"}
    )


def _ticks(names: Sequence[str]) -> list[str]:
    return [formats.figure_text(name if len(name) <= 18 else name[:17].rstrip() + "…") for name in names]

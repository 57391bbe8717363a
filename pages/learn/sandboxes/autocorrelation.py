"""Sandbox: spatial autocorrelation on a map."""

import numpy as np

from components import formats, theme
from components.blocks import Block, Equation, Figure, Findings, Map, Stat, Stats
from components.charts import plots
from components.view import View
from engine import Result
from engine.spatial.moran import ISLAND, NOT_SIGNIFICANT, QUADRANTS

from .kit import RANGES, dial, noise_map, on_map, overlaid, ranged_first, sandbox, span, two, whole

_CLUSTERS = dict(zip(QUADRANTS, (theme.BLUE, "#f9b86c", theme.ORANGE, "#a2cce2"), strict=True))
_CLUSTERS |= {NOT_SIGNIFICANT: "#e4e2dc", ISLAND: theme.GREY}
_SERIES = {"moran_i": ("As simulated", theme.BLUE), "shuffled_i": ("Shuffled over the map", theme.GREY)}


def present(view: View, result: Result) -> list[Block]:
    found, samples, regions = result.statistics, result.tables["samples"], result.tables["regions"]
    ends = np.array([regions["score"].min(), regions["score"].max()])
    scatter = [
        plots.points(regions["score"], regions["lag"], view.names(regions["region"])),
        plots.line(ends, found["moran_i"] * ends, "Moran’s I", theme.ORANGE, showlegend=False),
    ]
    alone, corrected = (regions[name].isin(QUADRANTS).sum() for name in ("cluster", "corrected_cluster"))
    return [
        Findings(_findings(view, result)),
        noise_map(result, "y", "One simulated map", "Simulated value"),
        Figure(
            "scatter",
            f"Each {view.noun} against its neighbours",
            plots.figure(scatter, "Own value (standardised)", "Neighbours' average", xaxis={"zeroline": True}),
            "The slope of the line is Moran’s I.",
            width="half",
            height=440,
        ),
        _stats(result),
        Map(
            "clusters",
            "Local clusters on this map",
            on_map(result, "cluster"),
            f"{alone} of {len(regions)} pass a 5% test, where chance alone would give about {len(regions) / 20:.0f}. "
            f"With the false-discovery correction, {corrected} pass.",
            colours=_CLUSTERS,
            width="half",
        ),
        Figure(
            "samples",
            f"Moran’s I on {len(samples):,} maps with this truth",
            overlaid({name: samples[name] for name in _SERIES}, _SERIES, "Moran’s I"),
            "Shuffling keeps the values and destroys their geography, so grey is what chance looks like.",
            width="half",
            height=440,
        ),
    ]


def _findings(view: View, result: Result) -> list[str]:
    found, rho, trend = result.statistics, view.get("model.rho"), view.get("model.trend")
    if trend and not rho:
        moral = "Nothing spills over here: the test sees the trend, and cannot tell why neighbours are alike."
    elif trend:
        moral = "The trend adds to the likeness of neighbours, and both I and the estimate of ρ take it for spillover."
    elif rho:
        moral = "Moran’s I detects the dependence, but it is not an estimate of ρ."
    else:
        moral = "There is no pattern to find, so those are false alarms: a 5% test should raise about 5%."
    return [
        f"With a true ρ (rho) of {two(rho)}, this map has a Moran’s I of {two(found['moran_i'])} "
        f"({formats.p_clause(found['p_value'])}).",
        f"Of {view.get('model.samples'):,} such maps, the test finds a pattern on {ranged_first(found, 'rejected')}.",
        moral,
    ]


def _stats(result: Result) -> Stats:
    found, rho = result.statistics, result.tables["coefficients"].set_index("term").loc["rho"]
    return Stats(
        [
            Stat(
                "ρ (rho) estimated from this map",
                two(rho["estimate"]),
                "The spatial lag model by maximum likelihood, which knows nothing of the trend.",
                f"95% interval {two(rho['lower'])} to {two(rho['upper'])}",
            ),
            Stat("Median Moran’s I, all maps", two(found["median_i"]), RANGES, span(found, "median_i", two)),
            Stat("Maps where the test finds a pattern", whole(found["rejected"]), RANGES, span(found, "rejected")),
        ]
    )


PAGE = sandbox(
    "autocorrelation",
    "Spatial autocorrelation",
    "What does spatial autocorrelation look like?",
    kind="sandbox_autocorrelation",
    lesson="patterns",
    story="Set how much each county takes after its neighbours, and see whether your eye or Moran’s I can tell.",
    equation=Equation(
        r"y = (I - \rho W)^{-1}\varepsilon + \text{trend}",
        "Each county draws its own noise, ε (epsilon), and takes on ρ (rho) times its neighbours’ average, who do "
        "the same. The trend from west to east is added afterwards.",
    ),
    truth=[
        dial(
            "rho", "Spillover, ρ (rho)", "The share of its neighbours’ average that a county takes on.", -0.9, 0.9, 0.1
        ),
        dial(
            "trend", "West-to-east trend", "How much higher the east is, for reasons other than spillover.", 0, 4, 0.5
        ),
    ],
    experiments={
        "Strong spillovers": {},
        "Pure chance": {"rho": 0},
        "Neighbours that compete": {"rho": -0.9},
        "A trend and no spillover": {"rho": 0, "trend": 3},
    },
    present=present,
    method="Each map is tested at 5%, two-sided, against 199 shuffles of its own values, so the smallest p-value is "
    "0.01. The first map also gets local tests, with 9,999 shuffles, and the spatial lag model by maximum likelihood.",
)

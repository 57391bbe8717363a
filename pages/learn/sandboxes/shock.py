"""Sandbox: a shock that dies out or explodes."""

from components import formats, theme
from components.blocks import Block, Column, Equation, Figure, Findings, Map, Table
from components.charts import plots
from components.fields import Region
from components.view import View
from engine import Result

from .kit import RANGES, dial, ranged, sandbox, two

_ESTIMATORS = {
    "space_time": ("The right model", theme.BLUE),
    "no_diffusion": ("Without neighbours", theme.ORANGE),
    "region_effects": ("With county effects", theme.GREEN),
}
_BREAKS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3]


def present(view: View, result: Result) -> list[Block]:
    summary, origin = result.tables["summary"], result.statistics["shock_region"]
    rows = summary.assign(
        name=[_ESTIMATORS[key][0] for key in summary["estimator"]],
        centre=[ranged(row, "root", two) for _, row in summary.iterrows()],
        covered=[ranged(row, "coverage") for _, row in summary.iterrows()],
    )
    columns: dict[str, str | Column] = {
        "name": "Model",
        "g": Column("Own past, g", two, f"The median estimate; the truth is {view.get('model.g'):g}."),
        "rho": Column("Neighbours, ρ (rho)", two, f"The median estimate; the truth is {view.get('model.rho'):g}."),
        "centre": Column("Largest root", str, "Below 1 a shock dies out, and above 1 it explodes."),
        "covered": Column("Intervals that hold the true root", str, "These are 90% intervals, so 90% is right."),
    }
    return [
        Findings(_findings(view, result)),
        Map(
            "response",
            f"A shock of 1 in {view.name(origin)}",
            result.tables["response"].pivot_table("truth", "region", "horizon"),
            f"Press play to watch it spread. Click a {view.noun} to move the shock.",
            legend="True response",
            breaks=_BREAKS,
            outline=[origin],
            click="model.region",
            steps_label="Years later",
            first_step=4,
            width="half",
        ),
        _totals(view, result),
        Table(
            "summary",
            f"Over {view.get('model.samples'):,} samples of {view.get('model.years')} years",
            rows,
            columns,
            "County effects are not needed here, and in a short panel they bias persistence down (Nickell’s bias). "
            + RANGES,
        ),
    ]


def _findings(view: View, result: Result) -> list[str]:
    root, last = result.statistics["root"], result.tables["total_response"].iloc[-1]
    fate = "dies out" if root < 1 else "explodes" if root > 1 else "neither dies out nor explodes"
    right, alone, effects = (two(value) for value in result.tables["summary"]["root"])
    return [
        f"The true largest root is {two(root)}, so a shock {fate}: after {last['horizon']:.0f} years a shock of 1 "
        f"adds up to {formats.number(last['truth'], 2)} over the map.",
        f"From {view.get('model.years')} simulated years, the right model typically puts the root at {right}, "
        f"one without neighbours at {alone}, and one with county effects at {effects}.",
    ]


def _totals(view: View, result: Result) -> Figure:
    table = result.tables["total_response"]
    years, traces = table["horizon"], []
    for key, (name, colour) in _ESTIMATORS.items():
        traces.append(plots.band(years, table[f"{key}_lower"], table[f"{key}_upper"], colour))
        traces.append(plots.line(years, table[key], name, colour))
    traces.append(plots.line(years, table["truth"], "Truth", theme.INK, "dash"))
    figure = plots.figure(traces, "Years later", f"Response summed over {view.nouns}", yaxis={"rangemode": "tozero"})
    caption = (
        "Each model is fitted to sample 1, and its band holds 90% of the posterior. The sum can rise at first even "
        f"with a root below 1, if the shocked {view.noun} has more neighbours than those around it."
    )
    return Figure("totals", "What each model expects of it", figure, caption, width="half", height=480)


PAGE = sandbox(
    "shock",
    "A shock’s fate",
    "Will a shock die out or explode?",
    kind="sandbox_shock",
    lesson="shocks",
    story="Each county keeps part of last year and picks up part of its neighbours’. Watch what happens as the two "
    "add up to 1.",
    equation=Equation(
        r"Z_t = g\,Z_{t-1} + \rho\,W Z_{t-1} + \varepsilon_t",
        "This year is g times the county’s own last year, plus ρ (rho) times its neighbours’ average last year, plus "
        "noise. The largest root is g + ρ.",
    ),
    truth=[
        dial("g", "Own past, g", "The share of its own last year that a county keeps.", 0, 1, 0.05),
        dial("rho", "Neighbours, ρ (rho)", "The share of its neighbours’ last year that it picks up.", 0, 0.5, 0.05),
        dial("years", "Years of data", "The length of the panel that the models are fitted to.", 5, 30, 1),
        Region("model.region", "Shocked county", "Left empty, it is the one with most neighbours.", optional=True),
    ],
    experiments={
        "It dies out": {},
        "It lasts for ever": {"g": 0.7},
        "It explodes": {"g": 0.8},
        "A long panel": {"years": 30},
    },
    present=present,
    method="Each sample is a panel that starts from noise. Three versions of the Shocks page’s Bayesian model are "
    "fitted to it, with one g for all counties, the default priors and 320 draws. Shares carry Wilson’s interval, and "
    "medians one from order statistics.",
)

"""Sandbox: endogeneity and weak instruments."""

from components import formats, theme
from components.blocks import Block, Equation, Figure, Findings
from components.charts import plots
from components.view import View
from engine import Result
from engine.models.regression.instruments import WEAK_F

from .kit import (
    dial,
    interval_figure,
    noise_map,
    overlaid,
    performance_table,
    ranged,
    ranged_first,
    sandbox,
    two,
    whole,
)

_ESTIMATORS = {"ols": ("OLS", theme.ORANGE), "2sls": ("Two-stage least squares", theme.BLUE)}


def present(view: View, result: Result) -> list[Block]:
    samples, regions = result.tables["samples"], result.tables["regions"]
    estimates = {name: samples.loc[samples["estimator"] == name, "estimate"] for name in _ESTIMATORS}
    first_stage = plots.points(regions["instrument"], regions["x"], view.names(regions["region"]))
    f = samples["first_stage_f"].dropna().iloc[0]
    spread = overlaid(estimates, _ESTIMATORS, "Estimated slope", result.statistics["truth"])
    off_chart = max(0, 1 - sum(spread["data"][-1]["y"]))
    return [
        Findings(_findings(view, result)),
        Figure(
            "estimates",
            "Where each estimator lands",
            spread,
            f"{whole(off_chart)} of the two-stage estimates lie off the chart." if off_chart > 0.005 else "",
            width="half",
            height=290,
        ),
        interval_figure(result, "2sls", "Two-stage least squares, sample by sample"),
        performance_table(result, _ESTIMATORS),
        noise_map(
            result,
            "error",
            "The hidden cause in sample 1",
            "u",
            "An analyst never sees these errors. Nothing here is spatial: endogeneity leaves no pattern on a map.",
        ),
        Figure(
            "first-stage",
            "The first stage in sample 1",
            plots.figure([first_stage], "Instrument, z", "Regressor, x"),
            f"Two-stage least squares uses only this relation. Its F is {formats.number(f)}.",
            width="half",
            height=440,
        ),
    ]


def _findings(view: View, result: Result) -> list[str]:
    summary, f = result.tables["summary"].set_index("estimator"), result.statistics["first_stage_f"]
    ols, instrumented = summary.loc["ols"], summary.loc["2sls"]
    strength = f"The first-stage F is typically {formats.number(f, 2)}"
    if view.get("model.leak"):
        moral = f"{strength}, but the instrument has an effect of its own, which F cannot reveal."
    elif f < WEAK_F:
        moral = (
            f"{strength}: under {WEAK_F}, instruments are weak, and estimates scatter widely and lean towards OLS’s."
        )
    else:
        moral = f"{strength}, above the rule of thumb of {WEAK_F}."
    return [
        f"The true slope is 1. Over {view.get('model.samples'):,} simulated samples OLS centres on "
        f"{two(ols['median'])} and two-stage least squares on {ranged_first(instrumented, 'median', two)}, "
        f"with intervals that hold the truth in {ranged(instrumented, 'coverage')}.",
        moral,
    ]


PAGE = sandbox(
    "instruments",
    "Instruments",
    "When does an instrument rescue a regression?",
    kind="sandbox_instruments",
    lesson="panel",
    story="A hidden cause moves both x and y. An instrument can see past it, if it is strong and has no effect of its "
    "own.",
    equation=Equation(
        r"\begin{gathered} x = s\,z + \sqrt{1 - s^2}\,v \\ y = x + u + \ell\,z \qquad "
        r"\operatorname{corr}(u, v) = c \end{gathered}",
        "The regressor is part instrument, z, with strength s, and part noise, v. The endogeneity c ties that noise "
        "to the error u, and the leak ℓ is the instrument’s own effect. Several instruments share z equally.",
    ),
    truth=[
        dial("endogeneity", "Endogeneity", "The correlation of the error with the noise in x.", -0.9, 0.9, 0.1),
        dial("strength", "Instrument strength", "The correlation of x with the instruments together.", 0, 0.9, 0.05),
        dial("instruments", "Number of instruments", "They share the same total strength between them.", 1, 20, 1),
        dial("leak", "Leak", "The instruments' direct effect on y; a valid instrument has none.", -0.5, 0.5, 0.05),
    ],
    experiments={
        "A strong instrument": {},
        "A weak instrument": {"strength": 0.1},
        "Many weak instruments": {"strength": 0.2, "instruments": 15},
        "A strong but leaky instrument": {"leak": 0.3},
        "No endogeneity to cure": {"endogeneity": 0},
    },
    present=present,
    method="Each sample is fitted by OLS and by two-stage least squares, with robust standard errors. Medians are "
    "compared, because with one instrument the two-stage estimate has no mean; for the same reason its spread is "
    "erratic when the instrument is weak. Shares carry Wilson’s interval, and medians one from order statistics.",
)

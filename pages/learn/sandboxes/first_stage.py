"""Sandbox: a fixed against a repeated first stage."""

from components import formats, theme
from components.blocks import Block, Column, Equation, Figure, Findings, Table
from components.charts import plots
from components.view import View
from engine import Result

from .kit import RANGES, dial, noise_map, overlaid, ranged, ranged_first, sandbox, two

_SERIES = {
    "truth": ("True errors", theme.GREY),
    "fixed": ("First stage fixed", theme.ORANGE),
    "repeat": ("First stage repeated", theme.BLUE),
}


def present(view: View, result: Result) -> list[Block]:
    summary, found = result.tables["summary"], result.statistics
    fixed, repeated = (row for _, row in summary.iterrows())
    findings = [
        f"Over {found['true_samples']:,} simulated samples the estimate truly scatters by "
        f"{formats.number(found['true_spread'], 2)}.",
        f"A bootstrap that holds the first stage fixed reports {ranged_first(fixed, 'ratio', two)} times that; "
        f"one that repeats it reports {ranged(repeated, 'ratio', two)} times.",
        "An honest standard error has a ratio near 1.",
    ]
    rows = summary.assign(
        name=[_SERIES[stage][0] for stage in summary["first_stage"]],
        times=[ranged(row, "ratio", two) for row in (fixed, repeated)],
    )
    columns: dict[str, str | Column] = {
        "name": "Bootstrap",
        "std_error": Column("Mean standard error", formats.number, "The spread of its draws, averaged over samples."),
        "times": Column("Times the true spread", str, "Above 1 its intervals are too wide; below 1, too narrow."),
    }
    return [
        Findings(findings),
        _draws(result),
        _standard_errors(result),
        Table("summary", f"Over {view.get('model.samples'):,} bootstrapped samples", rows, columns, RANGES),
        noise_map(
            result, "error", "The errors that matter, in sample 1", "u", "The estimate’s error is mostly from u."
        ),
        noise_map(result, "fixed_error", "What a fixed first stage resamples", "u + γv", "The noise in x is mixed in."),
    ]


def _draws(result: Result) -> Figure:
    figure = overlaid(
        {name: result.arrays[f"draws_{name}"][:, 0] for name in _SERIES}, _SERIES, "Error of the estimate"
    )
    truth, *bootstraps = figure["data"]
    lines = [plots.line(bars["x"], bars["y"], bars["name"], bars["marker"]["color"], width=2.5) for bars in bootstraps]
    figure["data"] = [truth | {"opacity": 0.4}, *lines]
    figure["layout"]["yaxis"]["title"]["text"] = "Share of draws"
    caption = "Pooled over the samples. A good bootstrap traces the grey."
    return Figure("draws", "Bootstrap errors against true ones", figure, caption, width="half", height=290)


def _standard_errors(result: Result) -> Figure:
    traces = [
        plots.points(own["sample"], own["std_error"], colour=_SERIES[str(stage)][1], name=_SERIES[str(stage)][0])
        for stage, own in result.tables["samples"].groupby("first_stage")
    ]
    truth = plots.rule(result.statistics["true_spread"], "y")
    figure = plots.figure(traces, "Sample", "Bootstrap standard error", shapes=[truth], yaxis={"rangemode": "tozero"})
    caption = "The dashed line is the true spread."
    return Figure("errors", "Standard errors, sample by sample", figure, caption, width="half", height=290)


PAGE = sandbox(
    "first-stage",
    "Bootstrapping two stages",
    "Must a bootstrap repeat the first stage?",
    kind="sandbox_first_stage",
    lesson="regression",
    story="A bootstrap finds a standard error by refitting on resampled data. With an instrument there are "
    "two stages to refit, and it is tempting to skip the first.",
    equation=Equation(
        r"\begin{gathered} x = z + v \qquad y = \gamma x + u \\ y = \gamma z + (u + \gamma v) \end{gathered}",
        "The instrument z moves x, and x moves y by γ (gamma). The noises u and v are correlated, and both cluster on "
        "the map. With fitted values in place of x, the residual is u + γv, which can be larger or smaller than u.",
    ),
    truth=[
        dial("effect", "True effect, γ (gamma)", "How much y rises when x rises by one.", -2, 2, 0.25),
        dial("endogeneity", "Endogeneity", "The correlation of the two stages' noises.", -0.9, 0.9, 0.1),
        dial(
            "error_dependence",
            "Errors cluster, λ (lambda)",
            "How much noises take after their neighbours’.",
            0,
            0.9,
            0.1,
        ),
    ],
    experiments={
        "Too wide": {},
        "Too narrow": {"effect": -0.75},
        "No effect, so no harm": {"effect": 0},
    },
    present=present,
    method="The estimator is the spatial error model by maximum likelihood on first-stage fitted values, as on the "
    "Regression page. Its true spread comes from 2,000 fresh samples with the same instrument. A few further samples "
    "each get two wild bootstraps of 199 draws. The ratio’s interval allows for the Monte Carlo error of both parts.",
)

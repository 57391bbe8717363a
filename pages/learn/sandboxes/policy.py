"""Sandbox: a spillover spoils the comparison with next door."""

from components import formats, theme
from components.blocks import Block, Column, Equation, Figure, Findings, Map, Table
from components.view import View
from engine import Result

from .kit import RANGES, dial, on_map, overlaid, ranged, ranged_first, sandbox

_GROUPS = {
    "next_door": ("Next door", theme.ORANGE),
    "everyone": ("All untreated", theme.GOLD),
    "beyond": ("Beyond the rings", theme.BLUE),
}
_BREAKS = [-6, -3, -1, 1, 3, 6]
one = formats.fixed(1)


def _percent(points: float) -> str:
    return f"{one(points)}%"


def present(view: View, result: Result) -> list[Block]:
    summary, samples = result.tables["summary"].set_index("estimator"), result.tables["samples"]
    near, far, truth = summary.loc["next_door"], summary.loc["beyond"], result.statistics["truth"]
    if view.get("model.spillover"):
        verdict = "The comparison subtracts what the programme did to the neighbours."
    else:
        verdict = f"With no spillover next door is fair, and scatters by {one(near['spread'])} against "
        verdict += f"{one(far['spread'])} farther out."
    findings = [
        f"The programme changes jobs at home by {one(truth)}%. Over {view.get('model.samples'):,} simulated samples, "
        f"a comparison with next door puts that at {ranged_first(near, 'median', _percent)}.",
        f"{verdict} Against the counties beyond both rings, the estimate is {ranged(far, 'median', _percent)}.",
        f"Counting the neighbours too, the true change is {one(result.statistics['net_effect'])}% of the treated "
        "counties’ jobs.",
    ]
    estimates = {name: samples.loc[samples["estimator"] == name, "estimate"] for name in _GROUPS}
    figure = overlaid(estimates, _GROUPS, "Estimated effect at home (percent)", truth)
    rows = summary.assign(
        name=[_GROUPS[name][0] for name in summary.index],
        centre=[ranged(row, "median", one) for _, row in summary.iterrows()],
    )
    columns: dict[str, str | Column] = {
        "name": "Compared with",
        "regions": "Counties",
        "centre": Column("Median estimate", str, f"The truth is {truth:g}."),
        "spread": Column("Spread", formats.fixed(2), "The standard deviation of the estimates across samples."),
    }
    return [
        Findings(findings),
        Figure("estimates", "One programme, three comparison groups", figure),
        _map(result, "effect", "What the programme does", "The treated counties are outlined."),
        _map(result, "change", "What you see in sample 1", "The change since the year before the start."),
        Table("summary", f"Over {view.get('model.samples'):,} samples", rows, columns, RANGES),
    ]


def _map(result: Result, column: str, title: str, caption: str) -> Map:
    treated = on_map(result, "treated")
    return Map(
        column,
        title,
        on_map(result, column),
        caption,
        legend="Change in jobs",
        unit="percent",
        diverging=True,
        breaks=_BREAKS,
        outline=treated.index[treated].tolist(),
        width="half",
    )


PAGE = sandbox(
    "policy",
    "Spoilt comparisons",
    "Is next door a fair comparison?",
    kind="sandbox_policy",
    lesson="policy",
    story="A few counties get a programme. Let it draw jobs from next door, or send jobs there, and see which "
    "comparison still finds the truth.",
    equation=Equation(
        r"\begin{gathered} y_{it} = x_{it} + (\tau\,\text{home}_i + s\,\text{ring1}_i + \tfrac{s}{2}\,\text{ring2}_i)"
        r"\,\text{after}_t \\ x_t = x_{t-1} + u_t \qquad u_t = \lambda W u_t + \varepsilon_t \end{gathered}",
        "Jobs, in percent, wander by yearly shocks u that take on λ (lambda) times their neighbours’ average. In the "
        "last five of ten years the treated counties gain τ (tau), those next door s, and the next ring half of s.",
    ),
    truth=[
        dial("effect", "Effect at home (%)", "What the programme does to jobs in the treated counties.", -10, 10, 1),
        dial("spillover", "Effect next door (%)", "Below zero, the programme draws jobs from there.", -10, 10, 1),
        dial(
            "dependence",
            "Shocks cluster, λ (lambda)",
            "How much a county’s luck takes after its neighbours’.",
            0,
            0.9,
            0.1,
        ),
    ],
    experiments={
        "Jobs move from next door": {},
        "No spillover": {"spillover": 0, "dependence": 0.9},
        "The neighbours gain as much": {"spillover": 5},
    },
    present=present,
    method="Each sample draws new shocks, and is judged by difference-in-differences as on the Policy page, with three "
    "comparison groups: the counties that adjoin the treated ones, all untreated counties, and those more than two "
    "steps away. All counties are the same size. Medians carry an interval from order statistics.",
)

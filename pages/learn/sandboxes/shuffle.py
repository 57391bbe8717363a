"""Sandbox: diffusion that survives a shuffled map, and diffusion that does not."""

from components import theme
from components.blocks import Block, Column, Equation, Figure, Findings, Map, Table
from components.view import View
from engine import Result

from .kit import RANGES, dial, on_map, overlaid, ranged, sandbox, two, whole

_MODELS = {"thesis": "The thesis’s model", "robust": "The robust model"}
_MAPS = {"true": ("True map", theme.BLUE), "shuffled": ("Shuffled map", theme.ORANGE)}
_BREAKS = [-9, -6, -3, 0, 3, 6, 9]


def present(view: View, result: Result) -> list[Block]:
    summary, truth = result.tables["summary"], result.statistics["truth"]
    rho, clear = (summary.pivot(index="estimator", columns="map", values=name) for name in ("rho", "clear"))
    findings = [f"The true diffusion (ρ) is {two(truth)}, and on a shuffled map there is none to find."]
    findings += [
        f"{name} typically reports {two(rho['true'][key])} on the true map and {two(rho['shuffled'][key])} on a "
        f"shuffled one, where it calls it clear in {whole(clear['shuffled'][key])} of samples."
        for key, name in _MODELS.items()
    ]
    rows = summary.assign(
        name=summary["estimator"].map(_MODELS),
        where=[_MAPS[key][0] for key in summary["map"]],
        centre=[ranged(row, "rho", two) for _, row in summary.iterrows()],
        found=[ranged(row, "clear") for _, row in summary.iterrows()],
    )
    columns: dict[str, str | Column] = {
        "name": "Model",
        "where": "Map",
        "centre": Column("Median ρ (rho)", str, f"The truth is {truth:g} on the true map, and 0 on a shuffled one."),
        "found": Column("Samples with a clear ρ", str, "The 90% interval leaves out zero; by chance, 10% would."),
    }
    return [
        Findings(findings),
        *(_estimates(result, key, name) for key, name in _MODELS.items()),
        Table("summary", f"Over {view.get('model.samples'):,} samples", rows, columns, RANGES),
        *(
            Map(
                key,
                f"{name}: the last year of sample 1",
                on_map(result, key),
                legend="Income above or below its own path",
                unit="percent",
                diverging=True,
                breaks=_BREAKS,
                width="half",
            )
            for key, (name, _) in _MAPS.items()
        ),
    ]


def _estimates(result: Result, estimator: str, title: str) -> Figure:
    own = result.tables["samples"].loc[lambda table: table["estimator"] == estimator]
    values = {key: own.loc[own["map"] == key, "rho"] for key in _MAPS}
    figure = overlaid(values, _MAPS, "Estimated diffusion (ρ)", result.statistics["truth"])
    return Figure(estimator, title, figure, width="half", height=290)


PAGE = sandbox(
    "shuffle",
    "A shuffled map",
    "Would the spillover show even among strangers?",
    kind="sandbox_shuffle",
    lesson="shuffled-maps",
    story="Set how much really spreads. Then see what two models report, on the true map and with the counties dealt "
    "over it at random.",
    equation=Equation(
        r"\begin{gathered} Z_t = \mu + \tau_t + x_t \\ x_t = g\,x_{t-1} + \rho\,W x_{t-1} + u_t \qquad "
        r"u_t = \lambda W u_t + \varepsilon_t \end{gathered}",
        "Log income is the county’s own level μ (mu), plus the nation’s path τ (tau), plus a local part x. That keeps "
        "g of its last year and takes ρ (rho) of its neighbours’, and shares its surprises with them by λ (lambda).",
    ),
    truth=[
        dial(
            "rho", "Diffusion, ρ (rho)", "The share of its neighbours’ last year that a county picks up.", 0, 0.2, 0.05
        ),
        dial("same_year", "Same year, λ (lambda)", "How far neighbours share a year’s surprises.", 0, 0.8, 0.1),
        dial("g", "Own past, g", "The share of its own last year that a county keeps.", 0, 0.8, 0.1),
        dial("years", "Years of data", "The length of the panel that the models are fitted to.", 10, 50, 5),
    ],
    experiments={"Nothing spreads": {}, "Real diffusion": {"rho": 0.15}, "No geography at all": {"same_year": 0}},
    present=present,
    method="Each sample is a new economy with a national trend and cycle. The thesis’s model 2.6 and the robust model "
    "with one g are fitted to it as on the Shocks page, and again after one shuffle of the counties. Shares carry "
    "Wilson’s interval, and medians one from order statistics.",
)

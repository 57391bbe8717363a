"""Sandbox: OLS's intervals under spatial errors."""

from components import theme
from components.blocks import Block, Equation, Findings
from components.view import View
from engine import Result

from .kit import dial, interval_figure, noise_map, performance_table, ranged, ranged_first, sandbox, two

_ESTIMATORS = {
    "ols": ("OLS", theme.ORANGE),
    "ols_robust": ("OLS with robust errors", theme.GOLD),
    "error_model": ("Spatial error model", theme.BLUE),
}


def present(view: View, result: Result) -> list[Block]:
    summary = result.tables["summary"].set_index("estimator")
    ols, spatial = summary.loc["ols"], summary.loc["error_model"]
    if ols["coverage_upper"] < 0.95:
        verdict = "OLS is too sure of itself"
    elif ols["coverage_lower"] > 0.95:
        verdict = "OLS is too cautious"
    else:
        verdict = "That is within Monte Carlo error of 95%"
    findings = [
        f"Of {view.get('model.samples'):,} simulated samples, OLS’s 95% intervals hold the true slope in "
        f"{ranged_first(ols, 'coverage')}.",
        f"{verdict}: it claims a standard error of {two(ols['std_error'])}, and its estimates scatter by "
        f"{two(ols['spread'])}.",
        f"The spatial error model’s intervals hold it in {ranged(spatial, 'coverage')}.",
    ]
    caption = "Where patches of x happen to overlap patches of error, OLS reads the overlap as an effect."
    return [
        Findings(findings),
        interval_figure(result, "ols", "OLS"),
        interval_figure(result, "error_model", "Spatial error model"),
        performance_table(result, _ESTIMATORS),
        noise_map(result, "x", "The regressor in sample 1", "x", caption),
        noise_map(result, "error", "The errors in sample 1", "u", "They are independent of x, and never seen."),
    ]


PAGE = sandbox(
    "errors",
    "Spatial errors",
    "Can you trust OLS when the errors cluster?",
    kind="sandbox_errors",
    lesson="regression",
    story="The true slope is 1. Make the errors and the regressor cluster, and count the intervals that miss it.",
    equation=Equation(
        r"\begin{gathered} y = x + u \\ u = \lambda W u + \varepsilon \qquad x = \phi W x + \eta \end{gathered}",
        "The outcome is the regressor plus an error. The error takes on λ (lambda) times its neighbours’ average, and "
        "the regressor φ (phi) times theirs. The two noises, ε and η, are independent and standard normal.",
    ),
    truth=[
        dial(
            "error_dependence",
            "Errors cluster, λ (lambda)",
            "How much a county’s error takes after its neighbours’ errors.",
            *(-0.9, 0.9, 0.1),
        ),
        dial(
            "regressor_dependence",
            "Regressor clusters, φ (phi)",
            "How much a county’s x takes after its neighbours’ x.",
            *(-0.9, 0.9, 0.1),
        ),
    ],
    experiments={
        "Both cluster": {},
        "Independent errors": {"error_dependence": 0},
        "Only the errors cluster": {"regressor_dependence": 0},
        "Opposite patterns": {"regressor_dependence": -0.9},
    },
    present=present,
    method="Each sample draws a new regressor and new errors. OLS is fitted with classical and with "
    "heteroskedasticity-robust standard errors, and the spatial error model by generalised moments, as on the "
    "Regression page. Shares carry Wilson’s interval, and medians one from order statistics.",
)

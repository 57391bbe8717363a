"""The panel page's tables."""

import pandas as pd

from components import blocks, estimates, formats
from components.blocks import Column
from components.view import View
from engine import Result
from engine.models.panel_iv import WEAK_F
from engine.models.panel_iv.spec import ESTIMATORS


def side_by_side(view: View, result: Result, comparison: pd.DataFrame) -> blocks.Table:
    cells = comparison.assign(cell=estimates.with_error(comparison)).pivot(
        index="term", columns="estimator", values="cell"
    )
    endogenous, terms = view.get("model.endogenous"), comparison.term[::-1].unique()[::-1]
    frame = cells.loc[sorted(terms, key=lambda term: (term == "intercept", term not in endogenous))].reset_index()
    frame = frame.fillna(formats.BLANK).assign(label=frame.term.map(view.label))
    columns = {"label": Column("Term")} | {
        name: Column(head, str) for name, head in ESTIMATORS.items() if name in frame
    }
    caption = f"{estimates.STARS} A dash is a term that the estimator cannot identify."
    caption += " Shaded rows are instrumented." * bool(endogenous)
    caption += " Year effects and long runs of dummies are in the downloads." * (
        len(comparison) < len(result.tables["comparison"])
    )
    title = f"Estimates for: {view.label(view.get('model.y'))}"
    return blocks.Table("coefficients", title, frame, columns, caption, marked=frame.term.isin(endogenous).tolist())


def tests(view: View, result: Result) -> list[blocks.Block]:
    hausman, stages, spare = (
        result.tables[name].assign(name=lambda table: table.estimator.map(ESTIMATORS))
        for name in ("hausman", "first_stage", "overidentification")
    )
    spare = spare[spare.df > 0] if len(stages) else spare[:0]
    chi_squared = {
        "statistic": Column("χ²", formats.fixed(2), "The chi-squared statistic."),
        "df": Column("d.f.", help="Degrees of freedom."),
        "p_value": Column("p", formats.p_value),
    }
    width: blocks.Width = "half" if len(hausman) and len(spare) else "full"
    shown: list[blocks.Block] = []
    if len(hausman):
        form = hausman.covariance.str.capitalize() + hausman.definite.map({True: "", False: " †"})
        caption = f"A small p says that {view.noun} effects are related to the instruments: trust only within."
        caption += " † Its variance is not positive definite." * (not hausman.definite.all())
        columns: dict[str, str | Column] = {"name": "Estimator", "form": "Form", **chi_squared}
        shown.append(
            blocks.Table(
                "hausman", "Hausman tests against within", hausman.assign(form=form), columns, caption, width=width
            )
        )
    if len(spare):
        caption = (
            "A small p says that the instruments disagree with one another. Exactly identified estimators have no test."
        )
        shown.append(
            blocks.Table(
                "sargan", "Overidentification", spare, {"name": "Estimator", **chi_squared}, caption, width=width
            )
        )
    if len(stages):
        columns = {
            "label": "Endogenous term",
            "name": "Estimator",
            "instruments": Column("Instruments", help="How many are excluded from the equation."),
            "f": Column("F", formats.fixed(1), "The joint test that the excluded instruments explain nothing."),
            "partial_r2": Column("Partial R²", formats.fixed(3), "What they explain of what the other terms leave."),
            "conditional_f": Column("Conditional F", formats.fixed(1), "The F apart from the other endogenous terms."),
        }
        stages = stages.assign(label=stages.term.map(view.label)).sort_values("label", kind="stable")
        caption = f"Shaded rows are weak: their conditional F is below {WEAK_F}."
        weak = (stages.conditional_f < WEAK_F).tolist()
        shown.append(blocks.Table("first-stage", "Strength of the instruments", stages, columns, caption, marked=weak))
    return shown

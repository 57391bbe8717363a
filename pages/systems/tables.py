"""The systems page's tables."""

import pandas as pd

from components import blocks, estimates, formats
from components.blocks import Column
from components.view import View
from engine import Result
from engine.models.panel_iv import WEAK_F
from engine.terms import in_sentence

from . import words

_ORDER = {"endogenous": 0, "spatial_lag": 1, "exogenous": 2, "exogenous_lag": 2, "common": 3}


def impacts(view: View, result: Result) -> list[blocks.Block]:
    table = result.tables["impacts"]
    table = table[[not flag for flag in estimates.is_nuisance(table.term.tolist())]] if len(table) else table
    helps = {
        "direct": f"On the {view.noun} where the change happens, feedback included.",
        "indirect": f"On all other {view.nouns} together.",
        "total": "Their sum: also the average effect of making the change everywhere.",
    }
    columns = {"label": Column("One unit more of")} | {e: Column(e.capitalize(), str, h) for e, h in helps.items()}
    shown: list[blocks.Block] = []
    for place, (outcome, label) in enumerate(words.outcomes(view).items()):
        if len(rows := table[table.outcome == outcome]):
            cells = rows.assign(cell=estimates.with_interval(rows)).pivot(index="term", columns="effect", values="cell")
            frame = cells.loc[rows.term.unique()].assign(label=lambda frame: frame.index.map(view.label))
            unit = words.unit(view, outcome)
            caption = f"In {unit or 'the outcome’s units'}" + ", with 95% intervals" * bool(rows.lower.notna().all())
            shown.append(
                blocks.Table(f"impacts-{place}", f"Impacts on {in_sentence(label)}", frame, columns, f"{caption}.")
            )
    return shown


def coefficients(view: View, result: Result) -> blocks.Table:
    everything = result.tables["coefficients"]
    table = everything[[not flag for flag in estimates.is_nuisance(everything.variable.tolist())]]
    table = table.assign(cell=estimates.with_error(table)).sort_values(
        "role", key=lambda r: r.map(_ORDER), kind="stable"
    )
    keys = table[["variable", "role"]].drop_duplicates()
    frame = pd.DataFrame({"label": [words.regressor(view, *key) for key in keys.to_numpy()]})
    columns = {"label": Column("Term")}
    for place, (outcome, label) in enumerate(words.outcomes(view).items()):
        frame[f"equation {place}"] = keys.merge(table[table.equation == outcome], how="left").cell.fillna("")
        columns[f"equation {place}"] = Column(label, str)
    caption = f"{estimates.STARS} A blank is a term that the equation excludes."
    caption += " Growth is in percent a year; other terms are at the period’s start." * bool(view.get("model.periods"))
    caption += " Year effects and long runs of dummies are in the downloads." * (len(table) < len(everything))
    return blocks.Table("coefficients", "Coefficients", frame, columns, caption)


def tests(view: View, result: Result) -> blocks.Table:
    weakest = result.tables["first_stage"].groupby("equation").conditional_f.min()
    frame = _named(view, result.tables["tests"]).assign(f=lambda frame: frame.equation.map(weakest).astype(float))
    columns = {
        "label": Column("Equation"),
        "nr2": Column("NR²", formats.fixed(1), "Overidentification: whether the instruments agree with one another."),
        "nr2_df": Column("d.f.", help="Degrees of freedom."),
        "nr2_p_value": Column("p", formats.p_value),
        "moran_i": Column(
            "Moran’s I", formats.fixed(3), "Anselin and Kelejian’s test for spatially correlated errors."
        ),
        "moran_p_value": Column("p", formats.p_value),
        "filtered_moran_i": Column("I, filtered", formats.fixed(3), "What is left after allowing for them."),
        "f": Column("Weakest F", formats.fixed(1), f"The smallest conditional first-stage F; below {WEAK_F} is weak."),
    }
    rejected = (frame.nr2_p_value < 0.05).tolist()
    caption = "Shaded rows fail the overidentification test." * any(rejected)
    return blocks.Table("tests", "Tests", frame, _filled(frame, columns), caption, marked=rejected)


def errors(view: View, result: Result) -> list[blocks.Block]:
    frame = _named(view, result.tables["error_components"])
    columns = {
        "label": Column("Equation"),
        "rho": Column("Spatial error, ρ (rho)", formats.fixed(3), "How far errors move with the neighbours’."),
        "sigma2_nu": Column("Passing, σ²ν (nu)", help="The variance of the error that changes each period."),
        "sigma2_mu": Column(
            "Lasting, σ²μ (mu)", help=f"The variance of the {view.noun} effect. It can come out negative."
        ),
        "sigma2_1": Column("Combined, σ²₁", help="The passing variance plus the lasting one for each period."),
    }
    shown: list[blocks.Block] = [blocks.Table("errors", "Error components", frame, _filled(frame, columns))]
    if len(speeds := _named(view, result.tables["adjustment"])):
        speeds = speeds.assign(cell=estimates.with_interval(speeds.assign(estimate=speeds.speed)))
        head = "Speed, percent a year" if view.get("model.periods") else "Speed"
        columns = {
            "label": Column("Equation"),
            "cell": Column(head, str, "Minus the coefficient on the starting level, with its 95% interval."),
            "half_life": Column("Half-life, years", help="The time to close half the gap, other outcomes held fixed."),
        }
        caption = f"A starting level is correlated with the {view.noun} effect, so read these with care."
        shown.append(blocks.Table("adjustment", "Speeds of adjustment", speeds, _filled(speeds, columns), caption))
    return shown


def _named(view: View, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(label=table.equation.map(words.outcomes(view)))


def _filled(frame: pd.DataFrame, columns: dict[str, Column]) -> dict[str, Column]:
    return {name: column for name, column in columns.items() if frame[name].notna().any()}

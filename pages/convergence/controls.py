"""The controls of `/convergence`."""

from typing import Any

from components import pickers
from components.fields import Choice, Control, Number, Switch, Term
from components.view import View

from .starts import model_for

QUESTIONS = {
    "convergence": "Do the poor grow faster?",
    "inequality": "How unequal are places?",
    "mobility": "Who moves up or down?",
    "clubs": "Do they form clubs?",
}


def controls(view: View) -> list[Control]:
    kind = view.get("model.kind")
    models = [(view.get("model") if one == kind else model_for(view, one), ask) for one, ask in QUESTIONS.items()]
    fields: list[Control] = [
        Choice("model", "Question", "Four ways to ask whether places are drawing together.", models),
        Term("model.variable", "Variable", "A level such as income per person, not its log."),
    ]
    if years := {year: str(year) for year in view.data.years}:
        first, last = view.get("model.from", min(years)), view.get("model.to", max(years))
        fields += [
            Choice("model.from", "From", "The first year of the period.", _without(years, last), default=min(years)),
            Choice("model.to", "To", "The last year of the period.", _without(years, first), default=max(years)),
        ]
    own = {"convergence": _beta, "inequality": _inequality, "mobility": _mobility, "clubs": _clubs}[kind]
    return [*fields, *own(view)]


def _without(years: dict[int, str], taken: Any) -> dict[int, str]:
    return {year: label for year, label in years.items() if year != taken or len(years) == 1}


def _beta(view: View) -> list[Control]:
    help_ = f"With controls, the question is whether {view.nouns} that are alike in these converge on each other."
    fields: list[Control] = [Term("model.x", "Controls", help_, many=True, categories=True)]
    errors = {"robust": "Robust", "classical": "Classical"}
    if view.data.geography:
        errors = {"neighbors": "Allow for neighbours", "conley": "Conley’s, by distance", **errors}
    help_ = "Neighbours share shocks, and errors that ignore this make intervals too narrow."
    fields += [Choice("model.covariance", "Standard errors", help_, errors), *pickers.states(view)]
    if view.get("model.spatial") == "error" or view.get("model.covariance") == "neighbors":
        fields.append(pickers.neighbours(view))
    advanced: list[Control] = []
    if view.data.geography:
        help_ = f"The spatial error model takes its slope mostly from differences between nearby {view.nouns}."
        advanced.append(
            Choice("model.spatial", "Fit", help_, {"none": "Least squares", "error": "Spatial errors"}, True)
        )
    if view.get("model.covariance") == "conley":
        advanced.append(
            Number(
                "model.miles", "Within (miles)", "How far apart errors may be related.", 1, 5000, 25, "To suit the map"
            )
        )
    return [*fields, pickers.advanced(view, advanced, seed=False)]


def _inequality(view: View) -> list[Control]:
    weight = f"Weighted by population, each person counts once; left empty, each {view.noun} does."
    groups = "Splits Theil’s index into gaps between these groups and gaps within them."
    return [
        Term("model.weight", "Weight", weight, optional=True),
        Term("model.groups", "Groups", groups, text=True, optional=True),
        *pickers.states(view),
        pickers.advanced(view, seed=False),
    ]


def _mobility(view: View) -> list[Control]:
    step = "The years between one look at the classes and the next; longer steps show more lasting moves."
    return [
        Number("model.classes", "Classes", "Each holds an equal share of all the years’ values.", 2, 10),
        Number("model.step", "Years a step", step, 1, 200, placeholder="As the data is spaced"),
        *pickers.states(view),
        *([pickers.neighbours(view)] if view.data.geography else []),
        pickers.advanced(view, seed=False),
    ]


def _clubs(view: View) -> list[Control]:
    strict = "Admits fewer members until each club passes the test as a whole; the original rule does not check."
    advanced: list[Control] = [
        Switch("model.strict", "Every club must pass", strict),
        Number("model.sieve", "Bar for joining (c*)", "A higher bar makes smaller, tighter clubs.", -1.65, 100, 0.5),
        Number(
            "model.smoothing", "Smoothing", "The Hodrick-Prescott filter’s weight; 0 leaves the cycle in.", 0, 1e6, 100
        ),
        Number("model.placebos", "Placebos", "How many sets of random walks to search in the same way.", 0, 999, 10),
    ]
    return [
        Switch("model.merge", "Merge clubs", "Joins each club to the one above it, where the two converge together."),
        *pickers.states(view),
        pickers.advanced(view, advanced),
    ]

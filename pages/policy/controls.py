"""The controls of the policy page."""

from components import pickers, regions
from components.fields import Action, Choice, Choices, Control, Group, Number, Region, Remark, Switch, Term, Text
from components.view import View
from engine.models.policy.spec import METHODS, MOST_PLACEBOS
from engine.terms import quoted

from .pace import plan
from .starts import start_columns, trial

_RINGS = {"miles": (15, 25, 30, 50, 75, 100, 150, 200, 300), "steps": (1, 2, 3, 4, 5)}
_WHY = {
    "did": "it handles several start dates, controls and short histories",
    "synthetic": "one region is treated, and it has a history to match",
    "synthetic_did": "there is one start date, and a history to match",
}


def controls(view: View) -> list[Control]:
    positive = [quoted(name) for name in view.data.numeric[:40] if view.data.frame[name].min() > 0]
    logs = [f"log({name})" for name in positive if view.unit(name) != "year"]
    outcome = Term(
        "model.y", "Outcome", "What the programme should change; a log gives effects in percent.", offer=logs
    )
    by_steps = [pickers.neighbours(view)] if view.get("model.ring_unit") == "steps" else []
    return [
        outcome,
        *_treated(view),
        *_rings(view),
        *_method(view),
        _comparison(view, logs),
        Group("Sample and years", [*pickers.states(view), *pickers.years(view)], folded=True),
        *by_steps,
        pickers.advanced(view, _advanced(view)),
    ]


def _treated(view: View) -> list[Control]:
    if isinstance(view.get("model.start"), str):
        help_ = f"A column with each {view.noun}’s first treated year (0 or empty for never), or with 1 in those years."
        picked = trial(view)
        changes = {f"model.{name}": value for name, value in picked.items()} | {"view.trial": picked["treated"]}
        return [Term("model.start", "Start years", help_), Action(f"Pick {view.nouns} and a year instead", changes)]
    help_ = "Search by name, click the map, or draw a lasso on it."
    years = {year: str(year) for year in view.data.years[1:]}
    found: list[Control] = [
        Region("model.treated", f"Treated {view.nouns}", help_, many=True),
        Choice("model.start", "Start year", "The first year in which the programme could have had an effect.", years),
    ]
    if columns := start_columns(view):
        changes = {"model.start": quoted(columns[0]), "model.treated": None, "model.treated_if": None}
        found.append(Action("Take the starts from a column", changes))
    help_ = f"Treats the {view.nouns} where a column is not zero, or where a condition such as state == 'Ohio' holds."
    stand_in = {"model.treated": None} if view.get("view.trial") == view.get("model.treated") else {}
    by_column = Term("model.treated_if", "Treated where", help_, optional=True, also=stand_in)
    editor = regions.editor(view, "model.treated", many=True)
    is_used = bool(view.get("model.treated_if") or regions.chosen(view, "model.treated"))
    return [*found, Group("More ways to pick", [by_column, *editor.controls], folded=not is_used)]


def _rings(view: View) -> list[Control]:
    if view.data.geography is None and view.get("weights.kind") != "file":
        return []
    unit = "steps" if view.get("model.ring_unit") == "steps" else "miles"
    chosen = [limit for limit in view.get("model.rings", []) if isinstance(limit, int | float)]
    options = {
        limit: f"{limit:g} {unit.removesuffix('s') if limit == 1 else unit}" for limit in (*chosen, *_RINGS[unit])
    }
    help_ = "Each ring’s outer edge. A ring gets its own effect, and leaves the comparison group."
    units = {"miles": "Miles", "steps": "Steps"}
    return [
        Choices("model.rings", "Rings of neighbours", help_, dict(sorted(options.items()))),
        Choice(
            "model.ring_unit",
            "Measure rings in",
            f"Miles between centres, or steps from one {view.noun} to its neighbour.",
            units,
            buttons=True,
            also={"model.rings": None},
        ),
    ]


def _method(view: View) -> list[Control]:
    planned = plan(view)
    suggested = planned.problem.suggested if planned else None
    options = [(None, "The one that suits the design"), *METHODS.items()]
    help_ = "How the path without the programme is estimated. The others are shown beside it."
    choice = Choice("model.method", "Method", help_, options, also={"model.all_methods": True})
    return [choice, Remark(f"{METHODS[suggested]} suits it: {_WHY[suggested]}.")] if suggested else [choice]


def _comparison(view: View, logs: list[str]) -> Group:
    held = sorted(view.data.states.dropna().unique())
    found: list[Control] = []
    if len(held) > 1:
        help_ = f"Compare only with {view.nouns} in these states. The treated and their rings may lie anywhere."
        found.append(Choices("model.comparison_states", "Only in", help_, {name: name for name in held}, "Any state"))
    help_ = f"Compare only with {view.nouns} that met this condition in the year before the first start."
    found.append(Text("model.comparison_filter", "Only where", help_, "such as population < 50000"))
    if isinstance(view.get("model.start"), str):
        help_ = f"Difference-in-differences can also compare with {view.nouns} whose turn has not come."
        options = {"never": "Never treated", "not_yet": "Not yet treated"}
        found.append(Choice("model.comparison", "Compare with", help_, options, buttons=True))
    help_ = (
        "Traits from before the start that foretell the outcome’s trend. Difference-in-differences adjusts for them."
    )
    found.append(Term("model.x", "Controls", help_, many=True, offer=logs, categories=True))
    return Group("Comparison group", found, folded=True)


def _advanced(view: View) -> list[Control]:
    kinds = {"placebo": "Placebo groups", "areas": "Whole states or areas", "regions": f"Independent {view.nouns}"}
    help_ = f"Taking {view.nouns} as independent often finds a programme that never happened."
    return [
        Choice("model.inference", "Intervals from", help_, kinds),
        Number("model.placebos", "Placebos", "More give finer p-values, and take longer.", 19, MOST_PLACEBOS, 100),
        Switch("model.checks", "All checks", "Also fits the other methods, a false start, and each donor left out."),
        Switch("model.drop_gaps", "Leave out gaps", f"Leaves out treated {view.nouns} that lack some years."),
    ]

"""What `/shocks` says about a shock."""

import pandas as pd

from components import blocks, theme
from components.charts import plots
from components.charts.impact import Impact
from components.charts.shock_controls import measure
from components.charts.shuffled import shuffle_figure, shuffle_fold, thesis_warning
from components.fields import Action
from components.view import View
from engine import Result
from engine.terms import in_sentence
from engine.terms.logs import without_log

from .controls import switch
from .model import diffusion, model_folds


def present(view: View, result: Result) -> list[blocks.Block]:
    warning, placebo, folds = list[str](), list[blocks.Block](), model_folds(view, result)
    if result.statistics["robust"]:
        to_thesis = Action("See the thesis's nine models", {"model.robust": False, **switch(view).also}, run=True)
        folds.insert(0, shuffle_fold(view, result, to_thesis))
    elif view.get("model.diffusion") != "none":
        warning = [thesis_warning(view, result)]
        placebo = [shuffle_figure(result)] if "shuffle_test" in result.tables else []
    if "impact" not in result.tables:
        offer = blocks.Toolbar([Action(f"Shock a {view.noun}", {"model.shock": {}})])
        return [blocks.Findings([*warning, diffusion(view, result)]), offer, *placebo, *folds]

    impact, what = Impact(view, result, result.statistics["effect_unit"]), _level_name(view)
    return [
        blocks.Findings([*warning, impact.at_home(in_sentence(what)), impact.next_door(), impact.source()]),
        *placebo,
        *impact.warnings(),
        impact.map(f"{what}, after a shock to {impact.place}", [], width="wide"),
        _at_home(view, result, impact),
        *impact.spillover(),
        blocks.Fold("everywhere", f"Every {view.noun} and year", impact.details(), "Each one's response, in full."),
        *folds,
    ]


def _level_name(view: View) -> str:
    """What the responses are of: the level behind a log or a growth rate."""
    y = view.get("model.y")
    found = measure(view, y)
    if found.level:
        return view.label(found.level)
    return f"The level behind {in_sentence(view.label(y))}" if found.is_change else without_log(view.label(y))


def _at_home(view: View, result: Result, impact: Impact) -> blocks.Figure:
    found, more = measure(view, view.get("model.y")), []
    rows: pd.DataFrame = result.tables["impulse_response"].query("steps_away == 0")
    if result.statistics["shocked_regions"] == 1:
        column, name = ("total", "That year's change") if found.is_change else ("without_diffusion", "Own past alone")
        years, values = rows["horizon"] * result.statistics["years_a_step"], found.effect(rows[column].to_numpy())
        more = [plots.line(years, values, name, theme.GREY, "dash", 1.5, hovertemplate="%{y:,.3~r}")]
    figure = impact.figure("shocked", *more)
    return blocks.Figure("home", "Where it strikes", figure, "Shading holds 90%.", width="third", height=400)

"""The policy scenario: a map to pick regions on, which then shows the effect."""

import numpy as np
import pandas as pd

from components import blocks, estimates, formats
from components.blocks import Column
from components.fields import Action, Choice, Control, Number
from components.view import View
from engine import Result
from engine.errors import counted
from engine.models.panel_system.impacts import default_term, policy_terms
from engine.terms import in_sentence

from . import words

_BOUNDS = {"estimate": "Estimate", "lower": "Lower 95% bound", "upper": "Upper 95% bound"}
_LISTED = 6
_PATH = "model.scenario.regions"


def scenario(view: View, result: Result) -> list[blocks.Block]:
    terms, labels = policy_terms(result.tables["coefficients"]), words.outcomes(view)
    if not terms:
        return []
    term, change = str(view.get("model.scenario.term") or default_term(result)), view.get("model.scenario.change", 1)
    unit = words.change_unit(view, term) or ("log points" if term.startswith("log(") else "")
    pickers: list[Control] = [
        Choice(
            "model.scenario.term",
            "Change",
            "The exogenous term to change.",
            {t: view.label(t) for t in terms},
            default=term,
        ),
        Number("model.scenario.change", f"By ({unit or 'units'})", "The amount added; it may be negative.", default=1),
    ]
    invitation = f"Click a {view.noun} to add or remove it, or drag a loop around several."
    if "scenario" not in result.tables:
        blank = pd.Series("Not selected", index=result.arrays["regions"].tolist())
        colours = {"Not selected": "#c9d6df"}
        text = f"Select some {view.nouns}, change one term there, and see the effect on every outcome everywhere."
        return [
            blocks.Prose(text, "What if?", "note", in_report=False),
            blocks.Map(
                "scenario",
                "Select where to act",
                blank,
                invitation,
                colours=colours,
                click=_PATH,
                click_many=True,
                controls=pickers,
            ),
        ]

    table, summary = result.tables["scenario"], result.tables["scenario_summary"]
    outcome = view.get("view.outcome") if view.get("view.outcome") in list(labels) else _clearest(summary)
    has_bands = bool(table.lower.notna().all())
    bound = view.get("view.bound") if has_bands and view.get("view.bound") in list(_BOUNDS) else "estimate"
    rows = table[table.outcome == outcome].set_index("region")
    pickers.append(Choice("view.outcome", "Effect on", "The outcome on the map.", labels, default=outcome))
    if has_bands:
        pickers.append(
            Choice("view.bound", "Show", "The estimate, or one end of its interval.", _BOUNDS, default=bound)
        )
    pickers.append(Action("Clear the selection", {_PATH: None}))
    largest = float(rows[list(_BOUNDS)].abs().max().max())
    values = rows[bound].where(rows[bound].abs() > largest / 1000, 0.0)
    chosen = rows.index[rows.selected].tolist()
    sentences = [_premise(view, term, change, chosen), _effect(view, summary, outcome)]
    # On a crowded map, many rings would hide the colours inside them.
    rings = chosen if len(chosen) <= 20 or len(rows) <= 800 else []
    return [
        blocks.Prose(" ".join(sentences), "What if?", "note"),
        blocks.Map(
            "scenario",
            f"Effect on {in_sentence(labels[outcome])}" + f": {_BOUNDS[bound].lower()}" * (bound != "estimate"),
            values,
            f"Effects below a thousandth of the largest show as zero. {invitation}",
            legend=words.unit(view, outcome).capitalize() or "Change",
            diverging=True,
            breaks=_breaks(values, largest),
            outline=rings,
            click=_PATH,
            click_many=True,
            controls=pickers,
        ),
        blocks.Fold(
            "scenario-tables", "The scenario in numbers", [_summary(view, summary), *_most_affected(view, table, rows)]
        ),
    ]


def _clearest(summary: pd.DataFrame) -> str:
    """The outcome whose average effect is furthest from zero, for its uncertainty."""
    rows = summary[summary.group == "all"].set_index("outcome")
    return (rows.estimate.abs() / (rows.upper - rows.lower)).fillna(0).idxmax()


def _premise(view: View, term: str, change: float, chosen: list[str]) -> str:
    where = view.name(chosen[0]) if len(chosen) == 1 else f"the {counted(len(chosen), *view.data.noun)} selected"
    if len(chosen) > 1 and len(states := view.data.states[chosen].unique()) == 1 and pd.notna(states[0]):
        where += f" in {states[0]}"
    label, amount = f"“{view.label(term)}”", f"{abs(change):,g} {words.change_unit(view, term)}".strip()
    amount = amount.replace("points", "point") if abs(change) == 1 else amount
    if term.startswith("log(") and term.count("(") == 1 and term.endswith(")") and abs(change) < 5:
        label, amount = in_sentence(view.label(term[4:-1])), formats.percent(abs(np.expm1(change)))
    when = ", at the start of a period" * bool(view.get("model.periods"))
    return f"Suppose {label} were {amount} {'higher' if change >= 0 else 'lower'} in {where}{when}."


def _effect(view: View, summary: pd.DataFrame, outcome: str) -> str:
    rows = summary[summary.outcome == outcome]
    cells = dict(zip(rows.group, estimates.with_interval(rows), strict=True))
    beside = f", and by {cells['neighbors']} next door" if "neighbors" in cells else ""
    unit = words.unit(view, outcome)
    return (
        f"If the model is right, {in_sentence(words.outcomes(view)[outcome])} would change by {cells['selected']} "
        f"there{beside}{f', in {unit}' * bool(unit)}."
    )


def _breaks(values: pd.Series, largest: float) -> list[float]:
    """Classes that shrink towards zero, since effects fade fast with distance."""
    steps = [float(f"{largest * share:.1g}") for share in (0.002, 0.02, 0.15, 0.5)]
    has_both = values.min() < 0 < values.max()
    limits = {sign * step for step in steps[1 if has_both else 0 :] for sign in (-1, 1)} | (
        {0.0} if values.min() < 0 else set()
    )
    return sorted(limit for limit in limits if values.min() < limit <= values.max())


def _by_outcome(view: View, rows: pd.DataFrame, index: str) -> tuple[pd.DataFrame, dict[str, str | Column]]:
    cells = rows.assign(cell=estimates.with_interval(rows)).pivot(index=index, columns="outcome", values="cell")
    places = {name: f"outcome {place}" for place, name in enumerate(words.outcomes(view))}
    columns: dict[str, str | Column] = {
        places[name]: Column(label, str) for name, label in words.outcomes(view).items()
    }
    return cells.rename(columns=places), columns


def _summary(view: View, summary: pd.DataFrame) -> blocks.Table:
    names = {"selected": "Selected", "neighbors": "Their neighbours", "others": "The rest", "all": "Everywhere"}
    cells, columns = _by_outcome(view, summary, "group")
    sizes = summary.drop_duplicates("group").set_index("group").regions
    frame = cells.loc[sizes.index].assign(where=sizes.index.map(names), count=sizes)
    columns = {"where": "Where", "count": view.nouns.capitalize(), **columns}
    return blocks.Table("scenario-summary", "Average effect", frame, columns, "With 95% intervals.")


def _most_affected(view: View, table: pd.DataFrame, rows: pd.DataFrame) -> list[blocks.Block]:
    sizes = np.abs(rows.estimate[~rows.selected])
    ids = sizes[sizes > 0].nlargest(_LISTED).index.tolist()
    if not ids:
        return []
    cells, columns = _by_outcome(view, table[table.region.isin(ids)], "region")
    frame, title = cells.loc[ids].assign(name=view.names(ids)), "Largest spillovers"
    caption = f"The downloads have every {view.noun}."
    return [blocks.Table("spillovers", title, frame, {"name": view.noun.capitalize(), **columns}, caption)]

"""What the page opens on: its worked examples, and a design for data that it has never seen."""

from typing import Any

from components.links import Document
from components.view import View
from engine import UserError
from engine.data import catalogue
from engine.terms import quoted
from engine.terms.logs import named_as_log

from ..candidates import measures

_MOST_WEIGHED = 60


def _document(data: dict[str, Any], **model: Any) -> Document:
    return {"version": 1, "data": data, "model": {"kind": "policy", **model}}


def _built_in() -> dict[str, Document]:
    return {
        "Shale drilling and jobs": _document({"source": "shale_counties"}, y="log(jobs)", start="first_fracking"),
        "Minimum wages and teenagers’ jobs": _document(
            {"source": "minimum_wage"}, y="log(teen_jobs)", start="first_raise", x=["log(population_2000)"]
        ),
        "California’s tobacco tax": _document(
            {"source": "tobacco_tax"}, y="packs_per_capita", treated=["06"], start=1989
        ),
        "The Camp Fire and the neighbours": _document(
            {"source": "county_population", "states": ["California", "Nevada", "Oregon", "Washington"]},
            y="log(population)",
            treated=["06007"],
            start=2019,
            rings=[50, 100],
        ),
    }


def examples(owner: str) -> dict[str, Document]:
    income = catalogue.county_income(owner)
    if not income.is_bea:
        return _built_in()
    data = {"source": [income.source, "shale_counties"], "years": [1990, 2014]}
    shale = _document(data, y=f"log({income.real})", start="first_fracking", rings=[30], checks=False)
    return {"Shale drilling and income (BEA)": shale} | _built_in()


def suggest(view: View) -> dict[str, Any]:
    data = view.data
    if len(data.years) < 2:
        raise UserError("Judging a programme takes years before and after it; choose data with several years.")
    if not view.is_partial and not view.selection.regions and not view.selection.aggregate:
        for document in _built_in().values():
            if document["data"] == {"source": view.selection.source}:
                return {"model": document["model"]}
    columns, names = start_columns(view), measures(view)
    if not (outcomes := [name for name in names if name not in columns]):
        raise UserError("This data has no number that could be an outcome; join it to a table that has one.")
    model = {"kind": "policy", "y": as_outcome(view, outcomes[0])}
    if columns:
        return {"model": model | {"start": quoted(columns[0]), "drop_gaps": True}}
    picked = trial(view, outcomes[0])
    return {"model": model | picked, "view.trial": picked["treated"]}


def as_outcome(view: View, name: str) -> str:
    """A level in logs, so that its effect is in percent. A rate stays as it is."""
    is_level = view.data.frame[name].min() > 0 and not view.unit(quoted(name)).startswith("per")
    return f"log({quoted(name)})" if is_level and not named_as_log(quoted(name), view.data) else quoted(name)


def trial(view: View, name: str | None = None) -> dict[str, Any]:
    """A stand-in programme for the user to replace: their own region, or else one from the middle of the sample."""
    frame, years = view.data.frame, view.data.years
    held = frame[frame["id"].isin(view.ids)].dropna(subset=[name] if name else [])
    counts, years = held.groupby("id").size(), sorted(set(held["year"]) & set(view.study.years)) or years
    complete = counts.index[counts == counts.max()].tolist() or view.ids
    own = [
        region for region, ids in view.selection.regions.items() if 0 < len({*ids} & {*complete}) < len(complete) / 2
    ]
    return {"treated": own[-1:] or [complete[len(complete) // 2]], "start": int(years[2 * len(years) // 3])}


def start_columns(view: View) -> list[str]:
    """The variables that could hold the starts: a year for each region, or a switch that goes on and stays on."""
    frame, years = view.data.frame, view.data.years

    def holds_starts(name: str) -> bool:
        values = frame[name].where(frame[name] != 0)
        if values.min() == values.max() == 1:
            steps = frame[name].groupby(frame["id"]).diff()
            return bool(steps.min() >= 0 and steps.max() == 1)
        is_year = years[0] - 50 < values.min() <= years[-1] and years[0] < values.max() < years[-1] + 50
        return bool(is_year and (values.dropna() % 1 == 0).all() and values.groupby(frame["id"]).nunique().max() == 1)

    return [name for name in view.data.numeric[:_MOST_WEIGHED] if years and holds_starts(name)]

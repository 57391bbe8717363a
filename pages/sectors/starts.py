"""Where `/sectors` starts: worked examples, an Analysis for the user's data, and the way between its two questions."""

from typing import Any

from components import blocks, links
from components.view import View
from engine import UserError, terms
from engine.data import catalogue
from engine.data.prices import cpi
from engine.sectors.accounts import available, sector_names

PATH = "/sectors"

_INDUSTRIES = ("construction", "manufacturing", "trade", "finance", "federal", "local")
_WAGES: links.Document = {
    "version": 1,
    "data": {"source": "nc_crime"},
    "model": {
        "kind": "sector_var",
        "sectors": [f"log(real(wage_{industry}, 1987))" for industry in _INDUSTRIES],
        "robust": True,
        "shock": {"region": "37183", "sector": "log(real(wage_manufacturing, 1987))", "horizon": 6},
    },
}
_SIMULATED = {"source": "simulated_sectors"}
_MOST_TERMS = 4


def is_var(view: View) -> bool:
    return view.get("model.kind") == "sector_var"


def _model(kind: str, last_year: int, region: str | None = None, regions: int = 100) -> dict[str, Any]:
    found = {"kind": kind, "prices": min(last_year, int(cpi().index[-1]))}
    if kind == "sector_var":
        return found | {"robust": True, "shock": {"region": region} if region else {}}
    return found | {"clusters": {"k": 4 if regions >= 12 else 2}} | ({"region": region} if region else {})


def examples(owner: str) -> dict[str, links.Document]:
    found = {}
    if source := catalogue.bea_source("sectors", owner):
        sources = [source] if isinstance(source, str) else source
        records = [record for record in catalogue.records(owner) if record.source in sources]
        states = sorted(set.intersection(*(set(record.states) for record in records)))
        state, last = "Missouri" if "Missouri" in states else states[0], min(record.years[-1] for record in records)
        data = {"source": source, "states": [state]}
        found[f"{state}: what drove earnings"] = {
            "version": 1,
            "data": data,
            "model": _model("shift_share", last, regions=records[0].regions),
        }
        found[f"{state}: a shock to its sectors"] = {"version": 1, "data": data, "model": _model("sector_var", last)}
    factory = _model("sector_var", 2000) | {"shock": {"region": "29019", "sector": "manufacturing"}}
    return found | {
        "North Carolina: a shock to factory wages": _WAGES,
        "Simulated: what drove earnings": {"version": 1, "data": _SIMULATED, "model": _model("shift_share", 2000)},
        "Simulated: a shock to manufacturing": {"version": 1, "data": _SIMULATED, "model": factory},
    }


def suggest(view: View) -> dict[str, Any]:
    data = view.data
    if len(data.years) < 2:
        raise UserError("Sectors are compared through time, and this data has one year; choose a panel.")
    if not sector_names(data, ["earnings"]) or "jobs" not in data.numeric:
        stored = catalogue.bea_source("sectors", view.owner)
        if stored and "bea" in data.details and stored != view.selection.source:
            return _on_stored_tables(view, stored)
        return {"model": _of_terms(view)}
    states = sorted(data.states.dropna().unique())
    changes = {
        "model": _model("shift_share" if sector_names(data) else "sector_var", data.years[-1], regions=len(view.ids))
    }
    if len(states) > 1 and len(view.ids) == len(data.ids) > 10 * len(states):
        return changes | {"data.states": ["Missouri" if "Missouri" in states else states[0]]}
    return changes


def _on_stored_tables(view: View, source: str | list[str]) -> dict[str, Any]:
    """From another of BEA's tables to those by sector, keeping the user's states and regions."""
    kept = {name: part for name, part in view.document["data"].items() if name in ("states", "ids", "regions")}
    other = View({"version": 1, "data": {"source": source, **kept}}, view.owner)
    other.study.rows  # noqa: B018 - states that the tables lack are reported here
    return {"data": other.document["data"], **suggest(other)}


def _of_terms(view: View) -> dict[str, Any]:
    """Without BEA's columns, the largest family of variables that share a first word, such as wage_..."""
    data = view.data
    families: dict[str, list[str]] = {}
    for name in data.numeric:
        if "_" in name and data.frame[name].min() > 0:
            families.setdefault(name.partition("_")[0], []).append(name)
    family = max(families.values(), key=len, default=[])
    if len(family) < 3 or "bea" in data.details or len(data.years) < 4 or data.geography is None:
        available(view.study, ["earnings", "jobs"])
        raise UserError("This data has too little by sector; load BEA's earnings and jobs tables together.")
    return {
        "kind": "sector_var",
        "sectors": [f"log({terms.quoted(name)})" for name in family[:_MOST_TERMS]],
        "robust": True,
        "shock": {},
    }


def question_links(view: View) -> dict[str, str]:
    """For each kind of model, the link that asks its question of this data, or of an example if it has no jobs."""
    kind = view.get("model.kind")
    found = {kind: links.to_analysis(PATH, view.document)}
    other = "shift_share" if is_var(view) else "sector_var"
    if not sector_names(view.data):
        fallback = examples(view.owner)
        return found | {
            other: links.to_analysis(PATH, next(d for d in fallback.values() if d["model"]["kind"] == other))
        }
    if (
        view.document["data"] == _SIMULATED
        and other == "sector_var"
        and not catalogue.bea_source("sectors", view.owner)
    ):
        return found | {other: links.to_analysis(PATH, _WAGES)}
    model = _model(
        other, view.data.years[-1], view.get("model.shock.region") or view.get("model.region"), len(view.ids)
    )
    model |= {name: view.get(f"model.{name}") for name in ("prices", "merge") if view.get(f"model.{name}")}
    return found | {other: links.to_analysis(PATH, links.edited(view.document, {"model": model, "view": None}))}


def invitation(view: View) -> list[blocks.Block]:
    if "bea" in view.data.details or catalogue.bea_source("sectors", view.owner):
        return []
    offers = {"Get BEA's tables": "/data#bea"}
    text = "A free download from the Bureau of Economic Analysis has earnings and jobs by industry for every county."
    if not sector_names(view.data):
        offers["Shift-share on simulated data"] = question_links(view)["shift_share"]
        text = f"Structure, shift-share and clusters need jobs by industry, which this data lacks. {text}"
    offer = blocks.Prose(text, tone="note", links=offers, in_report=False)
    return [blocks.Fold("own-state", "Use your own state", [offer], "BEA's tables by industry are a free download.")]

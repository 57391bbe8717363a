"""A profile in plain words."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from components import formats
from components.view import View
from engine import Result
from engine.errors import listing
from engine.terms import in_sentence


def rate(value: float) -> str:
    return formats.percent(value / 100, 1)


def rounded(value: float, unit: str, word: bool = False) -> str:
    """A forecast, to the three digits that it can bear."""
    value = float(f"{value:.3g}")
    return formats.in_units(unit, word=word)(round(value) if unit in ("people", "jobs") else value)


def share(percent: float) -> str:
    return formats.percent(percent / 100, 0) if percent >= 10 else f"{formats.number(percent, 2)}%"


def place_name(view: View, result: Result) -> str:
    """The name, and for a region how many parts it has."""
    name, members = result.statistics["name"], result.statistics["members"]
    return name if members == 1 else f"{name} ({members:,} {view.nouns})"


def subject(view: View) -> str:
    return in_sentence(view.label(view.get("model.variable")))


def prices(view: View, result: Result) -> str:
    """As " (in 2023 dollars)", or empty for what is not money."""
    unit = view.unit(result.statistics["term"])
    return f" (in {'current ' * (unit == 'dollars')}{unit})" if unit.endswith("dollars") else ""


def area(name: str) -> str:
    """A benchmark's name inside a sentence."""
    if name.startswith("Average in"):
        return f"the a{name[1:]}"
    if name[:1].isdigit():
        return f"the {name} in the data"
    return f"the {name}" if name.startswith(("United", "District of")) else name.replace("All ", "all ", 1)


def yardsticks(result: Result) -> pd.DataFrame:
    """The key figures of the profile's own term, by area: the place, and the state and nation where they are known."""
    table = result.tables.get("key_figures", pd.DataFrame(columns=["term", "area", "last"]))
    table = table[(table["term"] == result.statistics["term"]) & (table["area"] != "peers")]
    return table.dropna(subset="last").set_index("area")


def widest(result: Result) -> str | None:
    """The nation's key, or failing that the state's."""
    return next((key for key in ("nation", "state") if key in yardsticks(result).index), None)


def findings(view: View, result: Result) -> list[str]:
    """Three findings: where it stands, how it has moved, and its people, jobs and forecast."""
    third = " ".join(filter(None, [_people_and_jobs(result), _forecast(view, result)])) or against_prediction(result)
    return [text for text in (_level(view, result), _growth(view, result), third) if text]


def forecast_sentence(row: Mapping[str, Any], unit: str, what: str) -> str:
    low, middle, high = (rounded(row[column], unit, column == "estimate") for column in ("lower", "estimate", "upper"))
    return f"{what} is forecast at {middle} in {row['year']}, with a 90% band from {low} to {high}."


def _level(view: View, result: Result) -> str:
    facts, others = result.statistics, yardsticks(result).drop("place", errors="ignore")
    value, show = result.tables["series"]["value"].iloc[-1], formats.in_units(view.unit(facts["term"]))
    opening = f"In {facts['to']}, {subject(view)} in {place_name(view, result)} was {show(value)}{prices(view, result)}"
    if _is_headcount(view, result):
        opening = f"In {facts['to']}, {place_name(view, result)} had {show(value)}"
    if facts["is_count"]:
        that = "those" if _is_headcount(view, result) else "that"
        parts = [f"{share(100 * value / row['last'])} of {that} in {area(row['name'])}" for _, row in others.iterrows()]
    else:
        parts = [_gap(value, row["last"], show) + f" {area(row['name'])}" for _, row in others.iterrows()]
    return f"{opening}: {listing(parts)}." if parts else f"{opening}."


def _is_headcount(view: View, result: Result) -> bool:
    """Whether the unit says it all, as "1,200 jobs" does."""
    return (subject(view), view.unit(result.statistics["term"])) in (("jobs", "jobs"), ("population", "people"))


def _gap(value: float, other: float, show: formats.Format) -> str:
    if abs(value / other - 1) < 0.001:
        return "level with"
    size = abs(value - other)
    return f"{show(round(size) if value > 1000 else size)} {'above' if value > other else 'below'}"


def _growth(view: View, result: Result) -> str:
    facts, others = result.statistics, yardsticks(result).drop("place", errors="ignore").dropna()
    growth, unit = facts["growth"], view.unit(facts["term"])
    inflation = "" if not unit.endswith("dollars") else " before inflation" if unit == "dollars" else " after inflation"
    it = "That number" if _is_headcount(view, result) else "It"
    text = f"{it} {_moved(growth)} a year{inflation} from {facts['from']}"
    if others.empty:
        return f"{text}."
    against = listing(f"{rate(row['growth'])} in {area(row['name'])}" for _, row in others.iterrows())
    against = f"growth of {against}" if growth < 0 else against
    if facts["is_count"]:
        return f"{text}, against {against}."
    ends, base = result.tables["series"]["value"].iloc[[0, -1]], others.iloc[-1]
    first, last = share(100 * ends.iloc[0] / base["first"]), share(100 * ends.iloc[1] / base["last"])
    path = f"began and ended at {last}" if first == last else f"went from {first} to {last}"
    whose = (
        "the state's"
        if base.name == "state"
        else "their"
        if re.match(r"All |Average |\d", base["name"])
        else "the national"
    )
    return f"{text}, against {against}, and {path} of {whose} level."


def _moved(growth: float) -> str:
    return f"{'grew' if growth >= 0 else 'shrank'} by {rate(abs(growth))}"


def _people_and_jobs(result: Result) -> str:
    if (table := result.tables.get("key_figures")) is None:
        return ""
    facts = result.statistics
    rows = table[(table["area"] == "place") & (table["term"] != facts["term"]) & table["unit"].isin(["people", "jobs"])]
    spans = {(facts["from"], facts["to"]), *zip(rows["from"], rows["to"], strict=True)}
    parts = [
        f"{in_sentence(row['label'])} {_moved(row['growth'])} a year"
        + (f" in {row['from']}–{row['to']}" if len(spans) > 1 else "")
        for _, row in rows.iterrows()
    ]
    return f"Its {listing(parts)}." if parts else ""


def _forecast(view: View, result: Result) -> str:
    if (table := result.tables.get("forecast")) is None:
        return ""
    what = view.label(view.get("model.variable")) if _people_and_jobs(result) else "It"
    text = forecast_sentence(table.to_dict("records")[-1], view.unit(result.statistics["term"]), what)
    if (given := view.get("model.national_growth")) is not None:
        return f"{text[:-1]}, if it grows by {rate(given)} a year in {view.sample_name} together."
    return text


def against_prediction(result: Result) -> str:
    facts = result.statistics
    if "predicted" not in facts:
        return ""
    verdict = "within the range"
    if not facts["lower"] <= facts["growth"] <= facts["upper"]:
        verdict = f"{'above' if facts['growth'] > facts['upper'] else 'below'} the range"
    ends = " to ".join(rate(facts[end]) for end in ("lower", "upper"))
    return f"Its growth was {verdict} that its start predicts ({ends})."

"""Which rule carries each variable to a larger area: counts are summed, and ratios rebuilt or weighted."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from ...errors import UserError, suggestion
from ..dataset import Dataset
from ..spec import Rule

_CODE = re.compile(
    r"\b(fips|geoid|code|rank)\b|(^| )(id|cbsa|cz\d*|zone|region|division|lat(itude)?|lon(g|gitude)?|lng)$"
)
_RELATIVE = re.compile(
    r"\b(per|percent\w*|pct|pc|rates?|ratio|share|median|mean|average|avg|index|gini|density|growth|log|ln|weekly"
    r"|hourly|price|hab|years|days|points)\b|%|percap|capita\b"
)
_COUNTED = re.compile(
    r"\b(people|persons|jobs|population|employment|households|number|total|million|thousand|mio|ths)\b"
)
_PEOPLE = ("population", "pop", "total_population", "popestimate", "pop_estimate", "popul", "inhabitants")
_JOBS, _WORKERS = "jobs|employment", r"\w*labou?r_force"
_ROWS_WEIGHED, _ROWS_MATCHED = 2000, 48
_MOST_MATCHED = 200
_MOST_CLASSES = 12


def rules_for(data: Dataset, chosen: Mapping[str, Rule]) -> dict[str, Rule]:
    """The inferred rules, with the user's own in their place."""
    rules = dict(inferred(data))
    for name, rule in chosen.items():
        parts = {part: _numeric(data, column) for part, column in (("of", rule.of), ("by", rule.by)) if column}
        rules[_numeric(data, name)] = rule.model_copy(update=parts)
    return rules


@lru_cache(maxsize=8)
def inferred(data: Dataset) -> Mapping[str, Rule]:
    """A rule for each numeric variable, from its unit and name, and failing those from how it varies with size."""
    shuffled = np.random.default_rng(0).permutation(len(data.frame))[:_ROWS_WEIGHED]
    frame, people = data.frame.iloc[shuffled][data.numeric].astype(float), population_of(data)
    words = {name: _words(data, name) for name in data.numeric}
    dates = [name for name in data.numeric if data.variable(name).unit == "year"]
    codes = [*dates, *(name for name in data.numeric if _CODE.search(name.lower().replace("_", " ")))]
    counts = [name for name in data.numeric if name not in codes and _is_count(frame, name, words[name], people)]
    rules = dict.fromkeys(codes, Rule(how="omit")) | dict.fromkeys(counts, Rule(how="sum"))
    for name in data.numeric:
        if name not in rules:
            rules[name] = _ratio(frame, name, counts[:_MOST_MATCHED]) or _weighted(words[name], counts, people)
    return {name: rules[name] for name in data.numeric}


def population_of(data: Dataset) -> str | None:
    """The column that counts a region's inhabitants."""
    dated = (name for name in reversed(data.numeric) if re.fullmatch(r"pop(ulation)?_?\d{4}", name))
    return next((column for column in [*map(data.column, _PEOPLE), *dated] if column in data.numeric), None)


def in_words(rule: Rule, data: Dataset) -> str:
    """What a rule does, to follow a variable's name."""
    of, by = (data.variable(name).label.lower() if name else "" for name in (rule.of, rule.by))
    return {
        "sum": "summed",
        "mean": f"averaged, weighted by {by}" if by else "averaged with equal weights",
        "ratio": f"rebuilt as {of} ÷ {by}" + f" × {rule.times:,g}" * (rule.times != 1),
        "density": f"rebuilt as {of} ÷ area",
        "omit": "left out",
    }[rule.how]


def _numeric(data: Dataset, name: str) -> str:
    if (column := data.column(name)) is None or column not in data.numeric:
        raise UserError(f"A rule names '{name[:80]}', which is no column of numbers; {suggestion(name, data.numeric)}")
    return column


def _words(data: Dataset, name: str) -> str:
    variable = data.variable(name)
    # What follows a colon names an industry, and says nothing of the measure.
    said = variable.label.partition(":")[0] if ":" in variable.label and variable.unit else f"{name} {variable.label}"
    return f"{said} {variable.unit} {variable.source[:3]}".lower().replace("_", " ")


def _is_count(frame: pd.DataFrame, name: str, words: str, people: str | None) -> bool:
    if name == people:
        return True
    if _RELATIVE.search(words):
        return False
    if _COUNTED.search(words) or re.search(r"dollars bea\b", words):
        return True
    values = frame[name].abs().loc[lambda values: values > 0]
    is_whole = bool((values == values.round()).all())
    if is_whole and not values.max() > _MOST_CLASSES:
        return False
    spread = values.quantile(0.95) / values.quantile(0.05)
    if people and (sizes := frame.loc[values.index, people].loc[lambda size: size > 0]).nunique() > 5:
        # A count grows about in step with the population, and a ratio hardly at all.
        elasticity = np.polyfit(np.log(sizes), np.log(values[sizes.index]), 1)[0]
        return bool(elasticity > 0.5 or (is_whole and spread > 25))
    return bool(spread > (8 if is_whole else 25) and (is_whole or values.median() > 10))


def _ratio(frame: pd.DataFrame, name: str, counts: list[str]) -> Rule | None:
    """The two counts whose quotient, times a power of ten, is this variable up to rounding."""
    rows = frame[frame[name] > 0].head(_ROWS_MATCHED)
    logs = np.log10(rows[counts].where(rows[counts] > 0)).dropna(axis=1, thresh=max(3, 0.8 * len(rows)))
    if logs.shape[1] < 2 or rows[name].nunique() < 3:
        return None
    parts = logs.to_numpy()
    scales = np.log10(rows[name].to_numpy())[:, None, None] - parts[:, :, None] + parts[:, None, :]
    powers: np.ndarray = np.nanmean(scales, axis=0).round()
    misses = np.nanmean(np.abs(scales - powers), axis=0) + np.eye(len(powers))
    of, by = np.unravel_index(np.argmin(misses), misses.shape)
    if misses[of, by] > min(0.005, np.log10(rows[name]).std() / 10):
        return None
    return Rule(how="ratio", of=logs.columns[of], by=logs.columns[by], times=10.0 ** powers[of, by])


def _weighted(words: str, counts: list[str], people: str | None) -> Rule:
    if people and re.search(r"density|per square|per km", words):
        return Rule(how="density", of=people)
    bases = {"per job|wage": _JOBS, "unemployment": _WORKERS, "household": "households"}
    wanted = [
        *(base for said, base in bases.items() if re.search(said, words)),
        re.escape(people or ""),
        _WORKERS,
        _JOBS,
    ]
    return Rule(how="mean", by=next((name for base in wanted for name in counts if re.fullmatch(base, name)), None))

"""Controls that sum the data to larger areas, and show and change each variable's rule."""

from typing import Any

from engine.data.aggregation import areas, rules
from engine.data.dataset import Dataset
from engine.data.membership import parts_of
from engine.data.spec import Rule

from .fields import Choice, Control, Group
from .view import View

_MOST_SHOWN = 8
_MOST_WEIGHTS = 12


def controls(view: View) -> list[Control]:
    """The choice of level, where the data has larger areas, and the rules once one is chosen."""
    parts = parts_of(view.data)
    words = {
        "state": "States" if parts.details.get("level") == "counties" else "Countries or states",
        "metro": "Metro areas",
    }
    levels = {name: words.get(name) or parts.variable(name).label for name in areas.choices(parts)}
    if any(view.selection.regions.values()):
        levels["regions"] = "Your regions, each as one area"
    if not levels and not view.selection.aggregate:
        return []
    help_ = f"Adds the {parts.noun[1]} up into larger areas. Counts are summed, and ratios rebuilt or weighted."
    level = Choice("data.aggregate", "Level", help_, {None: parts.noun[1].capitalize(), **levels})
    return [level, rule_controls(view)] if view.selection.aggregate else [level]


def rule_controls(view: View) -> Group:
    data = parts_of(view.data)
    applied, shown = rules.rules_for(data, view.selection.rules), data.numeric
    fields: list[Control] = []
    if len(shown) > _MOST_SHOWN:
        listed = {name: f"{data.variable(name).label}: {rules.in_words(applied[name], data)}" for name in shown}
        fields.append(Choice("view.rule_of", "Rule for", "Each variable, with its rule.", listed, default=shown[0]))
        shown = [view.get("view.rule_of") if view.get("view.rule_of") in shown else shown[0]]
    help_ = "Counts are summed. A rate or an average is rebuilt from its parts, or weighted by what it is a rate of."
    for name in shown:
        path = "data.rules." + name.replace(".", "\\.")
        fields.append(Choice(path, data.variable(name).label, help_, _options(name, data)))
    return Group("How variables add up", fields, folded=True)


def _options(name: str, data: Dataset) -> list[tuple[Any, str]]:
    inferred = rules.inferred(data)
    counts = [other for other, rule in inferred.items() if rule.how == "sum" and other != name]
    counts.sort(key=lambda other: data.variable(other).unit not in ("people", "jobs"))
    weighted = [Rule(how="mean", by=other) for other in counts[:_MOST_WEIGHTS]]
    others = [
        rule for rule in (Rule(how="sum"), *weighted, Rule(how="mean"), Rule(how="omit")) if rule != inferred[name]
    ]
    pairs = [(None, inferred[name]), *((rule.model_dump(exclude_defaults=True), rule) for rule in others)]
    return [(value, rules.in_words(rule, data).capitalize()) for value, rule in pairs]

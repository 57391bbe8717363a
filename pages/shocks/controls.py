"""The controls of `/shocks`."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from components import pickers
from components.charts.posterior import prior_controls, sampler_controls
from components.charts.responses import REGION, shock_controls
from components.fields import Choice, Control, Field, Group, Number, Switch, Term
from components.view import View
from engine import UserError, terms
from engine.clusters.spec import MAX_K
from engine.sectors.accounts import sector_names
from engine.terms.logs import level_behind, named_as_log

from .starts import starting_clusters


def in_logs(view: View) -> bool:
    y = str(view.get("model.y", ""))
    with suppress(UserError):
        return bool(level_behind(y, view.data, view.selection.variables)) or named_as_log(y, view.data)
    return False


def controls(view: View) -> list[Control]:
    by = view.noun.capitalize()
    model: list[Control] = [
        Choice(
            "model.growth",
            "Own past (g)",
            f"How much of last year's value carries over: one figure, one for each cluster, or for each {view.noun}.",
            {"common": "Common", "cluster": "Cluster", "region": by},
            buttons=True,
        ),
        Choice(
            "model.diffusion",
            "Diffusion (ρ)",
            "How much arrives from the neighbours: nothing, one figure, or one for each pair of clusters.",
            {"none": "None", "common": "Common", "cluster": "Cluster"},
            buttons=True,
        ),
        Switch("model.region_effects", f"{by} effects", f"Gives each {view.noun} a level of its own to return to."),
        Switch("model.year_effects", "Year effects", "Removes shared booms and slumps, which can pass for diffusion."),
        Switch("model.compare", "Compare all nine models", "Fits the other eight too, and tests their forecasts."),
    ]
    gaps = {"refuse": "Stop and tell me", "drop_regions": "Leave them out"}
    advanced = [
        Choice("model.gaps", f"{view.nouns.capitalize()} with gaps", "The model needs every year of each.", gaps),
        Number("model.holdout", "Periods held out", "The last years, hidden from a second fit to test it.", 0, 50),
        *sampler_controls(),
    ]
    states = [replace(field, also={REGION: None}) for field in pickers.states(view) if isinstance(field, Field)]
    return [
        Term("model.y", "Variable", "Use a log, so that shocks are in percent.", offer=_logs(view)),
        *states,
        *pickers.years(view),
        Group("Shock", shock_controls(view, in_logs(view))),
        Group("Model", model),
        Group("Clusters", _cluster_controls(view), folded=True),
        pickers.neighbours(view),
        prior_controls(view, "g"),
        pickers.advanced(view, advanced),
    ]


def _logs(view: View) -> list[str]:
    """Logs of the first few variables that are always positive, in constant dollars where they are money."""
    data, offered = view.data, []
    for name in [name for name in data.numeric[:12] if data.frame[name].min() > 0 and not named_as_log(name, data)]:
        is_money = view.unit(name) == "dollars" and data.is_panel
        offered.append(
            f"log(real({terms.quoted(name)}, {data.years[-1]}))" if is_money else f"log({terms.quoted(name)})"
        )
    return offered + ["log(real(earnings / jobs, 1983))"] * ({"earnings", "jobs"} <= set(data.numeric))


def _cluster_controls(view: View) -> list[Control]:
    now = view.get("model.clusters")
    source = next((name for name in ("column", "variables") if view.get(f"model.clusters.{name}")), "industry")
    source = source if now else "none"
    first = view.get("data.years.0") or (view.data.years or [0])[0]
    options: dict[str, tuple[Any, str]] = {
        "none": (None, "No clusters"),
        "variables": (starting_clusters(view, str(view.get("model.y")), first), "Alike in chosen variables"),
    }
    groups = [name for name in view.data.textual if name not in ("name", "state")]
    groups += ["state"] * (1 < view.data.states.nunique() < len(view.data.ids))
    options["column"] = ({"column": next(iter([*groups, *view.data.numeric]), "id")}, "Named in a column")
    if source == "industry" or sector_names(view.data, ["jobs"]):
        options["industry"] = ({"k": 7}, "Alike in industrial change")
    options[source] = (now, options[source][1])
    help_ = f"Groups of {view.nouns} that share a g or a ρ."
    found: list[Control] = [Choice("model.clusters", "Clusters are", help_, list(options.values()))]
    if source == "column":
        found.append(Term("model.clusters.column", "Column", "Each of its values is a cluster.", text=True))
    if source == "variables":
        found.append(
            Term("model.clusters.variables", "Cluster on", "Standardised, then grouped by k-means.", many=True)
        )
    if source in ("variables", "industry"):
        found.append(Number("model.clusters.k", "Number of clusters", "More clusters fit more coefficients.", 2, MAX_K))
    return found

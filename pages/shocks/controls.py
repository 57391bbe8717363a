"""The controls of `/shocks`."""

from dataclasses import replace
from typing import Any

from components import pickers, regions
from components.charts import shock_controls as shared
from components.charts.posterior import prior_controls, sampler_controls
from components.charts.shock_controls import REGION
from components.fields import Choice, Control, Field, Group, Number, Switch, Term
from components.view import View
from engine import terms
from engine.clusters.spec import MAX_K
from engine.sectors.accounts import sector_names
from engine.terms.logs import named_as_log

from .starts import growth_of, starting_clusters


def controls(view: View) -> list[Control]:
    is_robust, units = view.get("model.robust"), shared.size_units(view, shared.measure(view, str(view.get("model.y"))))
    gaps = {"refuse": "Stop and tell me", "drop_regions": "Leave them out"}
    advanced = [
        *shared.measure_controls(),
        Choice("model.gaps", f"{view.nouns.capitalize()} with gaps", "The model needs every year of each.", gaps),
        Number("model.holdout", "Periods held out", "The last years, hidden from a second fit to test it.", 0, 50),
        shared.shuffle_control(),
        *([] if is_robust else sampler_controls()),
    ]
    unshocked = {REGION: None, "model.shock.regions": None}
    states = [
        replace(one, also={**one.also, **unshocked}) if isinstance(one, Field) else one for one in pickers.states(view)
    ]
    stale = ["measure", "total", *["size", "unit"] * (view.get("model.shock.unit") != "percent")]
    forget = {f"model.shock.{name}": None for name in stale if view.get("model.shock") is not None}
    help_ = "A log or a growth rate gives shocks in percent."
    return [
        Term("model.y", "Variable", help_, offer=_offers(view), also=forget),
        *states,
        *pickers.years(view),
        switch(view),
        Group("Shock", shared.shock_controls(view, units)),
        regions.editor(view, REGION, folded=True),
        Group("Coefficients", _model_controls(view), folded=bool(is_robust)),
        Group("Clusters", _cluster_controls(view), folded=True),
        pickers.neighbours(view),
        *([] if is_robust else [prior_controls(view, "g")]),
        pickers.advanced(view, advanced),
    ]


def switch(view: View) -> Choice:
    return shared.model_switch(view, {"model.compare": True, **_with_clusters(view)}, {"model.compare": None})


def _with_clusters(view: View) -> dict[str, Any]:
    return {} if view.get("model.clusters") else {"model.clusters": starting_clusters(view)}


def _model_controls(view: View) -> list[Control]:
    by = view.noun.capitalize()
    found: list[Control] = [
        Choice(
            "model.growth",
            "Own past (g)",
            f"How much of last year's value carries over: one figure, one for each cluster, or for each {view.noun}.",
            {"common": "Common", "cluster": "Cluster", "region": by},
            buttons=True,
            also=_with_clusters(view),
        ),
        Choice(
            "model.diffusion",
            "Diffusion (ρ)",
            "How much arrives from the neighbours: nothing, one figure, or one for each pair of clusters.",
            {"none": "None", "common": "Common", "cluster": "Cluster"},
            buttons=True,
            also=_with_clusters(view),
        ),
    ]
    if view.get("model.robust"):
        options = [(None, "Allow for it if it shows"), (True, "Allow for it"), (False, "Assume none")]
        found.append(Choice("model.passing_noise", "Passing noise", "What lasts one year, as a harvest does.", options))
    else:
        found += [
            Switch("model.region_effects", f"{by} effects", f"Gives each {view.noun} a level of its own to return to."),
            Switch("model.year_effects", "Year effects", "Removes shared booms and slumps; alone, it biases ρ down."),
        ]
    help_ = "Fits the other eight too, and tests their forecasts."
    return [*found, Switch("model.compare", "Compare all nine models", help_, also=_with_clusters(view))]


def _offers(view: View) -> list[str]:
    """Logs of the first few variables that are always positive, money in constant dollars, and head counts' growth."""
    data, offered = view.data, []
    for name in [name for name in data.numeric[:12] if data.frame[name].min() > 0 and not named_as_log(name, data)]:
        is_money = view.unit(name) == "dollars" and data.is_panel
        offered += [growth_of(terms.quoted(name))] * (name in ("population", "jobs"))
        offered.append(
            f"log(real({terms.quoted(name)}, {data.years[-1]}))" if is_money else f"log({terms.quoted(name)})"
        )
    return offered + ["log(real(earnings / jobs, 1983))"] * ({"earnings", "jobs"} <= set(data.numeric))


def _cluster_controls(view: View) -> list[Control]:
    now = view.get("model.clusters")
    source = next((name for name in ("column", "variables") if view.get(f"model.clusters.{name}")), "industry")
    source = source if now else "none"
    options: dict[str, tuple[Any, str]] = {
        "none": (None, "No clusters"),
        "variables": (starting_clusters(view), "Alike in chosen variables"),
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

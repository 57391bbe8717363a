"""The controls of `/sectors`."""

from dataclasses import replace

from components import pickers, regions
from components.charts import shock_controls as shared
from components.charts.posterior import prior_controls, sampler_controls
from components.charts.shock_controls import REGION
from components.fields import Action, Choice, Choices, Control, Field, Group, Jump, Number, Region, Switch, Term
from components.view import View
from engine.clusters.spec import MAX_K
from engine.data.prices import cpi
from engine.sectors.accounts import sector_label, sector_names

from .starts import is_var, question_links


def controls(view: View) -> list[Control]:
    ways = question_links(view)
    questions = {ways["shift_share"]: "What drove earnings?", ways["sector_var"]: "Which sectors carry a shock?"}
    help_ = "The first is structure, shift-share and clusters; the second is the sector VAR."
    forget = {REGION: None, "model.shock.regions": None} if is_var(view) else {"model.region": None, "view.group": None}
    return [
        Jump("question", "Question", help_, questions, default=ways[view.get("model.kind")]),
        *(replace(one, also={**one.also, **forget}) if isinstance(one, Field) else one for one in pickers.states(view)),
        *(_var_controls(view) if is_var(view) else _shift_share_controls(view)),
    ]


def groups_of(view: View) -> dict[str, str]:
    """The whole sample, its states and its clusters, by "level:group"."""
    states = sorted(view.data.states.reindex(view.ids).dropna().unique())
    is_one_state = len(states) == 1 and not view.selection.ids and not view.selection.filter
    groups = {"all:all": states[0] if is_one_state else "The whole sample"}
    groups |= {f"state:{state}": state for state in states if len(states) > 1}
    k = view.get("model.clusters.k")
    numbers = range(1, min(k, MAX_K) + 1) if isinstance(k, int) and not view.get("model.clusters.column") else ()
    return groups | {f"cluster:{number}": f"Cluster {number}" for number in numbers}


def _shift_share_controls(view: View) -> list[Control]:
    scope: Control = Choice("view.group", "Add up over", "A state or a cluster.", groups_of(view), default="all:all")
    if view.get("model.region"):
        scope = Action("Back to states and clusters", {"model.region": None})
    years = {year: str(year) for year in view.data.years}
    found: list[Control] = [
        Choice("model.from", "From", "The first year of the period.", [(None, "The first year"), *years.items()]),
        Choice("model.to", "To", "The last year of the period.", [(None, "The last year"), *years.items()]),
        Region("model.region", f"Find a {view.noun}", "Or click one on a map.", optional=True),
        scope,
        Number(
            "model.clusters.k",
            "Number of clusters",
            f"Groups of {view.nouns} whose industries changed alike.",
            2,
            MAX_K,
            also={"view.group": None},
        ),
    ]
    found.append(regions.editor(view, "model.region", folded=True))
    return [*found, _sector_group(view, {}), pickers.advanced(view, _prices(view), seed=False)]


def switch(view: View) -> Choice:
    return shared.model_switch(view, {}, {"model.shuffles": None})


def _size_units(view: View) -> dict[str, str]:
    listed = view.get("model.shock.sector") or view.get("model.sectors.0")
    names = sector_names(view.data, ["earnings"])
    if listed is None or set(str(listed).split("+")) <= set(names):
        return {"percent": "Percent", "total": "Dollars in all"}
    return shared.size_units(view, shared.measure(view, str(listed)))


def _var_controls(view: View) -> list[Control]:
    model: list[Control] = [
        Choice(
            "model.variance",
            "Size of surprises (σ)",
            "The thesis has one for all sectors; they often differ a good deal.",
            {"common": "One for all", "sector": "By sector"},
            buttons=True,
        ),
        Switch("model.year_effects", "Year effects", "Removes the booms and slumps that all places share."),
    ]
    gaps = [
        (None, "Leave out, unless I chose the sectors"),
        ("refuse", "Stop and tell me"),
        ("drop_regions", "Leave out"),
    ]
    help_ = f"A {view.noun} with a sector that is zero, negative or never published."
    advanced: list[Control] = [Choice("model.gaps", f"{view.nouns.capitalize()} that cannot be used", help_, gaps)]
    advanced += [] if sector_names(view.data, ["earnings"]) else shared.measure_controls()
    is_thesis = not view.get("model.robust")
    return [
        *pickers.years(view),
        switch(view),
        Group("Shock", shared.shock_controls(view, _size_units(view))),
        regions.editor(view, REGION, folded=True),
        _sector_group(view, {"model.shock.sector": None}),
        *[Group("The thesis's model", model)] * is_thesis,
        pickers.neighbours(view),
        *[prior_controls(view, "α")] * is_thesis,
        pickers.advanced(view, [*advanced, *_prices(view), shared.shuffle_control(), *sampler_controls() * is_thesis]),
    ]


def _sector_group(view: View, also: dict[str, None]) -> Group:
    names = {name: sector_label(name, view.data) for name in sector_names(view.data, ["earnings"])}
    if not names:
        logs = [f"log({name})" for name in view.data.numeric[:40] if name.isidentifier()]
        help_ = "Any variables that may move each other; logs give responses in percent."
        return Group("Sectors", [Term("model.sectors", "Sectors", help_, many=True, offer=logs, also=also)], True)
    placeholder = "All that are usable" if is_var(view) else "All"
    found: list[Control] = [
        Choices("model.sectors", "Sectors", "The others are left out.", names, placeholder, also=also)
    ]
    mergers = view.get("model.merge") or []
    for place in range(len(mergers)):
        help_ = "These count as one sector, which is withheld wherever one of them is."
        found.append(
            Choices(f"model.merge.{place}", f"Merged sector {place + 1}", help_, names, "Two or more", also=also)
        )
    if all(len(group) > 1 for group in mergers):
        found.append(Action("Merge sectors", {"model.merge": [*mergers, []]}))
    return Group("Sectors", found)


def _prices(view: View) -> list[Control]:
    if not sector_names(view.data, ["earnings"]):
        return []
    years = [(year, f"{year} dollars") for year in reversed(view.data.years) if year in cpi().index]
    options = [("current", "As they are"), ("1982-84", "1982–84 dollars"), *years]
    return [Choice("model.prices", "Earnings in", "Inflation is removed with US consumer prices (CPI-U).", options)]

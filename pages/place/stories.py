"""The parts of a profile that only some data can give: sectors, and the reach of shocks."""

import contextlib

import pandas as pd

from components import blocks, formats, links, theme
from components.charts import plots
from components.view import View
from engine import Result, UserError
from engine.data import catalogue
from engine.sectors.accounts import sector_label

_LISTED = 8


def sector_story(view: View, result: Result) -> list[blocks.Block]:
    facts, title = result.statistics, "Which sectors drove its earnings?"
    if (table := result.tables.get("sectors")) is None:
        loaded = catalogue.bea_source("sectors", view.owner)
        onward = _elsewhere(view, loaded, facts["region"], "Open it in BEA's sector tables")
        if not loaded and view.data.geography and view.data.geography.us:
            onward = {"Get BEA's sector tables": "/data#bea"}
        return [blocks.Heading(title), blocks.Prose(facts["why_no_sectors"], tone="note", links=onward)]
    table = table.dropna(subset="total").sort_values("total")
    names = [sector_label(sector, view.data) for sector in table["sector"]]
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "y": [plots.wrapped(name, 34) for name in names],
            "x": plots.numbers(table[column]),
        }
        | {"name": name, "marker": {"color": colour}, "hovertemplate": "%{x:.1f} points"}
        for column, name, colour in (
            ("earnings_effect", "Change in the sector's pay", theme.BLUE),
            ("share_effect", "Change in its share of jobs", theme.GOLD),
        )
    ]
    text = (
        f"Real earnings per job changed by {formats.percent(table['total'].sum() / 100, signed=True)} from "
        f"{facts['sectors_from']} to {facts['sectors_to']}. The largest contribution is {names[-1].lower()}, at "
        f"{formats.fixed(1)(table['total'].iloc[-1])} points, and the smallest {names[0].lower()}, at "
        f"{formats.fixed(1)(table['total'].iloc[0])}."
    )
    figure = plots.figure(
        bars,
        "Percentage points of growth in earnings per job",
        barmode="relative",
        xaxis={"zeroline": True, "showgrid": True},
        yaxis={"showgrid": False, "ticksuffix": " "},
    )
    return [
        blocks.Heading(title, text),
        blocks.Figure("sectors", "Each sector's contribution", figure, height=90 + 26 * len(table)),
    ]


def reach_story(view: View, result: Result) -> list[blocks.Block]:
    facts, title = result.statistics, "Whom do its shocks reach, and whose reach it?"
    if (reach := result.tables.get("reach")) is None:
        yearly = catalogue.bea_source("income", view.owner) or "county_income"
        onward = _elsewhere(view, yearly, facts["region"], "Open it in yearly data")
        return [blocks.Heading(title), blocks.Prose(facts["why_no_reach"], tone="note", links=onward)]
    rho, net = (
        "{} (90% interval {} to {})".format(*(formats.fixed(2)(facts[name + end]) for end in ("", "_lower", "_upper")))
        for name in ("rho", "rho_net")
    )
    is_robust = facts["rho_lower"] * facts["rho_net_lower"] > 0 and facts["rho_net_lower"] * facts["rho_net_upper"] > 0
    text = (
        f"Among {facts['reach_regions']:,} {view.nouns} around it, the diffusion rate ρ, the share of the neighbours' "
        f"average change that shows here a period later, is {rho}. "
        f"Net of what all of them share in each year it is {net}, "
        + ("so the spread is not only a common cycle." if is_robust else "so the spread below may be a common cycle.")
    )
    name = view.name(facts["region"])
    directions = {"outgoing": f"A shock in {name} reaches", "incoming": f"{name} is reached from"}
    return [
        blocks.Heading(title, text),
        *(_reach_table(view, key, words, reach[reach["direction"] == key]) for key, words in directions.items()),
    ]


def _reach_table(view: View, key: str, title: str, reach: pd.DataFrame) -> blocks.Table:
    top = reach.head(_LISTED)
    bands = [
        f"{formats.percent(low)} to {formats.percent(high)}"
        for low, high in top[["peak_lower", "peak_upper"]].to_numpy()
    ]
    columns = {
        "name": blocks.Column(view.noun.capitalize()),
        "peak": blocks.Column("Peak", formats.percent, "The largest response, as a share of the shock."),
        "band": blocks.Column("90% band", str),
        "peak_horizon": blocks.Column("After", help="How many periods after the shock the peak comes."),
    }
    frame = top.assign(name=view.names(top["region"]), band=bands)
    return blocks.Table(key, title, frame, columns, width="half", click="model.region")


def _elsewhere(view: View, source: str | list[str] | None, region: str, label: str) -> dict[str, str] | None:
    """A link to the same region in other data, if that has it."""
    if source and source != view.selection.source:
        with contextlib.suppress(UserError):
            other = View({"data": {"source": source}}, view.owner)
            if other.data.names.get(region) == view.name(region):
                return {label: links.to_data("/place", {"source": source}, region)}
    return None

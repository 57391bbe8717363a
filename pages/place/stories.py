"""The parts of a profile that only some data can give: the sectors behind its earnings, and its shocks."""

from typing import Any

import pandas as pd

from components import blocks, formats, links, theme
from components.charts import plots
from components.view import View
from engine import Result
from engine.data import catalogue
from engine.sectors.accounts import sector_label

_LISTED = 8


def sector_story(view: View, result: Result) -> list[blocks.Block]:
    facts = result.statistics
    if (table := result.tables.get("sectors")) is None:
        return []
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
    shown = [blocks.Figure("sectors", "Each sector's contribution", figure, height=90 + 26 * len(table))]
    return [blocks.Fold("earnings", "Which sectors drove its earnings?", shown, text)]


def reach_story(view: View, result: Result) -> list[blocks.Block]:
    facts, title = result.statistics, "Whom do its shocks reach, and whose reach it?"
    onward = {"Follow a shock on the map": links.to_data("/shocks", view.document["data"], facts["region"])}
    if (reach := result.tables.get("reach")) is None:
        if "why_no_reach" not in facts:
            return []
        if facts["members"] == 1:
            yearly = {"source": catalogue.county_income(view.owner).source}
            onward = _elsewhere(view, yearly, facts["region"], "Open it in yearly data")
        note = blocks.Prose(facts["why_no_reach"], tone="note", links=onward, in_report=False)
        return [blocks.Fold("shocks", title, [note], "Not traced here.")]
    rho, same_year = (
        "{} (90% interval {} to {})".format(*(formats.fixed(2)(facts[name + end]) for end in ("", "_lower", "_upper")))
        for name in ("rho", "lambda")
    )
    shared = "shared" if facts["lambda_lower"] > 0 else "not clearly shared"
    lagged = "some spreads with a lag" if facts["rho_lower"] > 0 else "nothing clearly spreads with a lag"
    verdict = f"Surprises are {shared} with neighbours within the year, and {lagged}."
    text = (
        f"Among {facts['reach_regions']:,} {view.nouns} around it, the share of the neighbours' average surprise that "
        f"shows in the same year (λ, lambda) is {same_year}, and the share that follows a period later (ρ, rho) is "
        f"{rho}. Yearly data cannot tell a same-year spillover from weather or an industry that neighbours share, so "
        "the upper reading counts it and the lower one does not."
    )
    directions = {"outgoing": f"A shock in {facts['name']} reaches", "incoming": f"{facts['name']} is reached from"}
    tables = [_reach_table(view, key, words, reach[reach["direction"] == key]) for key, words in directions.items()]
    return [blocks.Fold("shocks", title, [blocks.Prose(text, links=onward), *tables], verdict)]


def invitation(view: View, result: Result) -> list[blocks.Block]:
    """Where to get the industries that this data lacks."""
    facts, geography = result.statistics, view.data.geography
    if "why_no_industries" not in facts or not (geography and geography.us):
        return []
    onward = {"Get BEA's tables": "/data#bea"}
    if catalogue.bea_source("sectors", view.owner):
        onward = _elsewhere(view, catalogue.bea_data("all", view.owner), facts["region"], "Open it in BEA's tables")
    return [blocks.Prose(facts["why_no_industries"], "What are its industries?", "note", links=onward, in_report=False)]


def _reach_table(view: View, key: str, title: str, reach: pd.DataFrame) -> blocks.Table:
    top = reach.head(_LISTED)
    bands = [
        f"{formats.percent(low)} to {formats.percent(high)}"
        for low, high in top[["peak_lower", "peak_upper"]].to_numpy()
    ]
    columns = {
        "name": blocks.Column(view.noun.capitalize()),
        "lagged_peak": blocks.Column(
            "Lower", formats.percent, "The peak response with a lag, as a share of the shock."
        ),
        "peak": blocks.Column("Upper", formats.percent, "The same, counting what is shared within the year."),
        "band": blocks.Column("Its 90% band", str),
    }
    frame = top.assign(name=view.names(top["region"]), band=bands)
    return blocks.Table(key, title, frame, columns, width="half", click="model.region")


def _elsewhere(view: View, data: dict[str, Any] | None, region: str, label: str) -> dict[str, str]:
    """A link to the same place in other county data."""
    if not data or data["source"] == view.selection.source or view.data.details.get("level") != "counties":
        return {}
    regions = {"regions": view.selection.regions} if view.selection.regions else {}
    return {label: links.to_data("/place", data | regions, region)}

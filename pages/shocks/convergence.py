"""Net convergence on `/shocks`: for all regions, and within each cluster."""

from collections.abc import Mapping

import pandas as pd

from components import blocks, formats, theme
from components.charts import plots
from components.charts.shock_controls import REGION
from components.charts.small_multiples import Panel, small_multiples
from components.view import View
from engine import Result


def convergence_figures(view: View, result: Result, names: Mapping[str, str]) -> list[blocks.Block]:
    """`names` are the clusters'."""
    table, facts = result.tables["net_convergence"], result.statistics
    table = table.assign(**{name: table[name] - table[name].mean() for name in ("gross_growth", "net_growth")})
    gross, net, low, high = (
        formats.number(facts[name], 2) for name in ("gross_beta", "net_beta", "net_beta_lower", "net_beta_upper")
    )
    meaning = (
        f"That is each {view.noun}'s return to a level of its own, not poor ones catching up."
        if facts["robust"]
        else "That follows from g being under one, even where nothing converges; it is not poor places catching up."
    )
    caption = f"The slope is {gross} as it was, and {net} ({low} to {high}) from the own past alone. {meaning}"
    start = f"{view.label(view.get('model.y'))}, {facts['first_year']}"
    figure = plots.figure(_scatter(view, table, facts), start, "Yearly change, less the average")
    title = "Net convergence: what the own past implies"
    found: list[blocks.Block] = [blocks.Figure("convergence", title, figure, caption, width="half", click=REGION)]
    if names:
        panels = [
            Panel(names[row["cluster"]], _scatter(view, table[table["cluster"] == row["cluster"]], row))
            for row in result.tables["clusters"].head(12).to_dict("records")
        ]
        figure, height = small_multiples(panels, 4, "First year's value", 190)
        figure["layout"]["hovermode"] = "closest"
        found.append(blocks.Figure("cluster-convergence", "The same within each cluster", figure, height=height))
    return found


def _scatter(view: View, table: pd.DataFrame, slopes: Mapping) -> list[plots.Trace]:
    ends, shown = table["initial"].agg(["min", "max"]), table.iloc[:: len(table) // 2500 + 1]
    traces = []
    for kind, name, colour in (("gross", "As it was", theme.BLUE), ("net", "Own past alone", theme.ORANGE)):
        trend = table[f"{kind}_growth"].mean() + slopes[f"{kind}_beta"] * (ends - table["initial"].mean())
        dots = plots.points(shown["initial"], shown[f"{kind}_growth"], view.names(shown["region"]), colour, name)
        traces += [
            dots | {"customdata": shown["region"].tolist()},
            plots.line(ends, trend, name, colour, showlegend=False, hoverinfo="skip"),
        ]
    return traces

"""What the page says about a Moran Result."""

from dataclasses import replace

import pandas as pd

from components import formats, theme
from components.blocks import Block, Column, Figure, Findings, Fold, Heading, Table, Toolbar
from components.charts import plots
from components.fields import Region
from components.view import View
from engine import Result
from engine.correlogram import FEWEST_PERIODS
from engine.errors import counted
from engine.models.moran import MANY_ISLANDS
from engine.spatial.hot_spots import COLD, HOT

from . import brushing

_FAR_OUT = 10
_TWO = formats.fixed(2)


def present(view: View, result: Result) -> list[Block]:
    regions, found = result.tables["regions"], result.statistics
    if brushing.shows_hot_spots(view):
        regions = regions.assign(cluster=regions["spot"])
        result = replace(result, tables=result.tables | {"regions": regions})
    by_year = result.tables.get("by_year", pd.DataFrame())
    has_series = len(by_year) >= FEWEST_PERIODS
    title = f"{'Hot spots' if brushing.shows_hot_spots(view) else 'Local clusters'}: {_subject(view, result)}"
    blocks: list[Block] = [
        Findings([_overall(view, result), _local(view, result), _caveat(view, result)]),
        brushing.selection_bar(view, regions),
        *brushing.kept_regions(view),
        brushing.cluster_map(view, regions, title, "model.region" if has_series else None),
        brushing.scatter(view, result),
        brushing.histogram(view, regions),
        _permutations(result),
    ]
    if len(by_year) > 1:
        blocks.append(_through_time(view, result, found["year"]))
    if has_series:
        blocks += _correlogram(view, result)
    listed = Fold("listed", f"{view.noun.capitalize()} by {view.noun}", [_regions(view, regions)], "Each local test.")
    return [*blocks, listed]


def _subject(view: View, result: Result) -> str:
    year = result.statistics.get("year")
    return view.label(view.get("model.variable")) + (f", {year}" if year else "")


def _overall(view: View, result: Result) -> str:
    found, other = result.statistics, view.get("model.neighbors_variable")
    own = view.label(view.get("model.variable"))
    if "year" in found:
        own += f" ({found['year']})" if any(map(str.isdigit, own)) else f" in {found['year']}"
    is_significant, is_positive = found["p_value"] <= view.get("model.level"), found["moran_i"] > found["chance_mean"]
    if other or view.get("model.space_time"):
        around = f"“{view.label(other)}”" if other else "value"
        when = f" in {found['neighbors_year']}" if view.get("model.space_time") else ""
        link = ("rises with" if is_positive else "falls with") if is_significant else "has no clear link to"
        claim = f"{own} {link} the neighbours’ {around}{when}"
    elif not is_significant:
        claim = f"{own} shows no clear pattern on the map"
    elif is_positive:
        strength = "strongly " if found["moran_i"] >= 0.5 else "weakly " if found["moran_i"] < 0.2 else ""
        claim = f"{own} is {strength}clustered"
    else:
        claim = f"{own} forms a chequerboard, with high {view.nouns} next to low ones"
    return (
        f"{claim} across {view.sample_name}: Moran’s I is {_TWO(found['moran_i'])}, where a shuffled map gives "
        f"{_TWO(found['chance_mean'])} ± {_TWO(2 * found['chance_spread'])} ({formats.p_clause(found['p_value'])})."
    )


def _local(view: View, result: Result) -> str:
    found, counts = result.statistics, result.tables["regions"]["cluster"].value_counts()
    high, low = (counts.get(name, 0) for name in ("High-high", "Low-low"))
    islands = f"; {found['islands']:,} with no neighbours cannot be tested" if found["islands"] else ""
    if not found["significant"]:
        return f"None of the {found['n']:,} {view.nouns} stands out locally{islands}."
    if brushing.shows_hot_spots(view):
        hot, cold = (counts.get(name, 0) for name in (HOT, COLD))
        return f"Of {found['n']:,} {view.nouns}, {hot:,} are hot spots and {cold:,} cold spots{islands}."
    rest = found["significant"] - high - low
    outliers = f", and finds {counted(rest, 'outlier')}" if rest else ""
    return (
        f"Of {found['n']:,} {view.nouns}, the local test puts {high:,} in high clusters and {low:,} in low ones"
        f"{outliers}{islands}."
    )


def _caveat(view: View, result: Result) -> str:
    found, cause = result.statistics, "a pattern does not show that neighbours affect each other."
    if 2 / (len(result.arrays["draws_moran"]) + 1) > view.get("model.level"):
        return "These are too few permutations for any pattern to be significant: ask for more."
    if found["islands"] > MANY_ISLANDS * found["n"]:
        return "So many islands can distort Moran’s I: try the nearest few as neighbours."
    regions = result.tables["regions"]
    if (farthest := regions.loc[regions["score"].idxmax()])["score"] > _FAR_OUT:
        return (
            f"{view.name(farthest['region'])} lies {farthest['score']:.0f} standard deviations above the mean and "
            "weighs heavily; a log of the variable would temper that."
        )
    lucky = round(view.get("model.level") * (found["n"] - found["islands"]))
    if view.get("model.false_discovery") or not found["significant"] or not lucky:
        return cause.capitalize()
    return f"Luck alone would mark about {counted(lucky, view.noun, view.nouns)}, and {cause}"


def _permutations(result: Result) -> Figure:
    simulated, observed = result.arrays["draws_moran"][:, 0], result.statistics["moran_i"]
    low, high = min(simulated.min(), observed), max(simulated.max(), observed)
    figure = plots.figure(
        [plots.histogram(simulated, 15 if high - low > 3 * (simulated.max() - simulated.min()) else 30, theme.GREY)],
        "Moran’s I",
        "Shuffled maps",
        xaxis={"range": [low - 0.08 * (high - low), high + 0.25 * (high - low)]},
        shapes=[plots.rule(observed, colour=theme.BLUE, dash="solid", label="This map")],
    )
    caption = f"Moran’s I on {len(simulated):,} maps with the same values dealt out at random."
    return Figure("permutations", "Could it be chance?", figure, caption, width="half", height=230)


def _through_time(view: View, result: Result, year: int) -> Figure:
    by_year = result.tables["by_year"]
    traces = [plots.band(by_year["year"], by_year["chance_lower"], by_year["chance_upper"], theme.GREY)]
    for name, label, colour, dash in (
        ("by_year", "Neighbours in the same year", theme.BLUE, "solid"),
        ("space_time", "Neighbours a period earlier", theme.ORANGE, "dot"),
    ):
        table = result.tables[name]
        trace = plots.line(table["year"], table["moran_i"], label, colour, dash, mode="lines+markers")
        trace["marker"] = {"size": 7 if len(by_year) < 20 else 4}
        trace["text"] = [formats.p_clause(p_value) for p_value in table["p_value"]]
        trace["hovertemplate"] = "%{x}: %{y:.3f} (%{text})<extra>%{fullData.name}</extra>"
        traces.append(trace | {"customdata": table["year"].tolist()})
    ticks = {"tickvals": by_year["year"].tolist()} if len(by_year) <= 8 else {}
    figure = plots.figure(
        traces, "", "Moran’s I", xaxis={"tickformat": "d", **ticks}, shapes=[plots.rule(year, colour=theme.GREY)]
    )
    caption = "The grey band holds 95% of shuffled maps. Click a year to map it."
    return Figure("years", "Clustering through the years", figure, caption, height=270, click="model.year")


def _correlogram(view: View, result: Result) -> list[Block]:
    text = f"Choose a {view.noun}, here or on the map, to see how its own series depends on its past."
    chooser = Region("model.region", view.noun.capitalize(), "Whose series to look at.", optional=True)
    blocks: list[Block] = [Heading("Does it persist?", text), Toolbar([chooser])]
    if (table := result.tables.get("correlogram")) is None:
        return blocks
    limits = [plots.rule(sign * table["band"].iloc[0], "y", theme.GREY) for sign in (-1, 1)]
    for column, title, caption in (
        ("acf", "Autocorrelation", "Bars beyond the dashed lines are more than noise. A slow fade means persistence."),
        ("pacf", "Partial autocorrelation", "What each lag adds to the shorter ones. One tall bar suggests AR(1)."),
    ):
        bars = {"type": "bar", "x": table["lag"].tolist(), "y": plots.numbers(table[column])}
        bars |= {"marker": {"color": theme.BLUE}, "hovertemplate": "%{x} years: %{y:.2f}<extra></extra>"}
        figure = plots.figure(
            [bars],
            "Years earlier",
            "Correlation",
            xaxis={"tickvals": bars["x"]},
            yaxis={"range": [-1, 1]},
            shapes=limits,
        )
        name = view.name(table["region"].iloc[0])
        blocks.append(Figure(column, f"{title}: {name}", figure, caption, width="half", height=230))
    return blocks


def _regions(view: View, regions: pd.DataFrame) -> Table:
    statistic, head = "local_i", Column("Local I", _TWO, "Its standardised value times its neighbours’ average.")
    if brushing.shows_hot_spots(view):
        statistic, head = "g_z", Column("Gᵢ* z-score", _TWO, "Its sum with its neighbours, in standard deviations.")
    frame = regions.assign(name=view.names(regions["region"])).sort_values(statistic, ascending=False)
    columns: dict[str, str | Column] = {
        "name": view.noun.capitalize(),
        "value": Column("Value", formats.in_units(view.unit(view.get("model.variable")))),
        "cluster": "Cluster",
        statistic: head,
        "p_value": Column("p-value", formats.p_value),
        "q_value": Column("Adjusted p", formats.p_value, "The false-discovery rate at which it would count."),
    }
    return Table("regions", f"Every {view.noun}", frame, columns)

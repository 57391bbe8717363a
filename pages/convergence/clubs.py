"""What the page says about convergence clubs."""

import numpy as np
from plotly.colors import sample_colorscale, unlabel_rgb

from components import formats, theme
from components.blocks import Block, Column, Figure, Findings, Fold, Map, Stat, Stats, Table, Width
from components.charts import axes, plots
from components.view import View
from engine import Result
from engine.errors import counted
from engine.models.clubs.log_t import CRITICAL

from . import words

_NONE = "In no club"
_MOST_DRAWN = 12
_SCALE = [theme.POSITIVE[4], theme.POSITIVE[2], "#7cc8ba", theme.GOLD, theme.NEGATIVE[2], theme.NEGATIVE[4]]
_ONE, _TWO = formats.fixed(1), formats.fixed(2)


def present(view: View, result: Result) -> list[Block]:
    has_clubs = result.statistics["clubs"] > 0
    verdict = f"It {'accepts' if result.statistics['converges'] else 'rejects'} that all converge together."
    return [
        Findings([_overall(view, result), *_clubs(view, result)]),
        _headlines(view, result),
        _map(view, result),
        *([_paths(view, result)] if has_clubs else []),
        _table(view, result),
        Fold("test", "The log t test", _test_figures(view, result), verdict),
    ]


def _overall(view: View, result: Result) -> str:
    found = result.statistics
    where, path = f"Across {view.sample_name} in {words.span(result)}", f"one path of {words.subject(view)}"
    test = f"t = {_ONE(found['log_t'])}, against a bar of {_TWO(CRITICAL)}"
    if not found["converges"]:
        return f"{where}, places were not all heading for {path}: {test}."
    spread = f"spread of logs went from {_TWO(found['sigma_first'])} to {_TWO(found['sigma_last'])}"
    return f"{where}, the test cannot reject that all were heading for {path} ({test}); their {spread}."


def _clubs(view: View, result: Result) -> list[str]:
    found, clubs, placebos = result.statistics, result.tables["clubs"], result.tables.get("placebos")
    if found["converges"]:
        if placebos is None or not (passed := int((placebos["log_t"] > CRITICAL).sum())):
            return ["That is a statement about relative growth: gaps in money can stay."]
        return [
            f"It says little, as {passed} of {len(placebos)} sets of random walks pass too; are the prices constant?"
        ]
    if not found["clubs"]:
        return ["No two neighbours in rank converge, so there are no clubs."]
    top, bottom = (formats.percent(share, 0) for share in clubs["last_relative"].iloc[[0, -1]])
    ends = f", which end at between {bottom} and {top} of the average" if len(clubs) > 1 else ""
    left = f", and leaves {found['divergent']:,} in none" if found["divergent"] else ""
    sorted_ = f"The search sorts them into {counted(found['clubs'], 'club')}{ends}{left}."
    if placebos is None:
        return [sorted_, "Random walks fall into clubs too, so these describe the paths and prove no trap."]
    fewest, most = placebos["clubs"].min(), placebos["clubs"].max()
    number = f"{fewest} to {most}" if most > fewest else str(most)
    return [
        sorted_,
        f"With each year’s growth dealt out at random it finds {number}: clubs describe the paths, and prove no trap.",
    ]


def _headlines(view: View, result: Result) -> Stats:
    found = result.statistics
    slope = "Zero or more means that growth rates converge, and 2 or more that levels do."
    t = f"At or below {_TWO(CRITICAL)}, convergence of all is rejected. Newey and West’s variance is a second opinion."
    return Stats(
        [
            Stat("Clubs", f"{found['clubs']:,}", f"Sets of {view.nouns} whose paths draw together."),
            Stat(_NONE, f"{found['divergent']:,}", f"The {view.nouns} that fit with no others."),
            Stat("Slope on log t", _TWO(found["log_t_slope"]), slope, f"all {view.nouns} together"),
            Stat("Its t", _ONE(found["log_t"]), t, f"{_ONE(found['log_t_newey_west'])} by Newey-West"),
        ]
    )


def _colours(count: int) -> dict[str, str]:
    """From blue for the highest club to brown for the lowest."""
    shades = sample_colorscale(_SCALE, np.linspace(0, 1, count).tolist()) if count > 1 else ["rgb(42, 122, 184)"]
    return {
        f"Club {number}": "#" + "".join(f"{round(part):02x}" for part in unlabel_rgb(shade))
        for number, shade in enumerate(shades[:count], 1)
    }


def _map(view: View, result: Result) -> Map:
    count, club = result.statistics["clubs"], result.tables["regions"].set_index("region")["club"]
    colours = _colours(min(count, _MOST_DRAWN))
    names = list(colours)
    if count > _MOST_DRAWN:
        names[-1] = f"Clubs {_MOST_DRAWN} to {count}"
    values = club.clip(upper=_MOST_DRAWN).astype(float).map(dict(enumerate(names, 1))).astype(object).fillna(_NONE)
    legend = dict(zip(names, colours.values(), strict=True)) | ({_NONE: theme.PINK} if club.isna().any() else {})
    title = f"The clubs: {words.subject(view)}, {words.span(result)}"
    caption = "Club 1 is heading highest. The search knows nothing of the map."
    return Map("clubs", title, values, caption, colours=legend, width="wide")


def _paths(view: View, result: Result) -> Figure:
    colours = _colours(min(result.statistics["clubs"], _MOST_DRAWN))
    table, bands, lines = result.tables["paths"], [], []
    table = table[table["club"] <= _MOST_DRAWN]
    for (_, path), (name, colour) in zip(table.groupby("club"), colours.items(), strict=True):
        bands.append(plots.band(path["year"], path["lower"], path["upper"], colour))
        hover = "%{x}: %{y:.0%}<extra>%{fullData.name}</extra>"
        lines.append(plots.line(path["year"], path["relative"], name, colour, hovertemplate=hover))
    axis = axes.log_axis(table[["lower", "upper"]].to_numpy())
    axis["ticktext"] = [formats.percent(tick, 0) for tick in axis.get("tickvals", [])]
    figure = plots.figure(
        [*bands, *lines],
        "",
        "Share of the average (log scale)",
        xaxis={"tickformat": "d"},
        yaxis=axis | {"tickformat": ".0%"},
        showlegend=not view.data.geography,
    )
    width: Width = "third" if view.data.geography else "full"
    caption = "Smoothed. A band holds the middle half of a club’s members."
    return Figure("paths", "Their paths", figure, caption, width=width, height=410)


def _table(view: View, result: Result) -> Table:
    found, table = result.statistics, result.tables["clubs"]
    columns: dict[str, str | Column] = {
        "name": "Club",
        "regions": view.nouns.capitalize(),
        "first_relative": Column(f"Share of the average, {found['from']}", lambda share: formats.percent(share, 0)),
        "last_relative": Column(f"In {found['to']}", lambda share: formats.percent(share, 0)),
        "slope": Column("Slope on log t", _TWO),
        "log_t": Column("Its t", _ONE),
    }
    failing = (table["log_t"] <= CRITICAL).tolist()
    caption = "Members were chosen to pass the test, so a club’s own t is no fresh evidence."
    caption += " A marked club fails it all the same." * any(failing)
    frame = table.assign(name=[f"Club {number}" for number in table["club"]])
    return Table("summary", "Club by club", frame, columns, caption, marked=failing)


def _test_figures(view: View, result: Result) -> list[Block]:
    table = result.tables["dispersion"]
    path = plots.line(table["year"], table["h"] / table["h"].iloc[0], "H", showlegend=False)
    start = plots.rule(table["year"][table["outcome"].notna()].iloc[0], colour=theme.GREY, label="Tested from here")
    figure = plots.figure(
        [path], "", "Share of the first year’s", xaxis={"tickformat": "d"}, yaxis={"tickformat": ".0%"}, shapes=[start]
    )
    caption = (
        f"The variance among {view.nouns} of the smoothed log over its mean. To pass, it must keep falling. "
        "It depends on the units, and falls with inflation alone."
    )
    return [Figure("dispersion", "The spread that the test follows", figure, caption, height=260)]

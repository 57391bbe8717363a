"""The three views that select together. assets/brushing.js links them by the keys and the `meta` set here."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from components import links, theme
from components.blocks import Custom, Figure, Map, Prose
from components.charts import axes, plots
from components.regions import free_name
from components.view import View
from engine import Result
from engine.spatial.hot_spots import COLD, HOT
from engine.spatial.moran import ISLAND, NOT_SIGNIFICANT, QUADRANTS

COLOURS = {
    "High-high": theme.BLUE,
    "Low-low": theme.ORANGE,
    "High-low": "#8fd0f2",
    "Low-high": "#f9c27e",
    HOT: "#c2321f",
    COLD: theme.BLUE,
    NOT_SIGNIFICANT: theme.translucent(theme.GREY, 0.22),
    ISLAND: theme.PURPLE,
}
_MOST_BINS = 36
_MOST_DOTS = 5000


def can_show_hot_spots(view: View) -> bool:
    """They take one variable in one year."""
    return not view.get("model.space_time") and view.get("model.neighbors_variable") in (
        None,
        view.get("model.variable"),
    )


def shows_hot_spots(view: View) -> bool:
    return view.get("view.local") == "hot_spots" and can_show_hot_spots(view)


def selection_bar(view: View, regions: pd.DataFrame) -> Custom:
    """What is selected, and buttons that select without a mouse."""
    present = [name for name in COLOURS if name != NOT_SIGNIFICANT and (regions["cluster"] == name).any()]
    buttons = [html.Button(name, type="button", **{"data-brush": list(COLOURS).index(name)}) for name in present]
    keep = html.Button("Keep as a region", type="button", **{"data-brush-keep": free_name(view)})
    prompt = f"Draw around some {view.nouns} in the map, the scatter plot or the histogram to see them in all three."
    return Custom(
        "brush",
        html.Div(
            [
                html.P(prompt, id="brush-status", role="status", **{"data-prompt": prompt}),
                html.Div([*buttons, keep, html.Button("Clear", type="button", **{"data-brush": "clear"})]),
            ],
            className="brush",
        ),
    )


def kept_regions(view: View) -> list[Prose]:
    """The way from a kept selection to its profile."""
    ways = {
        f"Profile of {name}": links.to_data("/place", view.document["data"], name) for name in view.selection.regions
    }
    text = "Your regions follow you to the other pages, and can stand wherever one place can."
    return [Prose(text, tone="note", links=ways, in_report=False)] if ways else []


def cluster_map(view: View, regions: pd.DataFrame, title: str, click: str | None) -> Map:
    caption = f"High-high is a high {view.noun} among high neighbours. High-low and low-high are outliers."
    unused = QUADRANTS if shows_hot_spots(view) else (HOT, COLD)
    if shows_hot_spots(view):
        caption = f"A hot spot is a {view.noun} that, taken together with its neighbours, stands unusually high."
    return Map(
        "clusters",
        title,
        regions.set_index("region")["cluster"],
        caption,
        colours={name: colour for name, colour in COLOURS.items() if name not in unused},
        outline=[region] if (region := view.get("model.region")) else [],
        click=click,
        lasso=True,
        width="wide",
    )


def scatter(view: View, result: Result) -> Figure:
    regions, found = result.tables["regions"], result.statistics
    codes = pd.Index(list(COLOURS)).get_indexer(regions["cluster"])
    dots = plots.points(regions["score"], regions["lag"].fillna(0), view.names(regions["region"]))
    palette = [theme.GREY if name == NOT_SIGNIFICANT else colour for name, colour in COLOURS.items()]
    scale = [[place / (len(palette) - 1), colour] for place, colour in enumerate(palette)]
    dots["marker"] |= {"color": codes.tolist(), "colorscale": scale, "cmin": 0, "cmax": len(palette) - 1}
    dots["marker"]["opacity"] = 0.7
    dots |= {"selected": {"marker": {"opacity": 1}}, "unselected": {"marker": {"opacity": 0.07}}}
    dots["meta"] = {
        "ids": regions["region"].tolist(),
        "bins": _bins(regions["value"].to_numpy())[1].tolist(),
        "islands": np.flatnonzero(regions["cluster"] == ISLAND).tolist(),
        "slope": found["slope"],
        "nouns": [view.noun, view.nouns],
    }
    if len(regions) > _MOST_DOTS:
        dots = _thinned(dots)
    ends = regions["score"].agg(["min", "max"]).to_numpy()
    quiet: dict[str, Any] = {"hoverinfo": "skip", "showlegend": False}
    fitted = plots.line(ends, found["intercept"] + found["slope"] * ends, "All", theme.INK, width=1.5, **quiet)
    refitted = plots.line([], [], "Selected", theme.PINK, width=3, **quiet)
    figure = plots.figure(
        [dots, fitted, refitted],
        "Own value (standard deviations)",
        "Neighbours’ average",
        xaxis={"zeroline": True},
        dragmode="lasso",
    )
    caption = "The slope is Moran’s I."
    if found["islands"]:
        caption = "The slope is close to Moran’s I. Islands lie on the zero line, and play no part in it."
    elif view.get("weights.outside_neighbors") == "count":
        caption = "The slope is Moran’s I times the average row’s sum of weights."
    caption += f" {_MOST_DOTS:,} {view.nouns}, taken at random, have a dot." * (len(regions) > _MOST_DOTS)
    return Figure("scatter", "Moran scatter plot", figure, caption, width="third", height=410, lasso=True)


def _thinned(dots: plots.Trace) -> plots.Trace:
    """Fewer dots, which a browser can draw. A selection still counts every region."""
    drawn = np.sort(np.random.default_rng(0).choice(len(dots["x"]), _MOST_DOTS, replace=False)).tolist()
    everyone = {"x": dots["x"], "y": dots["y"], "marker": {"color": dots["marker"]["color"]}}
    kept = {name: [dots[name][place] for place in drawn] for name in ("x", "y", "text")}
    marker = dots["marker"] | {"color": [dots["marker"]["color"][place] for place in drawn]}
    return dots | kept | {"marker": marker, "meta": dots["meta"] | {"drawn": drawn, "all": everyone}}


def histogram(view: View, regions: pd.DataFrame) -> Figure:
    term, edges = view.get("model.variable"), _bins(regions["value"].to_numpy())[0]
    bars = plots.histogram(regions["value"], edges, theme.translucent(theme.GREY, 0.6))
    bars["unselected"] = {"marker": {"opacity": 1}}
    chosen = bars | {
        "y": [0] * (len(edges) - 1),
        "marker": {"color": theme.PINK},
        "hoverinfo": "skip",
        "hovertemplate": None,
    }
    figure = plots.figure(
        [bars, chosen],
        axes.titled(view.label(term), view.unit(term)),
        view.nouns.capitalize(),
        barmode="overlay",
        dragmode="select",
        selectdirection="h",
    )
    caption = "Drag across some bars to select them."
    return Figure("histogram", "The values", figure, caption, width="half", height=230, lasso=True)


def _bins(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bars' edges, and the bar that holds each value."""
    edges = np.histogram_bin_edges(values, int(np.clip(len(values) // 4, 5, _MOST_BINS)))
    return edges, np.digitize(values, edges[1:-1])

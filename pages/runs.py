"""`/runs`: this browser's recent runs, to reopen or to compare."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

import dash_mantine_components as dmc
import pandas as pd
from dash import Dash, Input, Output, get_relative_path, html

from components import blocks, formats, links
from components.page import PlainPage
from components.render import link_button, static_blocks
from components.view import View
from engine import Result, UserError
from engine.errors import counted
from jobs import history, results
from server.identity import browser_id

_MOST_COMPARED = 4
_STATES = {"queued": "Waiting", "running": "Running", "done": "Finished", "failed": "Failed", "cancelled": "Cancelled"}


def layout(query: Mapping[str, str]) -> Any:
    if not (runs := history.recent(browser_id())):
        text = html.P("Nothing yet. Each model that you fit in this browser is listed here, to reopen or compare.")
        return html.Div([text, link_button("Fit a first model", "/convergence")], className="prose")
    rows = [
        html.Div(
            [
                dmc.Checkbox(value=run.link, disabled=run.state != "done", **{"aria-label": f"Compare {run.title}"}),
                html.A(run.title, href=get_relative_path(run.link)),
                html.Small(f"{_STATES[run.state]} · {_ago(run.when)}"),
            ],
            className="recent-run",
        )
        for run in runs
    ]
    label = f"Open a run, or tick up to {_MOST_COMPARED} to compare"
    chooser = dmc.CheckboxGroup(rows, id="runs-chosen", value=[], label=label, maxSelectedValues=_MOST_COMPARED)
    return html.Div([chooser, html.Div(id="runs-compared")], className="runs")


def compare(chosen: list[str]) -> Any:
    if len(chosen) < 2:
        return html.P("Tick two runs to see their settings and estimates side by side.", className="caption")
    titles = {run.link: run.title for run in history.recent(browser_id())}
    try:
        views = [View(links.decode(links.query(urlsplit(link).query).get("a", ""))) for link in chosen[:_MOST_COMPARED]]
        found = [results.lookup(view.analysis) for view in views]
    except UserError as error:
        return html.P(str(error), role="alert")
    if not all(found):
        return html.P("One of these results is no longer kept; open that run to fit it again.", role="alert")
    names = [f"Run {letter}" for letter in "ABCD"[: len(views)]]
    parts = {
        "Settings that differ": [
            {"Title": titles.get(link, "")} | _settings(view) for link, view in zip(chosen, views, strict=False)
        ],
        "Estimates, with standard errors": [
            _estimates(view, result) for view, result in zip(views, found, strict=True) if result
        ],
        "Statistics": [_statistics(result) for result in found if result],
    }
    tables = []
    for place, (title, columns) in enumerate(parts.items()):
        frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
        if place == 0:
            frame = frame[(frame.nunique(axis=1, dropna=False) > 1) | (frame.index == "Title")]
        if len(frame):
            heads = {"what": "Item"} | {name: name for name in names}
            tables.append(blocks.Table(f"compared {place}", title, frame.rename_axis("what").reset_index(), heads))
    return static_blocks(tables, views[0], "compared")


def _words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ").replace(".", ": ")


def _settings(view: View) -> dict[str, str]:
    flat = pd.json_normalize(view.analysis.to_dict()).iloc[0].to_dict() | {"data.source": view.data.title}
    return {
        _words(path.removeprefix("model.")): ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        for path, value in flat.items()
        if value not in (None, [], {})
    }


def _estimates(view: View, result: Result) -> dict[str, str]:
    if (table := result.tables.get("coefficients")) is None:
        return {}
    return {
        view.label(term): f"{formats.number(estimate)} ({formats.number(error)})"
        for term, estimate, error in table[["term", "estimate", "std_error"]].to_numpy()
    }


def _statistics(result: Result) -> dict[str, str]:
    numbers = {name: value for name, value in result.statistics.items() if isinstance(value, int | float)}
    return {
        _words(name): str(value) if isinstance(value, int) else formats.number(value) for name, value in numbers.items()
    }


def _ago(when: datetime) -> str:
    minutes = int((datetime.now(UTC) - when).total_seconds() // 60)
    for size, noun in ((1440, "day"), (60, "hour"), (1, "minute")):
        if minutes >= size:
            return f"{counted(minutes // size, noun)} ago"
    return "just now"


def install(app: Dash) -> None:
    app.callback(Output("runs-compared", "children"), Input("runs-chosen", "value"))(compare)


PAGE = PlainPage("/runs", "Recent runs", "What have I run?", layout, install)

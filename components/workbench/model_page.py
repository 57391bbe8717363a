"""Draws a model page: its controls, and its Result or the request to run it."""

import contextlib
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dash import html

from engine import Result, UserError
from engine.data import catalogue
from engine.errors import counted
from jobs import history, ledger, results
from jobs.pool import TooSlow
from server import traffic

from .. import blocks, links
from ..descriptives import descriptives
from ..fields import Control, Jump
from ..page import ModelPage
from ..screen import Area, Screen
from ..view import View
from . import sample_bar
from .render import render_blocks
from .render_controls import action_button, render_controls

_LOSS = re.compile(r"Left out [\d,]+ \w+ (for|that|of) [^:]*|'.*' is missing, so left out [\d,]+ rows?")
log = logging.getLogger(__name__)
DISK_FULL = "The server's disk is full, so this page cannot be drawn; free some space there and try again."
UNEXPECTED = "Something went wrong that Spillover did not foresee; the server's log has the details."
_CHECK_SECONDS = 3
"""Short, since it delays each change of a control. "Run" allows more."""


@dataclass
class Outcome:
    """`state` is "ready", "waiting" for a long run, "previewing" while it waits, or "error"."""

    state: str = "ready"
    error: str = ""
    run: dict[str, Any] | None = None
    mends: Sequence[Any] = ()
    about: dict[str, str] | None = None
    """The sample and the source, for a saved picture."""
    years: Sequence[Any] | None = None
    """The page's years, which follow the user."""


def draw_page(page: ModelPage, view: View, screen: Screen, start: bool) -> Outcome:
    """`start` begins a long run without waiting for its button."""
    outcome = Outcome()
    try:
        check_kind(page, view)
        _draw_results(page, view, screen, start, outcome)
    except Exception as error:
        outcome.state, outcome.error = "error", sentence(error)
    try:
        screen.draw("controls", lambda area: render_controls(_controls(page, view), view, area))
    except Exception as error:
        outcome.state, outcome.error = "error", outcome.error or sentence(error)
        screen.draw("controls", lambda area: render_controls(_starting_points(page, view), view, area))
    screen.draw("sample", lambda area: None)
    with contextlib.suppress(UserError):
        outcome.years = page.years.read(view) if page.years else None
        outcome.about = {"sample": sample_bar.in_words(view, outcome.years), "source": _source_line(view)}
        if page.suggest:
            screen.draw("sample", lambda area: sample_bar.render(view))
    if outcome.error:
        outcome.run = None
        with contextlib.suppress(UserError):
            outcome.mends = [action_button(action) for action in page.mends(view, outcome.error)]
    return outcome


def sentence(error: Exception) -> str:
    if isinstance(error, UserError):
        return str(error)
    log.error("A page could not be drawn", exc_info=error)
    return DISK_FULL if ledger.is_disk_full(error) else UNEXPECTED


def check_kind(page: ModelPage, view: View) -> None:
    if links.value_at(view.document, "model.kind") not in page.kinds:
        raise UserError(f"This Analysis is not one that the {page.name} page shows; open it with 'Open an Analysis'.")


def result_of(page: ModelPage, view: View) -> Result | None:
    """The Result, unless it needs a long run that has not been done."""
    if page.is_long(view):
        return results.lookup(view.analysis)
    try:
        return results.compute(view.analysis)
    except results.SlowFit:
        return None


def blocks_of(page: ModelPage, view: View, result: Result) -> list[blocks.Block]:
    """All that the page says about a Result."""
    return [*page.present(view, result), *(descriptives(view, result) if page.suggest else [])]


def check_long_run(view: View) -> None:
    """Report a faulty sample, or a fit too large, at once and not after a wait in the queue."""
    view.study.rows  # noqa: B018
    results.check(view.analysis, _CHECK_SECONDS)


def sources(view: View) -> list[str]:
    credits = [view.data.credit, view.data.geography.credit if view.data.geography else ""]
    return [credit.rstrip(".") + "." for credit in dict.fromkeys(credits) if credit]


def remember(page: ModelPage, view: View) -> None:
    """Add a finished Analysis to its user's recent runs."""
    if page.remember:
        with contextlib.suppress(OSError):
            history.record(view.owner, _title(page, view), links.to_analysis(page.path, view.document), view.analysis)


def _source_line(view: View) -> str:
    return " ".join([f"Data: {view.data.title}{' (simulated)' * view.data.simulated}.", *sources(view)])


def _draw_results(page: ModelPage, view: View, screen: Screen, start: bool, outcome: Outcome) -> None:
    run: dict[str, Any] = {
        "analysis": view.analysis.to_dict(),
        "title": _title(page, view),
        "link": links.to_analysis(page.path, view.document),
    }
    result = result_of(page, view)
    if result is None:
        check_long_run(view)
        # A fit that the page took for a quick one goes on in the queue, with no need of a click.
        is_overdue = not page.is_long(view)
        outcome.state, outcome.run = "waiting", run | {"start": start or is_overdue}
        if is_overdue or (result := _preview(page, view)) is None:
            return
        outcome.state = "previewing"
    if page.is_long(view):
        traffic.take_turn()
    shown = blocks_of(page, view, result)
    screen.draw("results", lambda area: _results(page, view, shown, result.notes, area))


def _preview(page: ModelPage, view: View) -> Result | None:
    if (changes := page.preview(view)) is not None:
        with contextlib.suppress(TooSlow):
            return view.variant(changes)
    return None


def _title(page: ModelPage, view: View) -> str:
    term = view.get("model.y") or view.get("model.variable")
    subject = [view.label(term)] if isinstance(term, str) else []
    return f"{page.name}: " + " · ".join([*subject, view.sample_name if view.is_partial else view.data.title])


def _results(page: ModelPage, view: View, shown: Sequence[blocks.Block], notes: list[str], area: Area) -> list[Any]:
    foot = [
        html.Ul([html.Li(note) for note in notes]) if notes else None,
        html.P(page.method),
        html.P(f"Source: {' '.join(sources(view))}") if sources(view) else None,
    ]
    simulated = [blocks.Prose("This data is simulated. It describes no real place.", tone="warning")]
    items = [*(simulated if view.data.simulated and page.suggest else []), *shown]
    if losses := _losses(view, notes):
        after = next((place + 1 for place, item in enumerate(items) if isinstance(item, blocks.Findings)), 0)
        items.insert(after, blocks.Prose(losses, tone="note"))
    verdict = f"{counted(len(notes), 'note')} on the data and the fit" if notes else ""
    fold = blocks.Fold(
        "notes", "Notes and method", [blocks.Custom("notes", html.Div(foot, className="notes"))], verdict
    )
    return render_blocks([*items, fold], view, area)


def _losses(view: View, notes: list[str]) -> str:
    """What joined data lost on its way into the fit, without the lists of names."""
    lost = [found[0] for note in notes if (found := _LOSS.match(note))] if len(view.selection.sources) > 1 else []
    return f"{'. '.join(lost[:3])}. The notes below name them." if lost else ""


def _controls(page: ModelPage, view: View) -> list[Control]:
    check_kind(page, view)
    return [*_starting_points(page, view), *page.controls(view)]


def _starting_points(page: ModelPage, view: View) -> list[Control]:
    """The choice of example and of data. These work whatever is wrong with the document."""
    controls: list[Control] = []
    examples = {links.to_analysis(page.path, document): title for title, document in page.examples(view.owner).items()}
    if len(examples) > 1:
        here = links.to_analysis(page.path, view.document)
        help_ = "A ready-made analysis to start from."
        controls.append(Jump("example", "Worked example", help_, examples, default=here if here in examples else None))
    if page.suggest is not None:
        entries = catalogue.entries(view.owner)
        options = {links.to_data(page.path, {"source": entry.source}): entry.title for entry in entries}
        chosen = links.to_data(page.path, {"source": links.value_at(view.document, "data.source")})
        with contextlib.suppress(UserError):
            options.setdefault(chosen, view.data.title or "The link's data")
        help_ = "Built-in data, and any that you have added on the Data page."
        controls.append(Jump("source", "Data", help_, options, default=chosen if chosen in options else None))
    return controls

"""The panel of a long run: "Run", the place in the queue, progress, "Cancel", and what went wrong.

A page writes the store `run-request`: None, or {"analysis", "start", "title", "link"} when its Analysis is long and
not cached. The panel writes a fresh value to the store `run-finished` once that fit is in the cache.
"""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update

from engine import Analysis, UserError, runner
from jobs import cache, history, ledger, queue, results, worker
from jobs.queue import Status
from server.identity import browser_id

READY = "This model takes a while to fit. It runs in the background, so you can keep exploring."
DAMAGED = "The saved result of this model was damaged, so it has to be fitted again."
CANCELLED = "The run was cancelled."

_CHECK_SECONDS = 20
_SLOWLY = 5000
_POLLS_A_SECOND = 20
"""What all waiting browsers together may ask of the server."""


@dataclass(frozen=True)
class View:
    """What the panel shows. `headline` is read aloud when it changes; `detail` changes too often for that."""

    headline: str = ""
    detail: str = ""
    error: str = ""
    percent: int | None = None
    button: str | None = "run"
    crowded: bool = False


FINISHED = View("Finished. Drawing the results…", percent=100, button=None)


def layout() -> html.Div:
    words = [
        html.Div(dmc.Text(id="run-status", fw=500), role="status", **{"aria-live": "polite"}),
        dmc.Text(id="run-detail", size="sm"),
        html.Div(dmc.Text(id="run-error", className="run-error"), role="alert"),
    ]
    buttons = [
        dmc.Button("Cancel my other runs", id="run-clear", variant="default", display="none"),
        # One button with two names, so that the keyboard's focus stays on it.
        dmc.Button("Run", id="run-button", miw=96),
    ]
    bar = dmc.Progress(
        id="run-progress", value=0, mt="sm", transitionDuration=300, **{"aria-label": "Progress of the run"}
    )
    panel = dmc.Paper(
        [
            dmc.Group([dmc.Box(words, flex="1 1 14rem"), dmc.Group(buttons, gap="xs")], justify="space-between"),
            html.Div(bar, id="run-bar", hidden=True),
        ],
        withBorder=True,
        p="md",
        mb="md",
    )
    stores = ("request", "finished", "order", "watch", "view", "ticket", "worked")
    return html.Div(
        [
            html.Section(panel, id="run-panel", hidden=True, **{"aria-label": "Run"}),
            *(dcc.Store(f"run-{name}") for name in stores),
            # Each answer asks for one more tick, so a slow server is never asked twice at once.
            dcc.Interval("run-tick", max_intervals=0),
            # If an answer is lost, as in a restart, this starts the ticks again.
            dcc.Interval("run-retry", interval=_SLOWLY, disabled=True),
        ]
    )


def install(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("runPanel", "order"),
        Output("run-order", "data"),
        Input("run-request", "data"),
        Input("run-button", "n_clicks"),
        Input("run-clear", "n_clicks"),
        State("run-view", "data"),
    )
    app.callback(
        Output("run-watch", "data"),
        Output("run-ticket", "data"),
        Input("run-order", "data"),
        prevent_initial_call=True,
    )(act)
    app.callback(
        Output("run-view", "data"),
        Output("run-finished", "data"),
        Output("run-ticket", "data", allow_duplicate=True),
        Input("run-watch", "data"),
        Input("run-tick", "n_intervals"),
        Input("run-retry", "n_intervals"),
        State("run-finished", "data"),
        prevent_initial_call=True,
    )(poll)
    app.clientside_callback(
        ClientsideFunction("runPanel", "show"),
        Input("run-view", "data"),
        Input("run-request", "data"),
        State("run-tick", "n_intervals"),
    )
    app.clientside_callback(ClientsideFunction("runPanel", "retried"), Input("run-retry", "n_intervals"))
    app.callback(Output("run-worked", "data"), Input("run-ticket", "data"), background=True, prevent_initial_call=True)(
        worker.work
    )


def act(order: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """Carry out a page's request or a press of a button, and say which job the panel is to watch."""
    owner, request, action = browser_id(), order.get("request"), order.get("action")
    watch: dict[str, Any] = {"fresh": secrets.token_hex(4)}
    if not isinstance(request, dict):
        return watch, no_update
    try:
        analysis = Analysis.from_dict(request.get("analysis"))
        key = watch["key"] = runner.fit_key(analysis)
        if action == "cancel":
            queue.cancel(owner, key)
            return watch | {"idle": CANCELLED}, no_update
        if results.stored(key):
            return watch | {"cached": True}, no_update
        if action == "clear":
            queue.cancel(owner)
        if not queue.join(owner, key):
            if action not in ("run", "clear"):
                # What went wrong is told before anything starts by itself, or a reload would repeat it unseen.
                if trouble := _trouble(owner, key):
                    return watch | trouble, no_update
                if not request.get("start"):
                    return watch | {"idle": READY}, no_update
            results.check(analysis, _CHECK_SECONDS)
            queue.submit(owner, analysis)
        history.record(owner, str(request.get("title", "")), str(request.get("link", "")), analysis, queued=True)
        return watch, _ticket()
    except UserError as error:
        return watch | {"error": str(error), "crowded": isinstance(error, queue.TooManyRuns)}, no_update


def poll(watch: dict[str, Any] | None, tick: int, retry: int, told: str | None) -> tuple[dict[str, Any], Any, Any]:
    """The view, with the milliseconds until the next look; a value if the fit is ready; a ticket for a worker."""
    watch, owner = watch or {}, browser_id()
    try:
        mine = queue.statuses(owner)
        view = _view(watch, mine.get(str(watch.get("key"))))
    except ledger.Unreachable as error:
        view = FINISHED if watch.get("cached") else View(error=str(error))
        return {"panel": vars(view), "wait": _SLOWLY}, _news(view, watch, told), no_update
    status, news = mine.get(str(watch.get("key"))), _news(view, watch, told)
    if status and (status.state == "failed" or news is not no_update):
        history.settle(owner, watch["key"], status.state)
    wait, ticket = None, no_update
    # Runs left behind on other pages are watched too, so that they get a new worker if theirs dies.
    if any(other.active for other in mine.values()):
        wait, ticket = _pause(status) if status and status.active else _SLOWLY, _ticket()
    return {"panel": view and vars(view), "wait": wait}, news, ticket


def _view(watch: dict[str, Any], status: Status | None) -> View | None:
    if "error" in watch:
        return View(error=str(watch["error"]), crowded=bool(watch.get("crowded")))
    if "idle" in watch:
        return View(str(watch["idle"]))
    if "key" not in watch:
        return None
    if watch.get("cached") or (status and status.state == "done"):
        return FINISHED
    if status:
        return _under_way(status) if status.active else View(error=status.message)
    # It was cancelled in another tab, or it was finished just as it was asked for.
    return FINISHED if cache.is_key(str(watch["key"])) and cache.has(watch["key"]) else View(CANCELLED)


def _news(view: View | None, watch: dict[str, Any], told: str | None) -> Any:
    return watch.get("fresh") if view is FINISHED and watch.get("fresh") != told else no_update


def _under_way(status: Status) -> View:
    if status.state == "running":
        percent, (minutes, seconds) = int(100 * status.fraction), divmod(int(status.seconds), 60)
        detail = f"{status.message} · {percent}% · {minutes}:{seconds:02d}"
        return View("Running. You can reload or leave this page without losing the run.", detail, "", percent, "cancel")
    headline = (
        "Waiting to start: next in the queue."
        if status.position == 1
        else f"Waiting: number {status.position} in the queue."
    )
    detail = "No worker has taken a run for a while; tell whoever looks after this server." if status.stalled else ""
    return View(headline, detail, percent=0, button="cancel")


def _trouble(owner: str, key: str) -> dict[str, str]:
    status = queue.statuses(owner).get(key)
    if status and status.state == "failed":
        return {"error": status.message}
    return {"idle": DAMAGED} if cache.was_damaged(key) else {}


def _pause(status: Status) -> int:
    """Often at first, so that a short run is seen to end at once, and less often in a long wait or a full room."""
    seconds = min(1.0, max(0.1, status.seconds / 10)) if status.position <= 1 else status.position / 2
    return round(1000 * min(3.0, max(seconds, status.watchers / _POLLS_A_SECOND)))


def _ticket() -> Any:
    with suppress(ledger.Unreachable):
        if queue.summon():
            return secrets.token_hex(8)
    return no_update

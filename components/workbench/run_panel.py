"""The panel of a long run: "Run", the place in the queue, progress, "Cancel", and what went wrong.

A page writes the store `run-request`: None, or {"analysis", "start", "title", "link"} when its Analysis is long and
not cached. `act` finds or queues its run. The background callback is given that run, reports its progress, and
returns its Result's key. The panel then writes a fresh value to the store `run-finished`.
"""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, dcc, html, no_update

from engine import Analysis, UserError, runner
from jobs import cache, history, ledger, queue, results, worker
from server.identity import browser_id

READY = "This model takes a while to fit. It runs in the background, so you can keep exploring."
DAMAGED = "The saved result of this model was damaged, so it has to be fitted again."
CANCELLED = "The run was cancelled."

_CHECK_SECONDS = 20
_RETRY_MILLISECONDS = 5000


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
    stores = ("request", "order", "state", "ticket", "news", "key", "finished")
    return html.Div(
        [
            html.Section(panel, id="run-panel", hidden=True, **{"aria-label": "Run"}),
            *(dcc.Store(f"run-{name}") for name in stores),
            # Dash stops asking after one lost answer, as in a restart. This finds the run again.
            dcc.Interval("run-retry", interval=_RETRY_MILLISECONDS, disabled=True),
        ]
    )


def install(app: Dash) -> None:
    def in_browser(function: str, *dependencies: Any) -> None:
        app.clientside_callback(ClientsideFunction("runPanel", function), *dependencies, prevent_initial_call=True)

    buttons = Input("run-button", "n_clicks"), Input("run-clear", "n_clicks")
    in_browser("order", Output("run-order", "data"), Input("run-request", "data"), *buttons)
    app.callback(
        Output("run-state", "data"), Output("run-ticket", "data"), Input("run-order", "data"), prevent_initial_call=True
    )(act)
    app.callback(
        Output("run-key", "data"),
        Input("run-ticket", "data"),
        background=True,
        progress=Output("run-news", "data"),
        prevent_initial_call=True,
    )(worker.fit)
    # Dash holds back a callback while one of its inputs is awaited, so each of these has only one.
    in_browser("answered", Input("run-state", "data"))
    in_browser("progressed", Input("run-news", "data"))
    in_browser("ended", Input("run-key", "data"))
    in_browser("retried", Input("run-retry", "n_intervals"))


def act(order: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """What the panel is to show after an order, and the run that the background callback is to follow.

    The `action` is "show" for a page's request, "run", "cancel" or "clear" for a button, or "look" for news.
    """
    request = order.get("request")
    try:
        state = _carry_out(order.get("action"), request, browser_id()) if isinstance(request, dict) else {}
    except UserError as error:
        state = {"state": "failed", "message": str(error), "crowded": isinstance(error, queue.TooManyRuns)}
        state["passing"] = order.get("action") == "look" and isinstance(error, ledger.Unreachable)
    if state.get("state") in ("queued", "running"):
        return state, state["run"]
    return state, None if order.get("following") else no_update


def _carry_out(action: str | None, request: dict[str, Any], owner: str) -> dict[str, Any]:
    analysis = Analysis.from_dict(request.get("analysis"))
    key = runner.fit_key(analysis)
    if action == "cancel":
        queue.cancel(owner, key)
        return {"state": "idle", "message": CANCELLED}
    if results.stored(key):
        return {"state": "done", "key": key}
    if action == "look":
        return _state(owner, key)
    if action == "clear":
        queue.cancel(owner)
    if not queue.join(owner, key):
        if action not in ("run", "clear"):
            # What went wrong is told before anything starts by itself, or a reload would repeat it unseen.
            if (state := _state(owner, key))["state"] == "failed" or cache.was_damaged(key):
                return state
            if not request.get("start"):
                return {"state": "idle", "message": READY}
        results.check(analysis, _CHECK_SECONDS)
        queue.submit(owner, analysis)
    history.record(owner, str(request.get("title", "")), str(request.get("link", "")), analysis, queued=True)
    return _state(owner, key)


def _state(owner: str, key: str) -> dict[str, Any]:
    status = queue.statuses(owner).get(key)
    if status and status.state != "done":
        return vars(status)
    if cache.has(key):
        return {"state": "done", "key": key}
    return {"state": "idle", "message": DAMAGED if cache.was_damaged(key) else READY if status else CANCELLED}

"""The one callback that draws pages. assets/workbench.js sends it a request and applies its answer."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, html, strip_relative_path

from engine import Analysis, UserError
from server.identity import browser_id

from .. import links, regions
from ..page import CustomPage, ModelPage, Page, PlainPage
from ..screen import Screen
from ..view import View
from . import drawings
from .model_page import remember, sentence
from .opening import opening
from .render import link_button

_NOBODY = "a browser with no data of its own"


def answer(pages: Mapping[str, Page], request: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """A request has a `path`, what is `shown`, and either an edited `document` or the address's `search`."""
    path = "/" + (strip_relative_path(request["path"]) or "")
    page = pages.get(path) or _missing(path)
    screen = Screen(request.get("shown") or {})
    frame: dict[str, Any] = {"ticket": request.get("ticket"), "page": path, "title": page.name, "state": "ready"}
    query = links.query(request.get("search") or "")
    screen.draw("question", lambda area: page.question)
    try:
        if isinstance(page, PlainPage):
            frame["plain"] = page.layout(query)
        elif isinstance(page, CustomPage):
            frame |= page.draw(request, query, screen, owner)
        else:
            frame |= _model_page(page, request, query, screen, owner)
    except Exception as error:
        frame |= {"state": "error", "error": sentence(error)}
    return frame | {"shown": screen.shown, "updates": screen.updates, "bindings": screen.bindings}


def _model_page(
    page: ModelPage, request: Mapping[str, Any], query: dict[str, str], screen: Screen, owner: str
) -> dict[str, Any]:
    frame: dict[str, Any] = {"fixed_data": page.suggest is None}
    if (document := request.get("document")) is None:
        opened = opening(page, query, request.get("carried") or {}, owner)
        document, frame["notice"], frame["chosen"] = opened.document, opened.notice, opened.chosen
    elif isinstance(document, dict):
        document, frame["notice"] = regions.settled(document, owner)
    else:
        raise UserError("The page sent something that is not an Analysis; reload it.")
    view, frame["region"] = View(document, owner), page.region_path(document)
    frame["lesson"] = page.lessons.get(str(links.value_at(document, "model.kind")), page.lesson)
    outcome = drawings.draw(page, view, screen, start=bool(request.get("start")))
    if outcome.state == "ready":
        remember(page, view)
    return frame | vars(outcome) | {"document": document, "search": f"?a={links.encode(document)}"}


def warm(pages: Iterable[Page]) -> Iterator[Analysis]:
    """Draw the example that each page opens on, before anyone asks. Yields those that need a long run first."""
    for page in pages:
        if isinstance(page, ModelPage):
            view = View(opening(page, {}, {}, _NOBODY).document, _NOBODY)
            if drawings.draw(page, view, Screen({}), start=False, lasting=True).run:
                yield view.analysis


def _missing(path: str) -> PlainPage:
    text = html.P(f"There is no page at {path}. The address may have been mistyped or cut short.")
    body = html.Div([text, link_button("Go to the atlas", "/")], className="prose")
    return PlainPage(path, "Not found", "That page does not exist", lambda query: body)


def install(app: Dash, pages: Mapping[str, Page]) -> None:
    @app.callback(Output("frame", "data"), Input("request", "data"), prevent_initial_call=True)
    def draw(request: dict[str, Any]) -> dict[str, Any]:
        return answer(pages, request, browser_id())

    def in_browser(function: str, *dependencies: Any, at_start: bool = False) -> None:
        app.clientside_callback(
            ClientsideFunction("workbench", function), *dependencies, prevent_initial_call=not at_start
        )

    fields = {"type": "field", "path": ALL}
    in_browser("start", Input("shell", "id"), at_start=True)
    in_browser("apply", Input("frame", "data"))
    # Through a callback's output, so that the callbacks of a plain page get their initial call.
    in_browser("plain", Output("plain", "children"), Input("plain-page", "data"))
    in_browser("finished", Input("run-finished", "data"))
    in_browser("changed", Input(fields, "value"), Input({"type": "toggle", "path": ALL}, "checked"))
    in_browser("typed", Input(fields, "searchValue"))
    in_browser("clickedRow", Input({"type": "grid", "key": ALL}, "cellClicked"))

"""/data: bring a file, see how it was understood and how it fits the map, and shape it for the other pages."""

from collections.abc import Mapping
from typing import Any

from components import links
from components.fields import Group
from components.page import CustomPage
from components.screen import Screen
from components.workbench.model_page import sentence
from components.workbench.render_controls import render_controls
from engine import UserError

from . import actions, arrivals, controls, report, routes
from .view import DataView


def draw(request: Mapping[str, Any], query: Mapping[str, str], screen: Screen, owner: str) -> dict[str, Any]:
    frame: dict[str, Any] = {"region": "view.region"}
    document = request.get("document")
    if not isinstance(document, dict):
        document, frame["notice"] = actions.opening(query, request.get("carried") or {}, owner)
    else:
        try:
            document, frame["notice"] = actions.carried_out(document, owner)
        except UserError as error:
            document, frame["error"] = actions.without_requests(document), str(error)
    view = DataView(document, owner)
    screen.draw("intro", lambda area: arrivals.layout())
    try:
        screen.draw("results", lambda area: report.render(view, area))
        frame["chosen"] = document["data"] != actions.EXAMPLE["data"] and report.is_usable(view)
    except Exception as error:
        frame |= {"state": "error", "error": frame.get("error") or sentence(error)}
    shown = controls.controls(view)
    screen.draw("controls", lambda area: render_controls(shown, view, area))
    frame["unfolded"] = [group.title for group in shown if isinstance(group, Group) and not group.folded]
    return frame | {"document": document, "search": f"?a={links.encode(document)}"}


PAGE = CustomPage("/data", "Data", "Bring your own data", draw, routes.install)

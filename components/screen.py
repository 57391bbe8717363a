"""Sends the browser only what has changed since its last drawing.

A screen has areas (the controls, the results). An area is a skeleton with slots and figures in it. The browser
keeps a digest of each, and hands them back with its next request. It gets the skeleton if that changed, the
changed slots, and the changed attributes of figures. assets/screen.js puts them together with what it has.
A figure is a map, a plot, a table or a heavy component, which assets/figures.js draws into its holder.
"""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dash import html
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from server import traffic

from . import theme


def digest(value: Any) -> str:
    traffic.give_way()
    text = json.dumps(value, default=_plain, check_circular=False)
    return hashlib.sha256(text.encode()).hexdigest()[:10]


class Digested:
    """A bulky property that is kept between requests, so that it is digested once."""

    def __init__(self, value: Any) -> None:
        self.value, self.digest = value, digest(value)

    def to_plotly_json(self) -> Any:
        return self.value


def _plain(value: Any) -> Any:
    traffic.give_way()
    if isinstance(value, Digested):
        return value.digest
    if not isinstance(value, Component):
        return to_json_plotly(value)
    plain = value.to_plotly_json()
    return plain | {"props": sorted(plain["props"].items())}  # Dash's order differs between server processes


def as_dict(figure: Any) -> dict[str, Any]:
    """A figure as a dict, in the theme's template."""
    figure = figure if isinstance(figure, dict) else figure.to_dict()
    return {"data": list(figure["data"]), "layout": {"template": theme.TEMPLATE, **figure.get("layout", {})}}


@dataclass
class Area:
    """Collects an area's parts as it is built. They stay out of the skeleton until it has been digested."""

    slots: dict[str, tuple[Component, Any]] = field(default_factory=dict)
    figures: dict[str, tuple[Component, dict[str, Any]]] = field(default_factory=dict)
    values: list[tuple[Component, str, Any]] = field(default_factory=list)
    bindings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By field path or figure key, what the browser does when the user acts on it."""
    files: list[str] = field(default_factory=list)
    """The names of the files that its maps fetch."""

    def slot(self, key: str, content: Any, **props: Any) -> Component:
        holder = html.Div(id={"type": "slot", "key": key}, **props)
        self.slots[key] = (holder, content)
        return holder

    def fill(self) -> None:
        """Put the parts into the skeleton."""
        for holder, content in self.slots.values():
            holder.children = content
        for holder, figure in self.figures.values():
            setattr(holder, "data-content", to_json_plotly(figure))

    def graph(self, key: str, figure: Any, tools: Sequence[str]) -> Component:
        return self._holder(key, "plot", as_dict(figure), **({"data-tools": " ".join(tools)} if tools else {}))

    def map(self, key: str, settings: dict[str, Any], files: Sequence[str]) -> Component:
        self.files += files
        return self._holder(key, "map", {"data": [], "layout": settings})

    def table(self, key: str, content: dict[str, Any]) -> Component:
        return self._holder(key, "table", {"data": [], "layout": content})

    def later(self, key: str, component: Component) -> Component:
        """A component whose script is large, to be drawn once it is nearly in view."""
        return self._holder(key, "component", {"data": [], "layout": {"component": component}})

    def _holder(
        self, key: str, kind: Literal["map", "plot", "table", "component"], figure: dict[str, Any], **props: Any
    ) -> Component:
        props |= {"data-figure": key, "data-kind": kind}
        holder = html.Div(id={"type": "figure", "key": key}, **props)
        self.figures[key] = (holder, figure)
        return holder


@dataclass(frozen=True)
class DrawnArea:
    """An area as built, with its digests. It is never changed, so any number of browsers can be shown it."""

    skeleton: Any
    area: Area
    digests: dict[str, Any]

    @classmethod
    def of(cls, build: Callable[[Area], Any]) -> "DrawnArea":
        area = Area()
        skeleton = build(area)
        digests = {
            "skeleton": digest(skeleton),
            "slots": {key: digest(content) for key, (_, content) in area.slots.items()},
            "figures": {key: _digests(figure) for key, (_, figure) in area.figures.items()},
        }
        for control, prop, value in area.values:
            setattr(control, prop, value)
        return cls(skeleton, area, digests)


class Screen:
    def __init__(self, shown: Mapping[str, Any]) -> None:
        self.before = shown
        self.shown = dict(shown)
        self.areas: dict[str, DrawnArea] = {}
        self.updates: dict[str, dict[str, Any]] = {}
        self.bindings: dict[str, dict[str, dict[str, Any]]] = {}

    def draw(self, name: str, build: Callable[[Area], Any]) -> None:
        """Bring the children of the component with id `name` up to date."""
        self.show(name, DrawnArea.of(build))

    def show(self, name: str, drawn: DrawnArea) -> None:
        area, now = drawn.area, drawn.digests
        before = self.before.get(name) or {"skeleton": None, "slots": {}, "figures": {}}
        slots = {
            key: content for key, (_, content) in area.slots.items() if before["slots"].get(key) != now["slots"][key]
        }
        figures = {
            key: _changes(figure, before["figures"].get(key, []), now["figures"][key])
            for key, (_, figure) in area.figures.items()
            if before["figures"].get(key) != now["figures"][key]
        }
        self.areas[name], self.shown[name], self.bindings[name] = drawn, now, area.bindings
        self.updates[name] = {"slots": slots, "figures": figures}
        if before["skeleton"] != now["skeleton"]:
            self.updates[name]["skeleton"] = drawn.skeleton


def _parts(figure: dict[str, Any]) -> list[dict[str, Any]]:
    return [figure["layout"], *figure["data"]]


def _digests(figure: dict[str, Any]) -> list[dict[str, str]]:
    return [{name: digest(value) for name, value in part.items()} for part in _parts(figure)]


def _changes(figure: dict[str, Any], before: list[dict[str, str]], now: list[dict[str, str]]) -> list[dict[str, Any]]:
    """For the layout and then each trace: the attributes to keep, and those to set."""
    changes = []
    for place, (part, digests) in enumerate(zip(_parts(figure), now, strict=True)):
        kept = [name for name in part if place < len(before) and before[place].get(name) == digests[name]]
        changes.append({"keep": kept, "set": {name: value for name, value in part.items() if name not in kept}})
    return changes

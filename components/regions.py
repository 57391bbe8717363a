"""Controls that make a named region: by search, on a map, by pasting or from a list, and keep it for later.

What only the server can do, such as reading pasted names, is asked for under `view.region_request`, and `settled`
carries it out before the page is drawn.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from engine import UserError
from engine.analysis import validated
from engine.data import lists, store
from engine.data.membership import find_ids, matched
from engine.data.spec import MAX_NAME_CHARACTERS
from engine.errors import counted, listing
from engine.spec import Spec

from . import links
from .fields import Action, Choice, Control, Group, Region, Remark, Text
from .view import View

_REQUEST = "view.region_request"


class _Request(Spec):
    path: str
    """Where the page keeps its chosen region."""
    many: bool = False
    paste: str = ""
    source: str = ""
    name: str = ""
    keep: bool = False


@dataclass(frozen=True)
class Paste(Text):
    def control(self, view: View) -> Component:
        return dmc.Textarea(id=self.id, label=self.label, placeholder=self.placeholder, debounce=True, spellCheck=False)


@dataclass(frozen=True)
class Upload(Text):
    """A button that assets/regions.js serves: it stores a file, and asks for its regions as a list."""

    def control(self, view: View) -> Component:
        facts: dict[str, Any] = {"data-list-upload": json.dumps(self.also)}
        return html.Button(self.label, id=self.id, className="button", type="button", **facts)


def chosen(view: View, path: str) -> str | None:
    """The named region that the field at `path` holds, alone or as the only item of a list."""
    held = _held(view, path)
    return held[0] if len(held) == 1 and held[0] in view.selection.regions else None


def members_path(view: View, path: str) -> str | None:
    """For a Map's `click`, with `click_many`: where the members of the `chosen` region are."""
    name = chosen(view, path)
    return _path_of(name) if name and view.selection.aggregate != "regions" else None


def free_name(view: View) -> str:
    names = ("My region" + f" {number}" * (number > 1) for number in count(1))
    return next(name for name in names if name not in view.selection.regions)


def editor(view: View, path: str, many: bool = False, folded: bool = False) -> Group:
    """Makes a region of what the field at `path` holds, or changes the one it names. With `many`, that is a list."""
    title, name = "Your own region", chosen(view, path)
    if view.selection.aggregate == "regions":
        return Group(title, [Remark("Each of your regions is one area here. To change one, set Level back.")], folded)
    made, asking = name or free_name(view), {f"{_REQUEST}.path": path, f"{_REQUEST}.many": many}
    held, choose = _members(view, path), {path: [made] if many else made}
    controls: list[Control] = []
    if name or not many:
        label, help_ = f"{view.nouns.capitalize()} to combine", "Add them by name. They are taken as one region."
        controls.append(Region(_path_of(made), label, help_, many=True, among=view.data.ids, also=choose))
    if name or (many and held):
        controls.append(Text(f"{_REQUEST}.name", "Its name", "What pages call it.", default=name, also=asking))
        help_ = "Stores it on this server, for this browser. It is then under 'From a list', and on the Data page."
        controls.append(Action("Keep for later", asking | {f"{_REQUEST}.keep": True}, help_))
    elif not many:
        help_ = f"Then a click on the map adds or removes a {view.noun}, and a lasso adds several."
        controls.append(Action("Draw it on the map", {_path_of(made): held} | choose, help_))
    return Group(title, [*controls, Group("From a list", _list_controls(view, asking), folded=True)], folded)


def settled(document: links.Document, owner: str) -> tuple[links.Document, str]:
    """The document with its request carried out, and what the user should be told."""
    if (asked := links.value_at(document, _REQUEST)) is None:
        return document, ""
    view = View(links.edited(document, {_REQUEST: None}), owner)
    try:
        changes, notice = _carried_out(validated(_Request, asked), view)
    except UserError as error:
        return view.document, str(error)
    return links.edited(view.document, changes), notice


def _list_controls(view: View, asking: Mapping[str, Any]) -> list[Control]:
    help_ = "Codes or names, one a line or between commas."
    controls: list[Control] = [
        Paste(f"{_REQUEST}.paste", f"Paste {view.nouns}", help_, "Codes or names", also=asking),
        Action("Add them", {}),
    ]
    if stored := {found.source: found.title for found in lists.offered(view.data, view.owner)}:
        help_ = f"A region that you kept, or the {view.nouns} in a file of yours."
        controls.append(Choice(f"{_REQUEST}.source", "Kept regions and lists", help_, stored, also=asking))
    help_ = f"A CSV or Excel file with a row for each {view.noun}."
    return [*controls, Upload("view.list_upload", "Upload a list", help_, also=asking)]


def _carried_out(request: _Request, view: View) -> tuple[dict[str, Any], str]:
    regions, before = dict(view.selection.regions), chosen(view, request.path)
    name, ids, absent = before or free_name(view), _members(view, request.path), []
    if request.source:
        name = _tidy(re.sub(r"\.(csv|txt|xlsx?)$", "", store.record(request.source).title).replace("_", " "))
        found = store.load(request.source).ids
        matches = matched(found, view.data)
        ids, absent = list(filter(None, matches.values())), [id_ for id_ in found if matches[id_] is None]
        if set(regions.get(name, ids)) != set(ids):
            name = next(f"{name} {number}" for number in count(2) if f"{name} {number}" not in regions)
    elif request.paste:
        # Pasting adds to a region, but does not take in the single place that the page happened to show.
        added, absent = lists.pasted(request.paste, view.data, ids)
        ids = [*(ids if before else []), *added]
    elif request.name.strip() and (name := _tidy(request.name)) != before:
        if name in regions or name in view.data.names.index:
            raise UserError(f"'{name}' is taken; give the region another name.")
        regions.pop(before or "", None)
    notice = f"No {view.noun} in this data is known as {listing(absent, 20)}." if absent else ""
    if not ids:
        raise UserError(notice or f"The region has no {view.noun} yet; add one first.")
    if request.keep:
        lists.keep(name, find_ids(ids, view.data, {}), view.data, view.owner)
        notice = f"Kept '{name}', with its {counted(len(ids), *view.data.noun)}."
    regions[name] = list(dict.fromkeys(ids))
    changes = {"data.regions": regions, request.path: [name] if request.many else name}
    if before and before not in regions and before in view.selection.ids:
        changes["data.ids"] = [name if id_ == before else id_ for id_ in view.selection.ids]
    return changes, notice


def _held(view: View, path: str) -> list[str]:
    value = view.get(path)
    return [str(item) for item in (value if isinstance(value, list) else [value]) if item is not None]


def _members(view: View, path: str) -> list[str]:
    return [id_ for item in _held(view, path) for id_ in view.selection.regions.get(item, [item])]


def _path_of(name: str) -> str:
    return "data.regions." + name.replace(".", "\\.")


def _tidy(name: str) -> str:
    return " ".join(name.replace("\\", " ").split())[: MAX_NAME_CHARACTERS - 4] or "My region"

"""The page's document, and the changes to the store that its controls ask for.

A control that acts puts a request under `do`. It is carried out once and removed, and a link's are ignored, so
opening a link never changes or deletes anything.
"""

import re
from collections.abc import Mapping
from typing import Any

from components import links
from components.links import Document
from engine import UserError, derive
from engine.analysis import validated
from engine.data import catalogue, intake, store
from engine.data.spec import DataSpec, ReadOptions

from .view import DataView

EXAMPLE: Document = {"data": {"source": "county_decades"}}
AUTOMATIC = "(automatic)"

# Choosing another part of a file makes what was said about the columns of the last one meaningless.
_COLUMNS = ("id", "time", "names", "level", "categories")
_OUTDATES = {
    "member": ("sheet", "header_row", "header_rows", *_COLUMNS),
    "sheet": ("header_row", "header_rows", *_COLUMNS),
    "header_row": _COLUMNS,
    "header_rows": _COLUMNS,
}


def opening(query: Mapping[str, str], carried: Mapping[str, Any], owner: str) -> tuple[Document, str]:
    """The document to open on, and a notice if it is not the one asked for."""
    try:
        if "a" in query:
            document = without_requests(links.decode(query["a"]))
        else:
            data = links.decode(query["data"]) if "data" in query else carried.get("data")
            document = {"data": data} if data else _newest(owner)
            document = links.edited(document, {"view.region": query.get("region") or carried.get("region")})
        view = DataView(document, owner)
        if not all(map(store.holds, view.selection.sources)):
            view.data  # noqa: B018 - data that is gone is reported here
        return document, ""
    except UserError as error:
        return _newest(owner), str(error)


def without_requests(document: Document) -> Document:
    return {name: document[name] for name in ("data", "weights", "view") if isinstance(document.get(name), dict)}


def carried_out(document: Document, owner: str) -> tuple[Document, str]:
    """The document once its requests are done, and a notice of what happened."""
    do = document.get("do")
    document = without_requests(document)
    if not isinstance(do, dict):
        return document, ""
    view = DataView(document, owner)
    source = view.selection.sources[0]
    if do.get("delete"):
        if store.holds(source):  # a double click asks twice
            store.delete(source, owner)
        return _newest(owner), "The data set is deleted."
    if do.get("save"):
        record = derive.save(view.selection, view.weights_spec, str(view.get("view.title", "")), owner)
        return {"data": {"source": record.source}}, f"Saved as '{record.title}'. Every page now offers it."
    if "title" in do:
        intake.rename(source, owner, str(do["title"]))
    if do.keys() & {"read", "id_pair", "picking", "geography", "shape_id", "reset"}:
        _correct(store.owned(source, owner), do, owner)
        document = links.edited(document, {"view.variable": None, "view.year": None})
    return links.edited(document, _sample_changes(view, do)), ""


def _newest(owner: str) -> Document:
    tables = (record for record in catalogue.records(owner) if "weights" not in record.details)
    tables = (record for record in tables if not record.origin.startswith("derived:region:"))
    return next(({"data": {"source": record.source}} for record in tables), EXAMPLE)


def _correct(record: store.Record, do: Mapping[str, Any], owner: str) -> None:
    changes = do["read"] if isinstance(do.get("read"), dict) else {}
    if "id_pair" in do:
        changes = changes | {"id": do["id_pair"]}
    if "picking" in do:
        values = next((value for name, value in do.items() if re.fullmatch(r"pick\d+", name)), None)
        picks = record.options.get("categories", {}) | {str(do["picking"]): values}
        changes = changes | {"categories": {column: values for column, values in picks.items() if values}}
    if do.get("projecting"):
        changes = {"projection": AUTOMATIC} | {name: value for name, value in changes.items() if value}
    if changes.get("id") == ["columns"]:
        changes = changes | {"id": "columns"}
    outdated = {name for changed in changes for name in _OUTDATES.get(changed, ())}
    options = {name: value for name, value in record.options.items() if name not in outdated} | changes
    options = {name: value for name, value in options.items() if value != AUTOMATIC}
    geography = str(do.get("geography", record.geography or AUTOMATIC))
    if "shape_id" in do:
        geography = f"{geography.partition('#')[0]}#{do['shape_id']}".removesuffix(f"#{AUTOMATIC}")
    if do.get("reset"):
        options, geography = {}, AUTOMATIC
    intake.correct(record.source, owner, validated(ReadOptions, options), None if geography == AUTOMATIC else geography)


def _sample_changes(view: DataView, do: Mapping[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if isinstance(do.get("join"), list):
        sources = list(dict.fromkeys([view.selection.sources[0], *map(str, do["join"])]))
        changes |= {"data.source": sources if len(sources) > 1 else sources[0], "view.variable": None}
    if "ids" in do:
        changes["data.ids"] = re.findall(r"[^\s,;]+", str(do["ids"])) or None
    if "ids_of" in do:
        changes["data.ids"] = DataView({"data": {"source": do["ids_of"]}}).data.ids
    if do.get("add"):
        changes |= _added_variable(view)
    if "remove" in do:
        kept = {name: term for name, term in view.selection.variables.items() if name != do["remove"]}
        changes |= {"data.variables": kept or None, "view.variable": None}
    # A change that cannot be made is refused, and leaves the page as it was.
    if changes:
        DataView(links.edited(view.document, changes)).study.rows  # noqa: B018
    return changes


def _added_variable(view: DataView) -> dict[str, Any]:
    name = re.sub(r"\W+", "_", str(view.get("view.name") or "").strip()).strip("_")
    term = view.get("view.term")
    if not name or not term:
        raise UserError("A new variable needs a name and a formula; fill in both.")
    variables = view.selection.variables | {name: term}
    spec = validated(DataSpec, view.document["data"] | {"variables": variables})
    derive.derive(spec, view.weights_spec)
    return {"data.variables": variables, "view.variable": name, "view.name": None, "view.term": None}

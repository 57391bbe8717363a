"""Which document a model page opens on: its link's, one suggested for the user's data, or its first example."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from engine import UserError
from engine.data import builtins

from .. import links
from ..page import ModelPage
from ..view import View
from .model_page import check_long_run, result_of


@dataclass(frozen=True)
class Opening:
    document: links.Document
    notice: str = ""
    chosen: bool = False
    """Whether its data is the user's own choice, which then follows them to other pages."""


def opening(page: ModelPage, query: Mapping[str, str], carried: Mapping[str, Any], owner: str) -> Opening:
    examples = list(page.examples(owner).values())
    try:
        if "a" in query:
            document = links.decode(query["a"])
            is_example = any(_portable(document) == _portable(example) for example in examples)
            return Opening(document, chosen=not is_example and page.suggest is not None)
        data = links.decode(query["data"]) if "data" in query else carried.get("data")
        found = (
            Opening(_for_data(page, data, examples, owner), chosen=True)
            if data and page.suggest
            else Opening(examples[0])
        )
    except UserError as error:
        is_own = examples[0]["data"]["source"] not in builtins.NAMES
        instead = "These results are from your stored BEA tables" if is_own else "This is a worked example"
        found = Opening(examples[0], f"{error} {instead} instead.")
    found = _with_years(page, _with_regions(found, carried.get("regions"), owner), carried.get("years"), owner)
    region, view = query.get("region") or carried.get("region"), View(found.document, owner)
    if region and (path := page.region_path(found.document)) and region in [*view.ids, *view.selection.regions]:
        return replace(found, document=links.edited(found.document, {path: region}))
    return found


def _for_data(page: ModelPage, data: Mapping[str, Any], examples: list[links.Document], owner: str) -> links.Document:
    assert page.suggest is not None
    bare = View({"version": 1, "data": _portable({"data": data})}, owner)
    bare.study.rows  # noqa: B018 - data that is gone, or a faulty sample, is reported here
    regions = bare.selection.regions
    plain = links.edited(bare.document, {"data.regions": None})["data"]
    for example in examples:
        if plain in (_portable(example), {"source": example["data"]["source"]}):
            return links.edited(example, {"data.regions": {**example["data"].get("regions", {}), **regions} or None})
    return links.edited(bare.document, page.suggest(bare))


def _with_regions(found: Opening, regions: Any, owner: str) -> Opening:
    """The user's named regions go with them to any data that holds some of their members."""
    if not isinstance(regions, Mapping) or not regions:
        return found
    view = View(found.document, owner)
    held = set(view.data.ids)
    kept = {name: ids for name, ids in regions.items() if held.intersection(ids)} | view.selection.regions
    return replace(found, document=links.edited(found.document, {"data.regions": kept or None}))


def _with_years(page: ModelPage, found: Opening, years: Any, owner: str) -> Opening:
    """The years that the user last chose for this data, if the page's model can be fitted to them."""
    view = View(found.document, owner)
    if not (page.years and page.suggest and years and years["source"] == found.document["data"]["source"]):
        return found
    if not view.data.is_panel:  # read another way since
        return found
    first, last = (
        year or end for year, end in zip(years["span"], view.data.years[:1] + view.data.years[-1:], strict=True)
    )
    moved = View(links.edited(found.document, page.years.write(view, first, last)), owner)
    try:
        if moved.document != found.document and result_of(page, moved) is None:
            check_long_run(moved)
    except UserError as error:
        return replace(found, notice=found.notice or f"This page keeps its own years, not {first} to {last}. {error}")
    return replace(found, document=moved.document)


def _portable(document: Mapping[str, Any]) -> links.Document:
    """A document's data, less its years, which each page keeps in its own way."""
    data = document.get("data")
    return {name: part for name, part in data.items() if name != "years" and part} if isinstance(data, Mapping) else {}

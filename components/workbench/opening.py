"""Which document a model page opens on: its link's, one suggested for the user's data, or its first example."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from engine import UserError

from .. import links
from ..page import ModelPage
from ..view import View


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
        found = Opening(examples[0], f"{error} This is a worked example instead.")
    region = query.get("region") or carried.get("region")
    if region and (path := page.region_path(found.document)) and region in View(found.document, owner).ids:
        return Opening(links.edited(found.document, {path: region}), found.notice, found.chosen)
    return found


def _for_data(page: ModelPage, data: Mapping[str, Any], examples: list[links.Document], owner: str) -> links.Document:
    assert page.suggest is not None
    bare = View({"version": 1, "data": _portable({"data": data})}, owner)
    bare.study.rows  # noqa: B018 - data that is gone, or a faulty sample, is reported here
    for example in examples:
        if bare.document["data"] in (_portable(example), {"source": example["data"]["source"]}):
            return example
    return links.edited(bare.document, page.suggest(bare))


def _portable(document: Mapping[str, Any]) -> links.Document:
    """A document's data, less its years, which mean something else on each page."""
    data = document.get("data")
    return {name: part for name, part in data.items() if name != "years" and part} if isinstance(data, Mapping) else {}

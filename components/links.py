"""Links. A page's address holds its document: an Analysis, plus the page's own options under `view`."""

import base64
import copy
import json
import re
import zlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs, quote

from engine import UserError
from engine.limits import MAX_ANALYSIS_CHARACTERS

Document = dict[str, Any]


def encode(document: Mapping[str, Any]) -> str:
    text = json.dumps(document, separators=(",", ":"), sort_keys=True)
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def decode(code: str) -> Document:
    """The reverse of `encode`. Plain JSON is accepted too, so that a link can be written by hand."""
    try:
        text = code.encode()
        if not code.startswith("{"):
            packed = base64.urlsafe_b64decode(code + "=" * (-len(code) % 4))
            text = zlib.decompressobj().decompress(packed, MAX_ANALYSIS_CHARACTERS)
        document = json.loads(text)
        encode(document)  # too deep a document must fail here, not when its page writes the link back
    except (ValueError, zlib.error, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise UserError("This link is damaged or cut short; copy the whole address again.")
    return document


def query(search: str) -> dict[str, str]:
    return {name: values[0] for name, values in parse_qs(search.removeprefix("?")).items()}


def to_analysis(path: str, document: Mapping[str, Any]) -> str:
    """The link, without any URL prefix, that opens `document` on the page at `path`."""
    return f"{path}?a={encode(document)}"


def to_data(path: str, data: Mapping[str, Any], region: str | None = None) -> str:
    """The link that opens a page on the Analysis it suggests for `data`."""
    return f"{path}?data={encode(data)}" + (f"&region={quote(region, safe='')}" if region else "")


def _steps(path: str) -> list[str]:
    """A backslash keeps a dot inside a name."""
    return [step.replace("\\.", ".") for step in re.split(r"(?<!\\)\.", path)] if "\\" in path else path.split(".")


def value_at(document: Any, path: str) -> Any:
    """The value at a dotted path such as "model.equations.0.y", or None."""
    for step in _steps(path):
        if isinstance(document, Mapping):
            document = document.get(step)
        elif isinstance(document, list) and step.isdecimal() and int(step) < len(document):
            document = document[int(step)]
        else:
            return None
    return document


def edited(document: Mapping[str, Any], changes: Mapping[str, Any]) -> Document:
    """A copy with a new value at each dotted path. None removes the field, so that its default applies."""
    copied = copy.deepcopy(dict(document))
    for path, value in changes.items():
        *steps, last = _steps(path)
        node: Any = copied
        for step in steps:
            if isinstance(node, dict) and not isinstance(node.get(step), dict | list):
                node[step] = {}
            node = node[int(step) if isinstance(node, list) else step]
        if isinstance(node, list):
            node[int(last)] = value
        elif value is None:
            node.pop(last, None)
        else:
            node[last] = value
    return copied

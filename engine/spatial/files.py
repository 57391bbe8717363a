"""Neighbours from GAL and GWT files."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from scipy import sparse

from ..errors import UserError, listing
from .spec import WeightsSpec

Line = tuple[int, list[str]]
Links = dict[str, dict[str, float]]


def weights_path(spec: WeightsSpec, base: Path | None) -> Path:
    if base is None:
        raise UserError("A weights file can be used only on the command line; choose another kind of neighbours.")
    path = base / str(spec.path)
    if path.suffix.lower() not in (".gal", ".gwt"):
        raise UserError(f"'{spec.path}' is not a .gal or .gwt file; save the weights in one of those formats.")
    if not path.is_file():
        raise UserError(f"The weights file '{spec.path}' does not exist; give its path from the Analysis file.")
    return path


def read_links(path: Path) -> tuple[pd.Index, sparse.csr_array]:
    """The file's ids, and its links between them with their weights."""
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    lines = ((number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip())
    _, header = next(lines, (1, []))
    size = header[0 if len(header) == 1 else 1] if header else ""
    if not size.isdecimal() or (len(header) > 1 and header[0] != "0"):
        raise UserError(
            f"'{path.name}' does not start with its number of regions, as in '0 3085 name id'; add that line."
        )
    is_gal = path.suffix.lower() == ".gal"
    links = _gal(lines, path.name) if is_gal else _gwt(lines, path.name)
    if len(links) > int(size) or (is_gal and len(links) < int(size)):
        raise UserError(f"'{path.name}' announces {size} regions but lists {len(links)}; export it again.")
    if strangers := sorted({other for row in links.values() for other in row} - set(links)):
        raise UserError(f"'{path.name}' names {listing(strangers)} as neighbours but has no entry for them; add them.")
    position = {id_: place for place, id_ in enumerate(links)}
    cells = [(position[a], position[b], value) for a, row in links.items() for b, value in row.items() if a != b]
    if not cells:
        raise UserError(f"'{path.name}' links no regions; export it again.")
    rows, columns, values = zip(*cells, strict=True)
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(links), len(links)))
    matrix.eliminate_zeros()
    return pd.Index(list(links)), matrix


def _gal(lines: Iterator[Line], name: str) -> Links:
    links: Links = {}
    for number, words in lines:
        if len(words) != 2 or not words[1].isdecimal() or words[0] in links:
            raise UserError(f"Line {number} of '{name}' should hold a new id and its number of neighbours; mend it.")
        count = int(words[1])
        number, others = next(lines, (number + 1, [])) if count else (number, [])
        if len(others) != count:
            raise UserError(f"Line {number} of '{name}' should list {count} neighbours of {words[0]}; mend it.")
        links[words[0]] = dict.fromkeys(others, 1.0)
    return links


def _gwt(lines: Iterator[Line], name: str) -> Links:
    links: Links = {}
    for number, words in lines:
        try:
            origin, destination, text = words
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise UserError(f"Line {number} of '{name}' should hold two ids and a weight of zero or more; mend it.")
        links.setdefault(origin, {})[destination] = value
        links.setdefault(destination, {})
    return links

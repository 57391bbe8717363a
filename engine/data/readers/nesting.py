"""Finds the totals among regions whose codes are of no known kind, from the table's own evidence."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..codes import countries
from .cells import Style, is_text, parse
from .identifiers import area_names
from .levels import INVALID, NATION, TOTAL, Areas, is_total
from .reading import ReadError
from .table import Column, Table, distinct, groups

_KIND = r"(area|geo|geography|geographic|region|location)?(type|level|kind)|geography"
_AREA_WORD = re.compile(r"county|district|municipal|authority|city|town|state|province|region|msa|metro", re.I)
_WIDER = re.compile(
    r"^(nation|national|country|state|province|total|metro|msa)$|region$|(statistical|market) area|division|balance",
    re.I,
)
_TOLERANCE = 1e-3


def with_totals_marked(areas: Areas, names: Column | None, table: Table) -> Areas:
    """`table` has the columns other than the id and the time."""
    areas = _by_kind_column(areas, table.without([names]))
    if areas.known:
        return areas
    titles = area_names(areas.rows, names)
    levels = [
        TOTAL if level != INVALID and is_total(title) else level
        for level, title in zip(areas.levels, titles, strict=True)
    ]
    areas = replace(areas, levels=levels)
    if areas.count("other") < 3:
        return areas
    sums = list(_sums(areas, table))
    return _by_prefix(_with_nation(areas, titles, sums), sums)


def _by_kind_column(areas: Areas, table: Table) -> Areas:
    """A column such as "Area type" says which rows are states or metro areas."""
    column = next((c for c in table.columns if re.fullmatch(_KIND, c.key) and is_text(c)), None)
    if not column:
        return areas
    codes, kinds = distinct(column.cells)
    rows = groups(areas.rows, codes)
    first = np.unique(rows, return_index=True)[1]
    found = [(areas.ids[area], areas.levels[area], kinds[kind]) for area, kind in np.c_[areas.rows, codes][first]]
    placed = [(id_, kind) for id_, level, kind in found if level == "counties" and id_.isdigit()]
    placed = placed or [(id_, kind) for id_, level, kind in found if level == "other"]
    usual = Counter(kind for _, kind in placed).most_common(1)
    if not usual or not _AREA_WORD.search(usual[0][0]):
        return areas
    # A county's own code stands whatever its kind is called, unless another row has that code as a county.
    sure = {id_ for id_, _ in placed if areas.known} - {id_ for id_, kind in placed if kind == usual[0][0]}
    levels = [
        _wider_level(kind, usual[0][0]) or level if level in ("counties", "other") and id_ not in sure else level
        for id_, level, kind in found
    ]
    return replace(areas, rows=rows, ids=[id_ for id_, _, _ in found], levels=levels)


def _wider_level(kind: str, usual: str) -> str | None:
    if kind == usual:
        return None
    holds_them = re.search("county$", kind, re.I) and re.search("district|authority|town", usual, re.I)
    return TOTAL if holds_them or _WIDER.search(kind) else None


def _sums(areas: Areas, table: Table) -> Iterator[np.ndarray]:
    """Each area's sum over its rows, for a few columns of amounts."""
    numeric = [column for column in table.columns[:40] if not is_text(column)]
    for column in [*numeric[:3], *numeric[3:][-1:]]:
        try:
            values = np.nan_to_num(parse(column.cells, Style(), column.name).values)
        except ReadError:
            continue
        if values.min() >= 0 and values.max() > 0:
            yield np.bincount(areas.rows, values)


def _with_nation(areas: Areas, titles: list[str], sums: list[np.ndarray]) -> Areas:
    """One area is the whole if the others add up to it, or if it is the one country and stands apart from them."""
    regions = np.flatnonzero(np.array(areas.levels) == "other")
    labels = {place: titles[place] or areas.ids[place] for place in regions}
    some = dict.fromkeys([*regions[:300], regions[-1]])
    nations = [place for place in some if not labels[place].isdecimal() and countries.number(labels[place])]
    nation = nations[0] if len(nations) == 1 and len(labels[nations[0]]) > 3 else None
    # Luxembourg is also a province, and Lebanon a town: the nation comes first, where the alphabet would not put it.
    wholes = [nation] if nation == regions[0] and labels[regions[0]] != min(labels.values()) else []
    for values in sums:
        largest = regions[values[regions].argmax()]
        gap = abs(2 * values[largest] - values[regions].sum())
        if gap < _TOLERANCE * values[largest] and (len(regions) > 5 or largest == nation):
            wholes.append(largest)
    if not wholes:
        return areas
    return _marked(areas, {areas.ids[wholes[0]]}, NATION if wholes[0] == nation else TOTAL)


def _marked(areas: Areas, ids: set[str], level: str) -> Areas:
    return replace(
        areas, levels=[level if id_ in ids else own for id_, own in zip(areas.ids, areas.levels, strict=True)]
    )


def _by_prefix(areas: Areas, sums: list[np.ndarray]) -> Areas:
    """Codes that nest, as Germany's 01, 011 and 01101 or Japan's 13000 and 13101. The commonest level is kept.

    A short code with nothing of that level under it, such as a city-state's, is a region too.
    """
    places = {id_: place for place, id_ in enumerate(areas.ids) if areas.levels[place] == "other"}
    if not places or any(" " in id_ for id_ in places):
        return areas
    lengths = Counter(map(len, places))
    usual = max(lengths, key=lambda length: (lengths[length], length))
    stems = {re.sub(r"0{2,}$", "", id_) if len(lengths) == 1 else id_: id_ for id_ in places}
    leaves = [stem for stem in stems if len(stem) == usual]
    children: dict[str, list[int]] = {}
    for leaf in leaves:
        for size in range(1, usual):
            if leaf[:size] in stems:
                children.setdefault(stems[leaf[:size]], []).append(places[leaf])
    if len({child for held in children.values() for child in held}) < 0.8 * len(leaves) or not children:
        return areas

    def adds_up(values: np.ndarray) -> bool:
        own, parts = np.array([(values[places[id_]], values[held].sum()) for id_, held in children.items()]).T
        return bool(np.mean((own > 0) & (abs(own - parts) <= _TOLERANCE * own)) > 0.5)

    is_padded = len(lengths) > 1 and any(id_[0] == "0" and len(id_) > 1 for id_ in children)
    if not (is_padded or any(map(adds_up, sums))):
        return areas
    are_digits = all(map(str.isdecimal, leaves))
    aside = {id_ for id_ in places if id_ in children or len(id_) > usual or (are_digits and not id_.isdecimal())}
    return _marked(areas, aside, TOTAL)

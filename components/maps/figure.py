"""A Map block on its shapes: what assets/map.js is sent to paint it, and its colours for a picture."""

import base64
import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from dash import get_relative_path

from engine.data.dataset import Dataset
from engine.data.geography import matching
from engine.errors import counted

from .. import formats, theme
from ..blocks import Map
from . import classes, files
from .shapes import Drawing, drawing

_MOST_BYTES_INLINE = 16_000
PALETTE = {
    "sequential": theme.SEQUENTIAL,
    "negative": theme.NEGATIVE,
    "positive": theme.POSITIVE,
    "neutral": theme.NEUTRAL,
    "missing": theme.MISSING,
    "ring": theme.RING,
}


@dataclass(frozen=True)
class Shading:
    """How the block's first step is coloured."""

    codes: np.ndarray
    """Each region's place in `colours`, or -1 for no data."""
    colours: list[str]
    ticks: list[tuple[float, str]]
    """As in `classes.Scale`. Categories have none."""


@dataclass(frozen=True, eq=False)
class DrawnMap:
    block: Map
    drawing: Drawing
    values: np.ndarray
    """(steps, regions), with NaN for no data. For categories, places in `categories`."""
    categories: dict[str, str] | None
    """Each one's colour."""
    caption: str
    points: bool

    @property
    def legend(self) -> str:
        return self.block.legend or self.block.unit[:1].upper() + self.block.unit[1:]

    @property
    def links(self) -> list[tuple[int, int, float]]:
        """Between places in the drawing, with strengths as shares of the greatest."""
        if not len(self.block.links):
            return []
        starts, ends, strengths = zip(*self.block.links, strict=True)
        places = [self.drawing.index.get_indexer(pd.Index(ids)).tolist() for ids in (starts, ends)]
        sizes = np.nan_to_num(np.abs(strengths))
        shares = (sizes / (sizes.max() or 1)).round(3).tolist()
        return [link for link in zip(*places, shares, strict=True) if min(link[:2]) >= 0]

    def places(self, ids: Any) -> list[int]:
        found = self.drawing.index.get_indexer(pd.Index(list(ids), dtype="str"))
        return found[found >= 0].tolist()

    def shading(self) -> Shading:
        block, shown = self.block, self.values[self.block.first_step]
        if self.categories is not None:
            return Shading(np.nan_to_num(shown, nan=-1).astype(int), list(self.categories.values()), [])
        basis = self.values if block.one_scale else shown
        scale = classes.scale(basis, block.classes, block.count, block.diverging, block.unit, block.breaks)
        codes = np.where(np.isnan(shown), -1, np.searchsorted(scale.breaks, shown, side="right"))
        return Shading(codes, scale.colours, scale.ticks)

    def for_browser(self) -> tuple[dict[str, Any], list[str]]:
        """The map's settings, and the names of the files that they point to."""
        block, names = self.block, [self.drawing.name]
        numbers = _narrowed(self.values)
        content = files.planes(numbers)
        if len(content) <= _MOST_BYTES_INLINE:
            address = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
        else:
            names.append(hashlib.sha256(content).hexdigest()[:32])
            address = _address(names[-1])
            if not files.holds(names[-1]):
                files.keep(names[-1], content)
        settings = {
            "shapes": _address(self.drawing.name),
            "aspect": round(self.drawing.aspect, 3),
            "values": address,
            "bytes": numbers.itemsize,
            "steps": block.values.columns.tolist() if isinstance(block.values, pd.DataFrame) else [None],
            "categories": None if self.categories is None else list(self.categories.items()),
            "breaks": None if block.breaks is None else [float(limit) for limit in block.breaks],
            "legend": self.legend,
            "signs": formats.signs(block.unit),
            "palette": PALETTE,
            "points": self.points,
            "outline": self.places(block.outline),
            "focus": self.places(block.focus),
            "links": self.links,
            "lasso": block.lasso or block.click_many,
            "follows": dict(block.follows or {}),
            "step_titles": list(block.step_titles),
        }
        plain = ("title", "classes", "count", "diverging", "one_scale", "first_step", "steps_label", "click", "missing")
        return settings | {name: getattr(block, name) for name in plain}, names


def draw_map(block: Map, data: Dataset) -> DrawnMap | None:
    """None where there is no geography."""
    if block.year is not None:
        data = matching.for_years(data, (block.year, block.year))
    if data.geography is None or (shapes := drawing(data.geography, block.values.index)) is None:
        return None
    table = pd.DataFrame(block.values).reindex(shapes.index)
    if all(pd.api.types.is_numeric_dtype(kind) and kind != "bool" for kind in set(table.dtypes)):
        values, categories = table.to_numpy(float, na_value=np.nan).T, None
    else:
        values, categories = _categorised(block, table)
    caption = block.caption
    if shapes.beyond:
        far = counted(shapes.beyond, f"far-off {data.noun[0]}", f"far-off {data.noun[1]}")
        caption += f" The first view leaves out {far}. Zoom out to see all."
    values = np.where(np.isfinite(values), values, np.nan)
    return DrawnMap(block, shapes, values, categories, caption.strip(), data.geography.points)


def _categorised(block: Map, table: pd.DataFrame) -> tuple[np.ndarray, dict[str, str]]:
    codes, found = pd.factorize(table.to_numpy(object).T.ravel())
    present = [str(name) for name in found]
    colours = dict(block.colours or {})
    for place, name in enumerate(sorted(set(present) - set(colours))):
        colours[name] = theme.CATEGORIES[place % len(theme.CATEGORIES)]
    colours = {name: colour for name, colour in colours.items() if name in present}
    places = np.array([*map(list(colours).index, present), np.nan])
    return places[codes].reshape(table.shape[::-1]), colours


def _narrowed(values: np.ndarray) -> np.ndarray:
    """In four bytes each, unless that would lose their size or the differences between them."""
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    size = max(abs(low), abs(high))
    return values if size > 1e30 or 0 < size < 1e-30 or 0 < high - low < 1e-3 * size else values.astype(np.float32)


def _address(name: str) -> str:
    return get_relative_path(f"/geo/{name}.bin")

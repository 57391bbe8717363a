"""A Map block as SVG, for reports and briefings, which are made with no browser."""

import html
from collections.abc import Iterable, Iterator

import numpy as np
from plotly.colors import hex_to_rgb

from engine.data.dataset import Dataset

from .. import theme
from ..blocks import Map
from .figure import DrawnMap, Shading, draw_map
from .shapes import Drawing

_MOST_NAMED = 260
"""Regions in view. With more, names would hide the colours."""
_FONT = "Helvetica, Arial, Liberation Sans, sans-serif"
_LETTER = 0.54
"""An average letter's width, in font sizes."""


def map_svg(block: Map, data: Dataset, width: int = 700, height: int = 380) -> str | None:
    """The map at its first step, with its legend. The map itself is at most `height` high. None with no geography."""
    drawn = draw_map(block, data)
    if drawn is None:
        return None
    plane, shading = _Plane(drawn, width, height), drawn.shading()
    legend, legend_height = _legend(drawn, shading, width)
    size = f'width="{width}" height="{plane.height + legend_height}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {plane.height + legend_height}" '
        f'font-family="{_FONT}" role="img" aria-label="{html.escape(block.title)}">'
        f'<svg width="{width}" height="{plane.height}"><g stroke-linejoin="round" fill-rule="evenodd">'
        f"{''.join(_layers(drawn, shading, plane))}{''.join(_names(drawn, shading, plane))}</g></svg>"
        f'<g transform="translate(0 {plane.height})" fill="{theme.INK}" font-size="10">{legend}</g></svg>'
    )


class _Plane:
    """Puts a drawing's grid on the picture."""

    def __init__(self, drawn: DrawnMap, width: int, height: int) -> None:
        self.drawing, self.width = drawn.drawing, width
        low, high = np.reshape(self.drawing.bounds, (2, 2))
        if focus := drawn.places(drawn.block.focus):
            points = np.concatenate([ring for place in focus for ring in self.drawing.rings(place)])
            margin = 0.08 * np.ptp(points, axis=0).max() + 1
            low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        self.zoom = float(min([width, height] / (high - low)))
        self.height = round(self.zoom * (high - low)[1])
        self.shift = np.array([width, self.height]) / 2 - self.zoom * (low + high) / 2
        self.centres = self.place(self.drawing.centres)

    def place(self, points: np.ndarray) -> np.ndarray:
        return points * self.zoom + self.shift

    def path(self, shapes: Iterable[int]) -> str:
        rings = (self.place(ring).round(1) for shape in shapes for ring in self.drawing.rings(shape))
        seen = (ring for ring in rings if (ring.max(0) > 0).all() and (ring.min(0) < [self.width, self.height]).all())
        return "".join(f"M{' '.join(map(str, ring.ravel().tolist()))}Z" for ring in seen)

    @property
    def in_view(self) -> np.ndarray:
        return np.flatnonzero(((self.centres > 0) & (self.centres < [self.width, self.height])).all(axis=1))


def _layers(drawn: DrawnMap, shading: Shading, plane: _Plane) -> Iterator[str]:
    count = len(plane.in_view)
    edge = f'stroke="{theme.GREY if drawn.points else "#fff"}" stroke-opacity="0.55"'
    yield f'<g {edge} stroke-width="{0 if count > 10_000 else 0.2 if count > 800 else 0.6}">'
    for code in np.unique(shading.codes).tolist():
        fill = html.escape([*shading.colours, theme.MISSING][code])
        shapes = np.flatnonzero(shading.codes == code).tolist()
        paths = (plane.path([shape]) for shape in shapes)
        yield f'<g fill="{fill}">' + "".join(f'<path class="region" d="{path}"/>' for path in paths if path) + "</g>"
    yield f'</g><path d="{plane.path(drawn.drawing.outlines)}" fill="none" stroke="#4b5158" stroke-width="0.6"/>'
    if rings := plane.path(drawn.places(drawn.block.outline)):
        yield f'<path d="{rings}" fill="none" stroke="{theme.RING}" stroke-width="{1.4 if count > 800 else 2.2}"/>'
    for start, end, share in drawn.links:
        ends = " ".join(map(str, plane.centres[[start, end]].round(1).ravel().tolist()))
        yield f'<path d="M{ends}" stroke="{theme.INK}" stroke-opacity="0.7" stroke-width="{0.5 + 3.5 * share:.2f}"/>'


def _names(drawn: DrawnMap, shading: Shading, plane: _Plane) -> Iterator[str]:
    """The names that fit inside their regions and clear of each other, those of ringed regions first."""
    if len(visible := plane.in_view.tolist()) > _MOST_NAMED:
        return
    ringed, taken = set(drawn.places(drawn.block.outline)), np.empty((0, 3))
    for place in sorted(visible, key=lambda place: place not in ringed):
        text, (x, y) = drawn.drawing.labels[place], plane.centres[place]
        half = len(text) * 8 * _LETTER / 2
        room = _room(drawn.drawing, place) * plane.zoom
        is_crowded = ((abs(taken[:, 0] - x) < taken[:, 2] + half + 2) & (abs(taken[:, 1] - y) < 9)).any()
        if is_crowded or (2 * half > 1.35 * room and not (place in ringed and len(ringed) == 1)):
            continue
        taken = np.vstack([taken, [x, y, half]])
        colour = [*shading.colours, theme.MISSING][shading.codes[place]]
        edge = f'stroke="{html.escape(colour)}" stroke-width="1.8" paint-order="stroke"' * colour.startswith("#")
        ink = "#fff" if _is_dark(colour) else theme.INK
        yield _text(x, y + 3, text, f'font-size="8" text-anchor="middle" fill="{ink}" {edge}')


def _room(drawing: Drawing, place: int) -> float:
    """The distance across a region at the height of its centre, on that piece of it alone."""
    rings = [ring - drawing.centres[place].astype(float) for ring in drawing.rings(place)]
    edges = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    x0, y0, x1, y1 = edges[(edges[:, 1] > 0) != (edges[:, 3] > 0)].T
    across = x0 - (x1 - x0) * y0 / (y1 - y0)
    return float(across[across >= 0].min() - across[across < 0].max()) if len(set(across < 0)) == 2 else 0.0


def _is_dark(colour: str) -> bool:
    return colour.startswith("#") and bool(np.dot(hex_to_rgb(colour), [0.3, 0.59, 0.11]) < 135)


def _legend(drawn: DrawnMap, shading: Shading, width: int) -> tuple[str, int]:
    """Its markup and its height."""
    missing = [(drawn.block.missing, theme.MISSING)] * bool((shading.codes < 0).any())
    if drawn.categories is not None:
        return _keys([*drawn.categories.items(), *missing], 0, 10, width)
    step = min(46, (width - 70 * len(missing)) / len(shading.colours))
    left = (width - step * len(shading.colours) - 70 * len(missing)) / 2
    parts = [_text(left, 14, drawn.legend)]
    parts += [_swatch(left + place * step, 20, step, colour) for place, colour in enumerate(shading.colours)]
    parts += [_text(left + place * step, 41, text, 'text-anchor="middle"') for place, text in shading.ticks]
    return "".join(parts) + _keys(missing, left + step * len(shading.colours) + 12, 20, 2 * width)[0], 46


def _keys(keys: list[tuple[str, str]], x: float, y: int, width: int) -> tuple[str, int]:
    parts = []
    for name, colour in keys:
        length = 26 + len(name) * 10 * _LETTER
        if x and x + length > width:
            x, y = 0, y + 16
        parts += [_swatch(x, y, 9, colour), _text(x + 13, y + 8, name)]
        x += length
    return "".join(parts), y + 14


def _swatch(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y}" width="{width:.1f}" height="9" fill="{html.escape(colour)}"/>'


def _text(x: float, y: float, text: str, style: str = "") -> str:
    printable = "".join(filter(str.isprintable, text))
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{html.escape(printable)}</text>'

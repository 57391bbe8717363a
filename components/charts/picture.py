"""A figure as SVG, with no browser, for PDF and Word. It draws lines, bands, dots and bars on one pair of axes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from .. import theme
from .plots import Trace
from .scales import Scale, plain_lines

FONTS = ("Helvetica Neue", "Arial", "Liberation Sans", "DejaVu Sans", "Libertinus Serif")
_SIZE = 11
_LETTER, _LINE = 0.53 * _SIZE, 1.3 * _SIZE
_DASHES = {"dash": "6 4", "dot": "2 3", "dashdot": "6 3 2 3"}


@dataclass(frozen=True)
class _Frame:
    """The plotting area, in pixels."""

    x: Scale
    y: Scale
    left: float
    right: float
    top: float
    bottom: float

    def across(self, places: Any) -> Any:
        return self.left + self.x.share(places) * (self.right - self.left)

    def down(self, places: Any) -> Any:
        return self.bottom - self.y.share(places) * (self.bottom - self.top)


def can_draw(figure: Mapping[str, Any]) -> bool:
    return bool(figure["data"]) and all(
        trace.get("type") in ("scatter", "bar")
        and (trace.get("xaxis", "x"), trace.get("yaxis", "y")) == ("x", "y")
        and isinstance(trace.get("x"), list)
        and isinstance(trace.get("y"), list)
        for trace in figure["data"]
    )


def figure_svg(figure: Mapping[str, Any], width: int, height: int) -> str:
    layout = figure.get("layout", {})
    traces = _stacked([trace for trace in figure["data"] if trace.get("visible", True) is True], layout)
    has_bars = any(trace["type"] == "bar" for trace in traces)
    x = Scale.of(layout.get("xaxis", {}), _extent(traces, layout, "x"), width // 70, 0.04 if has_bars else 0.02)
    y = Scale.of(layout.get("yaxis", {}), _extent(traces, layout, "y"), height // 40, 0.05)
    legend, top = _legend(traces if layout.get("showlegend", True) else [], width)
    left = 10 + (_LINE + 4) * bool(y.title) + _LETTER * max((len(w) for _, lines in y.ticks for w in lines), default=0)
    below = 8 + _LINE * (bool(x.title) + max((len(lines) for _, lines in x.ticks), default=0))
    frame = _Frame(x, y, min(left, width / 2), width - 14, top + 8, height - below)
    bars = [trace for trace in traces if trace["type"] == "bar"]
    side_by_side = len(bars) if layout.get("barmode", "group") == "group" else 1
    marks = [part for place, bar in enumerate(bars) for part in _bars(bar, frame, place % side_by_side, side_by_side)]
    marks += [part for trace in traces if trace["type"] == "scatter" for part in _scatter(trace, frame)]
    area = f'<rect x="{frame.left}" y="{frame.top - 4}" width="{width}" height="{frame.bottom - frame.top + 5}"/>'
    parts = [
        f'<clipPath id="area">{area}</clipPath>',
        *_axes(frame, height, layout),
        f'<g clip-path="url(#area)">{"".join(marks)}</g>',
        *(part for shape in layout.get("shapes", ()) for part in _shape(shape, frame)),
        *legend,
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" '
        f'font-family="{", ".join(FONTS)}" font-size="{_SIZE}" fill="{theme.INK}">{"".join(parts)}</svg>'
    )


def _length_axis(bar: Trace) -> str:
    return "x" if bar.get("orientation") == "h" else "y"


def _stacked(traces: list[Trace], layout: Mapping[str, Any]) -> list[Trace]:
    """Each bar gets its `base` and its `tip`, and each trace a colour."""
    found, reached = [], dict[tuple[Any, bool], float]()
    for place, trace in enumerate(traces):
        colours = [trace.get(part, {}).get("color") for part in ("line", "marker")]
        trace = trace | {"colour": next(filter(None, colours), theme.CATEGORIES[place % len(theme.CATEGORIES)])}
        if trace["type"] == "bar":
            along, bases, tips = _length_axis(trace), [], []
            for at, length in zip(trace["y" if along == "x" else "x"], trace[along], strict=True):
                key = (at, (length or 0) < 0)
                bases.append(reached.get(key, 0.0) if layout.get("barmode") in ("stack", "relative") else 0.0)
                tips.append(bases[-1] + (length or 0))
                reached[key] = tips[-1]
            trace |= {"base": bases, "tip": tips}
        found.append(trace)
    return found


def _whiskers(trace: Trace, axis: str) -> list[list[float | None]]:
    if not (error := trace.get(f"error_{axis}")):
        return []
    reaches = ((-1, error.get("arrayminus", error["array"])), (1, error["array"]))
    return [
        [None if None in (at, far) else at + sign * far for at, far in zip(trace[axis], reach, strict=True)]
        for sign, reach in reaches
    ]


def _extent(traces: Sequence[Trace], layout: Mapping[str, Any], axis: str) -> list[Any]:
    values: list[Any] = []
    for trace in traces:
        is_length = trace["type"] == "bar" and _length_axis(trace) == axis
        values += [*trace["base"], *trace["tip"]] if is_length else trace[axis]
        values += [end for ends in _whiskers(trace, axis) for end in ends]
    if any(isinstance(value, str) for value in values):
        return values
    rules = [shape for shape in layout.get("shapes", ()) if shape.get(f"{axis}ref", axis) == axis]
    return [*values, *(shape[f"{axis}{end}"] for shape in rules for end in "01")]


def _text(x: float, y: float, lines: Sequence[str], anchor: str = "start", more: str = "") -> str:
    return "".join(
        f'<text x="{x:.1f}" y="{y + place * _LINE:.1f}" text-anchor="{anchor}" {more}>{escape(line)}</text>'
        for place, line in enumerate(lines)
    )


def _path(xs: Any, ys: Any, colour: str = "none", style: Mapping[str, Any] | None = None, fill: str = "none") -> str:
    """A missing point breaks the line."""
    steps, pen = [], "M"
    for x, y in zip(xs, ys, strict=True):
        if is_known := np.isfinite(x + y):
            steps.append(f"{pen}{x:.1f} {y:.1f}")
        pen = "L" if is_known else "M"
    width, dash = (style or {}).get("width", 1), _DASHES.get((style or {}).get("dash", ""), "none")
    stroke = f'stroke="{escape(colour)}" stroke-width="{width}" stroke-dasharray="{dash}" stroke-linejoin="round"'
    return f'<path d="{"".join(steps)}" fill="{escape(fill)}" {stroke}/>'


def _axes(frame: _Frame, height: int, layout: Mapping[str, Any]) -> Iterator[str]:
    has_rows = frame.y.categories or layout.get("yaxis", {}).get("showgrid") is False
    for place, lines in frame.y.ticks:
        y = frame.down(place)
        if not has_rows:
            yield _path([frame.left, frame.right], [y, y], theme.GREY if place == 0 else "#e6e7e9")
        yield _text(frame.left - 5, y + 4 - (len(lines) - 1) * _LINE / 2, lines, "end")
    free = 0.0
    for place, lines in frame.x.ticks:
        x, half = frame.across(place), _LETTER * max(map(len, lines)) / 2
        if has_rows:
            yield _path([x, x], [frame.top, frame.bottom], theme.GREY if place == 0 else "#e6e7e9")
        if x - half >= free:
            yield _text(x, frame.bottom + _LINE + 1, lines, "middle")
            free = x + half + 2
    yield _path([frame.left, frame.right], [frame.bottom] * 2, theme.MISSING)
    yield _text((frame.left + frame.right) / 2, height - 4, [frame.x.title], "middle")
    yield _text(-(frame.top + frame.bottom) / 2, _SIZE, [frame.y.title], "middle", 'transform="rotate(-90)"')


def _each(colour: Any, count: int) -> list[str]:
    colours = colour if isinstance(colour, list) else [colour] * count
    return [one if isinstance(one, str) else theme.BLUE for one in colours]


def _scatter(trace: Trace, frame: _Frame) -> Iterator[str]:
    def across(values: Sequence[Any]) -> Any:
        return frame.across(frame.x.place(values))

    def down(values: Sequence[Any]) -> Any:
        return frame.down(frame.y.place(values))

    xs, ys, mode = across(trace["x"]), down(trace["y"]), trace.get("mode", "lines")
    colours, marker = _each(trace["colour"], len(xs)), trace.get("marker", {})
    if trace.get("fill"):
        known = np.isfinite(xs + ys)
        yield _path(xs[known], ys[known], fill=trace.get("fillcolor", theme.translucent(theme.GREY, 0.2)))
    if "lines" in mode and colours:
        yield _path(xs, ys, colours[0], {"width": 2} | trace.get("line", {}))
    for low, high, y, colour in zip(*map(across, _whiskers(trace, "x") or [[], []]), ys, colours, strict=False):
        yield _path([low, high], [y, y], colour, {"width": 1.5})
    for low, high, x, colour in zip(*map(down, _whiskers(trace, "y") or [[], []]), xs, colours, strict=False):
        yield _path([x, x], [low, high], colour, {"width": 1.5})
    if "markers" in mode:
        size = marker["size"] if isinstance(marker.get("size"), int | float) else 6
        style = f'r="{size / 2}" fill-opacity="{marker.get("opacity", 1)}"'
        for x, y, colour in zip(xs, ys, colours, strict=True):
            if np.isfinite(x + y):
                yield f'<circle cx="{x:.1f}" cy="{y:.1f}" fill="{escape(colour)}" {style}/>'


def _bars(trace: Trace, frame: _Frame, slot: int, slots: int) -> Iterator[str]:
    is_lying = _length_axis(trace) == "x"
    centres = frame.y.place(trace["y"]) if is_lying else frame.x.place(trace["x"])
    breadth = 0.8 * min(np.diff(np.unique(centres)), default=1) / slots
    centres = centres + (slot - (slots - 1) / 2) * breadth
    colours = _each(trace["colour"], len(centres))
    for centre, base, tip, colour in zip(centres, trace["base"], trace["tip"], colours, strict=True):
        sides, ends = centre + breadth / 2 * np.array([-1, -1, 1, 1]), np.array([base, tip, tip, base])
        xs, ys = (ends, sides) if is_lying else (sides, ends)
        yield _path(frame.across(xs), frame.down(ys), fill=colour)


def _shape(shape: Mapping[str, Any], frame: _Frame) -> Iterator[str]:
    xs, ys = ([shape[f"{axis}{end}"] for end in "01"] for axis in "xy")
    is_wide, is_tall = (shape.get(f"{axis}ref", axis) != axis for axis in "xy")
    x0, x1 = np.interp(xs, [0, 1], [frame.left, frame.right]) if is_wide else frame.across(frame.x.place(xs))
    y0, y1 = np.interp(ys, [0, 1], [frame.bottom, frame.top]) if is_tall else frame.down(frame.y.place(ys))
    if shape["type"] == "line":
        yield _path([x0, x1], [y0, y1], shape.get("line", {}).get("color", theme.GREY), shape.get("line"))
    elif shape["type"] == "rect" and "fillcolor" in shape:
        box = _path([x0, x1, x1, x0], [y0, y0, y1, y1], fill=shape["fillcolor"])
        yield f'<g opacity="{shape.get("opacity", 1)}">{box}</g>'
    if lines := [line.strip() for line in plain_lines(shape.get("label", {}).get("text", "")) if line]:
        is_cramped = is_wide or x0 + _LETTER * len(lines[0]) > frame.right
        y = y1 - 4 if is_wide else y1 + _SIZE
        yield _text(x1 - 4, y, lines, "end") if is_cramped else _text(x0 + 4, y, lines)


def _legend(traces: Sequence[Trace], width: int) -> tuple[list[str], float]:
    """The legend, in rows above the plot, and its height."""
    named = [trace for trace in traces if trace.get("name") and trace.get("showlegend", len(traces) > 1)]
    parts, x, y = [], 0.0, _SIZE + 0.0
    for trace in named:
        name, colour = " ".join(plain_lines(trace["name"])), _each(trace["colour"], 1)[0]
        if x and x + 24 + _LETTER * len(name) > width:
            x, y = 0, y + _LINE
        is_line = "lines" in trace.get("mode", "") and not trace.get("fill")
        style = {"width": 2} | trace.get("line", {}) if is_line else {"width": 8}
        parts += [_path([x, x + 18], [y - 4] * 2, trace.get("fillcolor", colour), style), _text(x + 23, y, [name])]
        x += 36 + _LETTER * len(name)
    return parts, y + 4 if named else 0

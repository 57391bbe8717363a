"""Blocks: what a page says about a Result. The same blocks make the page, the report and the downloads.

All text is plain text, except inside a figure, where users' text goes through `formats.figure_text`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import pandas as pd

from . import formats
from .fields import Control

Width = Literal["full", "wide", "half", "third"]
"""Six, four, three or two of six columns. Make each row add up; a phone stacks them."""


@dataclass(frozen=True)
class Findings:
    """Two or three sentences computed from the numbers: size, uncertainty, and the caveat that applies."""

    sentences: Sequence[str]


@dataclass(frozen=True)
class Heading:
    title: str
    text: str = ""


@dataclass(frozen=True)
class Prose:
    """Paragraphs. With a `tone` they stand in a box: a warning, a verdict or an invitation."""

    paragraphs: str | Sequence[str]
    title: str = ""
    tone: Literal["plain", "note", "good", "warning"] = "plain"
    _: KW_ONLY
    links: Mapping[str, str] | None = None
    """Buttons under the text: {label: a link inside the app}. Reports leave them out."""
    in_report: bool = True
    """False for what only makes sense on the page, such as an invitation to click."""
    width: Width = "full"

    @property
    def texts(self) -> Sequence[str]:
        return [self.paragraphs] if isinstance(self.paragraphs, str) else self.paragraphs


@dataclass(frozen=True)
class Equation:
    """`latex` is the page's own, never a user's. `words` reads it aloud, and stands for it in reports."""

    latex: str
    words: str


@dataclass(frozen=True)
class Stat:
    label: str
    value: str
    help: str
    detail: str = ""


@dataclass(frozen=True)
class Stats:
    """A row of headline numbers."""

    stats: Sequence[Stat]


@dataclass(frozen=True)
class Figure:
    """A plotly figure, or its dict. It is drawn when it comes into view. Keys are unique on a page."""

    key: str
    title: str
    figure: Any
    caption: str = ""
    _: KW_ONLY
    width: Width = "full"
    height: int = 320
    click: str | None = None
    """A path that a click sets to the point's `customdata`."""
    lasso: bool = False


@dataclass(frozen=True, eq=False)
class Map:
    """A choropleth of `values`, which are indexed by id: numbers in classes, or text in categories.

    A DataFrame, with a column for each step in time, gets a slider that plays in the browser. Data with no
    geography gets no map.
    """

    key: str
    title: str
    values: pd.Series | pd.DataFrame
    caption: str = ""
    _: KW_ONLY
    legend: str = ""
    unit: str = ""
    """As in `formats.in_units`: values in "percent" are 5.2, not 0.052."""
    diverging: bool = False
    """Colours diverge around zero."""
    classes: Literal["quantiles", "equal", "natural"] = "quantiles"
    count: int = 7
    breaks: Sequence[float] | None = None
    """The classes' inner limits, in place of `classes` and `count`."""
    colours: Mapping[str, str] | None = None
    """Each category's colour, in the legend's order."""
    missing: str = "No data"
    """What grey stands for."""
    outline: Sequence[str] = ()
    """Ids to ring."""
    click: str | None = None
    """A path that a click sets to the region's id."""
    click_many: bool = False
    """The path holds a list: a click adds or removes a region, and a lasso adds several."""
    lasso: bool = False
    controls: Sequence[Control] = ()
    """Shown in a row under the title."""
    year: int | None = None
    """Draws the areas as they were in this year, where the data spans a redrawing of them."""
    steps_label: str = "Year"
    first_step: int = 0
    """The position of the column that a DataFrame shows first."""
    step_titles: Sequence[str] = ()
    """The title at each of a DataFrame's columns, where it names the step."""
    one_scale: bool = True
    """Whether a DataFrame's columns share their classes."""
    follows: Mapping[Literal["step", "classes", "count", "one_scale"], str] | None = None
    """The paths that hold these settings. The browser then applies a change to them without waiting for the server,
    and sets the path of "step" when the slider comes to rest."""
    focus: Sequence[str] = ()
    """Ids that the first view frames. The rest of the map is there to zoom out to."""
    links: Sequence[tuple[str, str, float]] = ()
    """Lines from one region to another, as thick as their strength."""
    width: Width = "full"


@dataclass(frozen=True)
class Column:
    label: str
    format: formats.Format | None = None
    help: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """The `columns` of `frame`, in words. A long table becomes a grid that sorts, filters and pages."""

    key: str
    title: str
    frame: pd.DataFrame
    columns: Mapping[Any, str | Column]
    caption: str = ""
    _: KW_ONLY
    width: Width = "full"
    marked: Sequence[bool] | None = None
    """Rows to stress; the caption says why."""
    click: str | None = None
    """A path that a click on a row's first cell sets to the row's `region`."""

    @property
    def heads(self) -> list[Column]:
        return [Column(head) if isinstance(head, str) else head for head in self.columns.values()]

    @property
    def numeric(self) -> list[bool]:
        """Which columns are set flush right."""
        return [
            bool(head.format) or pd.api.types.is_numeric_dtype(self.frame[name])
            for name, head in zip(self.columns, self.heads, strict=True)
        ]

    @property
    def marks(self) -> list[bool]:
        return [False] * len(self.frame) if self.marked is None else [bool(mark) for mark in self.marked]

    def cells(self) -> list[list[str]]:
        columns = [
            [(head.format or _plain(name))(value) for value in self.frame[name].tolist()]
            for name, head in zip(self.columns, self.heads, strict=True)
        ]
        return [list(row) for row in zip(*columns, strict=True)]


@dataclass(frozen=True)
class Toolbar:
    """Controls in a row among the results. A path may have only one field on a page. Reports leave it out."""

    controls: Sequence[Control]


@dataclass(frozen=True, eq=False)
class Custom:
    """Any Dash component. Its callbacks get no initial call. Reports leave it out."""

    key: str
    component: Any
    width: Width = "full"


@dataclass(frozen=True, eq=False)
class Fold:
    """Blocks that stay folded away until asked for: diagnostics, parameter tables. The one-line `verdict` shows."""

    key: str
    title: str
    blocks: Sequence["Block"]
    verdict: str = ""
    _: KW_ONLY
    tone: Literal["plain", "good", "warning"] = "plain"


Block = Findings | Heading | Prose | Equation | Stats | Figure | Map | Table | Toolbar | Custom | Fold


def unfolded(items: Iterable[Block]) -> list[Block]:
    """The blocks with each Fold laid open under a heading, as files show them."""
    flat: list[Block] = []
    for block in items:
        flat += [Heading(block.title, block.verdict), *unfolded(block.blocks)] if isinstance(block, Fold) else [block]
    return flat


def _plain(column: Any) -> formats.Format:
    def text(value: Any) -> str:
        if pd.isna(value):
            return formats.BLANK
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, int | float):
            return f"{value:.0f}" if column in ("year", "from", "to") else formats.number(value)
        return str(value)

    return text

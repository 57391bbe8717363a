"""The kinds of page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from engine import Result

from .blocks import Block
from .briefing import Briefing
from .fields import Action, Control
from .links import Document, value_at
from .screen import Screen
from .view import View


@dataclass(frozen=True)
class Years:
    """Where a page keeps its span of years, which follows the user from page to page."""

    read: Callable[[View], Sequence[Any] | None]
    """The first and last year. Either may be None, for the data's own."""
    write: Callable[[View, int, int], Mapping[str, Any]]
    """The changes that put the page on two of the data's years. No change leaves it on its own."""

    @classmethod
    def at(cls, first: str, last: str) -> "Years":
        """Years that two paths hold."""
        return cls(lambda view: [view.get(first), view.get(last)], lambda view, *span: {first: span[0], last: span[1]})


def _as_sample(view: View, first: int, last: int) -> Mapping[str, Any]:
    own = view.selection.years
    is_one_year = own is not None and own[0] is not None and own[0] == own[1]
    return {} if is_one_year else {"data.years": [first, last]}


SAMPLE_YEARS = Years(lambda view: view.selection.years, _as_sample)


@dataclass(frozen=True)
class ModelPage:
    """Controls on the left that edit an Analysis, and its Result on the right."""

    path: str
    name: str
    question: str
    _: KW_ONLY
    kinds: Sequence[str]
    """The kinds of model that it shows."""
    examples: Callable[[str], Mapping[str, Document]]
    """For a browser's id, worked examples by title. The page opens on the first."""
    suggest: Callable[[View], Mapping[str, Any]] | None
    """For a View that has only `data`, the changes that make a sensible Analysis: {"model": ..., "data.years": ...}.
    A `UserError` says why the data will not do. None hides the choice of data."""
    controls: Callable[[View], Sequence[Control]]
    present: Callable[[View, Result], Sequence[Block]]
    method: str
    """A paragraph on the method, with its source, for the foot of the page and the report."""
    is_long: Callable[[View], bool] = lambda view: False
    """Whether the fit waits for "Run" and goes to a background job."""
    preview: Callable[[View], Mapping[str, Any] | None] = lambda view: None
    """Changes that make a long Analysis a quick one, which shows in the meantime."""
    region: str | Mapping[str, str] | None = None
    """The path of the chosen region, or its path for each kind. The region follows the user from page to page."""
    mends: Callable[[View, str], Sequence[Action]] = lambda view, error: ()
    """Given an error's sentence, buttons to stand beside it that would mend it."""
    briefing: Callable[[View, Result], Briefing | None] | None = None
    """Its two pages as PDF and Word, where those should not just be the blocks above its first Fold."""
    intro: Sequence[Block] = ()
    """Stands above both controls and results."""
    remember: bool = True
    """Whether its runs join the list of recent ones."""
    years: Years | None = SAMPLE_YEARS
    """None keeps the user's years away from the page."""
    lessons: Mapping[str, str] = field(default_factory=dict)
    """For each kind with a lesson of its own, that lesson's path."""

    @property
    def lesson(self) -> str:
        return f"/learn{self.path.rstrip('/') or '/atlas'}"

    def region_path(self, document: Document) -> str | None:
        if isinstance(self.region, Mapping):
            return self.region.get(str(value_at(document, "model.kind")))
        return self.region


@dataclass(frozen=True)
class PlainPage:
    """A page with its own layout and callbacks. `layout` gets the query's parameters."""

    path: str
    name: str
    question: str
    layout: Callable[[Mapping[str, str]], Any]
    install: Callable[[Any], None] = lambda app: None
    """Adds the page's routes and callbacks to the Dash app."""


@dataclass(frozen=True)
class CustomPage:
    """A page with a document, fields and blocks, but no Result.

    `draw(request, query, screen, owner)` draws the screen's areas and returns the frame's fields, as the router
    does for a ModelPage.
    """

    path: str
    name: str
    question: str
    draw: Callable[[Mapping[str, Any], dict[str, str], Screen, str], dict[str, Any]]
    install: Callable[[Any], None] = lambda app: None


Page = ModelPage | PlainPage | CustomPage

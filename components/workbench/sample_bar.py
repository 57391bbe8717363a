"""The active sample beside the page's question, with a way to clear it."""

import json
from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from ..view import View

_WHOLE = {"data.states": None, "data.ids": None, "data.filter": None}


def render(view: View) -> list[Component]:
    place = _place(view) if view.is_partial else f"All {len(view.ids):,} {view.nouns}"
    chips = [_chip(place, "Clear the sample", _WHOLE if view.is_partial else None)]
    if (span := _span(view, view.selection.years)) and span[0] != span[1] and span != _span(view, None):
        chips.append(_chip(f"{span[0]} to {span[1]}", "Use all years", {"data.years": None}))
    return chips


def in_words(view: View, years: Sequence[Any] | None) -> str:
    """For a saved picture: "Missouri, 1970 to 1990"."""
    if (span := _span(view, years or view.selection.years)) is None:
        return _place(view)
    when = " to ".join(map(str, dict.fromkeys(span)))
    return f"{_place(view)}, {when}" if span != _span(view, None) else f"{_place(view)}; data for {when}"


def _place(view: View) -> str:
    return view.sample_name[:1].upper() + view.sample_name[1:]


def _span(view: View, years: Sequence[Any] | None) -> tuple[Any, Any] | None:
    first, last = years or (None, None)
    return (first or view.data.years[0], last or view.data.years[-1]) if view.data.years else None


def _chip(text: str, clearing: str, changes: dict[str, None] | None) -> Component:
    facts: dict[str, Any] = {"aria-label": clearing, "data-changes": json.dumps(changes)}
    button = html.Button("×", type="button", title=clearing, **facts) if changes else None
    return html.Div([html.Span(text, title=f"The sample: {text}"), button], className="chip")

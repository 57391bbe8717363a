"""Text whose columns are lined up with spaces."""

import re
from bisect import bisect_right

import numpy as np

from .cells import is_number

Span = tuple[int, int]

_LONGEST_LINE = 2_000
_PHRASE = re.compile(r"\S+(?: \S+)*")


def find_columns(lines: list[str]) -> list[Span] | None:
    """Where each column starts and stops: between the places that are blank in every line of figures."""
    filled = [line.rstrip() for line in lines if line.strip()]
    body = [line for line in filled[max(len(filled) // 10, 1) :] if "  " in line.strip() and _has_figure(line)]
    if len(body) < max(len(filled) / 3, 2) or (width := max(map(len, body))) > _LONGEST_LINE:
        return None
    body = [line for line in body if len(line) > width / 2]
    ink = np.array([line.ljust(width) for line in body]).view(np.uint32).reshape(len(body), width) != ord(" ")
    edges = np.flatnonzero(np.diff(np.r_[False, ink.mean(axis=0) > 0.01, False]))
    spans: list[Span] = []
    for start, stop in edges.reshape(-1, 2).tolist():
        # One space parts two numbers, but not two words of a name.
        if (
            spans
            and start - spans[-1][1] == 1
            and not (_is_numeric(body, spans[-1]) or _is_numeric(body, (start, stop)))
        ):
            start = spans.pop()[0]
        spans.append((start, stop))
    cells = [cell for line in body[:50] for cell in cut(line, spans) if cell]
    is_delimited = sum(cell[0] in ",;|" or cell[-1] in ",;|" for cell in cells) > len(body[:50]) / 2
    return spans if len(spans) > 1 and not is_delimited and any(_is_numeric(body, span) for span in spans) else None


def cut(line: str, spans: list[Span]) -> list[str]:
    """A line's cells. A heading, a title or a long name need not keep to the columns, and goes to the nearest."""
    starts = [start for start, _ in spans]
    cells = [""] * len(spans)
    phrases = list(_PHRASE.finditer(line))
    if len(phrases) == 1 and len(line.split()) != len(spans) and len(line.split()) > 2:
        return [line.strip(), *cells[1:]]

    def overlap(piece: Span, place: int) -> int:
        return min(piece[1], spans[place][1]) - max(piece[0], spans[place][0])

    def places(piece: Span) -> range:
        return range(max(bisect_right(starts, piece[0]) - 1, 0), min(bisect_right(starts, piece[1]) + 1, len(spans)))

    for phrase in phrases:
        pieces = [phrase.span()]
        if sum(overlap(phrase.span(), place) > 0 for place in places(phrase.span())) > 1:
            pieces = [word.span() for word in re.compile(r"\S+").finditer(line, *phrase.span())]
        for piece in pieces:
            place = max(places(piece), key=lambda place: overlap(piece, place))
            cells[place] = f"{cells[place]} {line[slice(*piece)]}".lstrip()
    return cells


def _has_figure(line: str) -> bool:
    return any(map(is_number, line.split()))


def _is_numeric(lines: list[str], span: Span) -> bool:
    cells = [cell for line in lines[:50] if (cell := line[slice(*span)].strip())]
    return sum(map(is_number, cells)) > len(cells) / 2

"""A Briefing: two pages to hand over, as PDF or Word."""

from collections.abc import Sequence
from dataclasses import dataclass

from .blocks import Block


@dataclass(frozen=True)
class Briefing:
    """Findings, Stats, Prose, Maps, Figures and Tables, most important first: what overruns two pages is cut.

    Two blocks in a row that are not `full` wide stand side by side.
    """

    title: str
    subtitle: str
    blocks: Sequence[Block]
    small_print: str = ""
    """Stands before the sources."""

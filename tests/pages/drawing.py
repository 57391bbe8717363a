"""Draws a page with no browser."""

from dataclasses import dataclass

from plotly.io.json import to_json_plotly

import app  # noqa: F401  (links and map addresses need the app)
from components import blocks, links
from components.screen import Screen
from components.view import View
from components.workbench.model_page import blocks_of, draw_page
from components.workbench.opening import opening
from jobs import results


@dataclass
class Drawn:
    view: View
    result: object
    blocks: list

    def __getitem__(self, key):
        (block,) = (block for block in self.blocks if getattr(block, "key", None) == key)
        return block

    @property
    def findings(self):
        return " ".join(" ".join(block.sentences) for block in self.blocks if isinstance(block, blocks.Findings))


def document_of(link):
    return links.decode(links.query(link.partition("?")[2])["a"])


def draw(page, changes=None, data=None, document=None):
    """The page on `document`, on what it suggests for `data`, or on its first example; a long fit is done in place."""
    if document is None:
        opened = opening(page, {"data": links.encode(data)} if data else {}, {}, "tester")
        assert not opened.notice, opened.notice
        document = opened.document
    view = View(links.edited(document, changes or {}), "tester")
    result = results.compute(view.analysis)
    shown = blocks.unfolded(blocks_of(page, view, result))
    screen = Screen({})
    outcome = draw_page(page, view, screen, start=False)
    assert outcome.state == "ready", outcome.error
    to_json_plotly(screen.updates)
    return Drawn(view, result, shown)

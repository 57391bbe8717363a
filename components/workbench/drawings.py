"""Finished drawings of model pages, shared by all who ask for the same: a class opening one example costs one."""

import json
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, field

from engine import UserError, runner
from engine.data import catalogue
from server import traffic

from ..maps import files
from ..page import ModelPage
from ..screen import DrawnArea, Screen
from ..view import View
from .model_page import Outcome, draw_page
from .render import render_blocks

_MOST_KEPT = 64
_MOST_REGIONS_KEPT = 400_000
"""Summed over the drawings, whose size grows with their regions."""
_SECONDS_KEPT = 300
"""A page may also speak of other runs, which come and go."""


@dataclass
class _Drawing:
    regions: int
    lock: threading.Lock = field(default_factory=threading.Lock)
    areas: dict[str, DrawnArea] = field(default_factory=dict)
    outcome: Outcome = field(default_factory=Outcome)
    until: float = -math.inf

    @property
    def is_good(self) -> bool:
        names = (name for drawn in self.areas.values() for name in drawn.area.files)
        return time.monotonic() < self.until and all(map(files.holds, names))


_lock = threading.Lock()
_kept: OrderedDict[Hashable, _Drawing] = OrderedDict()


def draw(page: ModelPage, view: View, screen: Screen, start: bool, lasting: bool = False) -> Outcome:
    """As `draw_page`, with the page's introduction. A `lasting` drawing is kept for as long as there is room."""
    drawing = _drawing(page, view)
    if drawing.until < time.monotonic():
        traffic.step_aside()
    with drawing.lock:
        if not drawing.is_good:
            blank = Screen({})
            blank.draw("intro", lambda area: render_blocks(page.intro, view, area, "intro"))
            drawing.outcome, drawing.areas = draw_page(page, view, blank, start), blank.areas
            is_ready = drawing.outcome.state == "ready"
            drawing.until = (math.inf if lasting else time.monotonic() + _SECONDS_KEPT) if is_ready else -math.inf
        areas, outcome = drawing.areas, drawing.outcome
    for name, drawn in areas.items():
        screen.show(name, drawn)
    return outcome


def _drawing(page: ModelPage, view: View) -> _Drawing:
    """Besides its document, a page depends on the data's content and on which data sets its user sees."""
    try:
        stored = tuple((record.source, record.revision, record.title) for record in catalogue.records(view.owner))
        key = (page.path, json.dumps(view.document, sort_keys=True), runner.fit_key(view.analysis), stored)
        regions = len(view.data.ids)
    except (UserError, OSError):
        return _Drawing(0)
    with _lock:
        drawing = _kept.setdefault(key, _Drawing(regions))
        _kept.move_to_end(key)
        while len(_kept) > _MOST_KEPT or sum(kept.regions for kept in _kept.values()) > _MOST_REGIONS_KEPT:
            del _kept[min(_kept, key=lambda other: _kept[other].until == math.inf)]  # the oldest that is not lasting
    return drawing

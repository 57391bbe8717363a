"""The register of pages."""

from components.page import Page

from . import (
    atlas,
    convergence,
    data,
    learn,
    panel,
    patterns,
    place,
    regression,
    runs,
    sectors,
    shocks,
    systems,
    thresholds,
)

IN_MENU: list[Page] = [
    atlas.PAGE,
    patterns.PAGE,
    convergence.PAGE,
    regression.PAGE,
    thresholds.PAGE,
    panel.PAGE,
    systems.PAGE,
    shocks.PAGE,
    sectors.PAGE,
    place.PAGE,
    data.PAGE,
    learn.PAGE,
]
PAGES: list[Page] = [*IN_MENU, runs.PAGE, *learn.PAGES]

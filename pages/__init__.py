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
    policy,
    regression,
    runs,
    sectors,
    shocks,
    systems,
    thresholds,
)

MENU: dict[str, list[Page]] = {
    "Explore": [atlas.PAGE, place.PAGE, patterns.PAGE, convergence.PAGE],
    "Explain": [regression.PAGE, thresholds.PAGE, panel.PAGE, systems.PAGE],
    "Trace effects": [shocks.PAGE, sectors.PAGE, policy.PAGE],
    "Start": [data.PAGE, learn.PAGE],
}
IN_MENU: list[Page] = [page for group in MENU.values() for page in group]
PAGES: list[Page] = [*IN_MENU, runs.PAGE, *learn.PAGES]

"""Times maps in Chromium, with no graphics card, from the user's act to the frame that shows the result.

When a map changes, a speck of text is added to the page, and the browser's Element Timing reports when the frame
with that speck reached the screen. The same clock serves Spillover, its first release and a plain Dash app.
"""

import io
import statistics
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.serving import ROOT, address, serve_command, started

FIRST_RELEASE = "ca8f8fb"
PEER = "a plain Dash app with `px.choropleth`"
_PATIENCE = 100_000
_CLOCK = """
window.paints = [];
addEventListener("keydown", (event) => { window.pressed = event.timeStamp; paints.length = 0; }, true);
new PerformanceObserver((list) => paints.push(...list.getEntries().map((entry) => entry.renderTime)))
    .observe({type: "element"});
function mark() {
    const speck = Object.assign(document.createElement("p"), {textContent: ".", elementTiming: "map"});
    speck.style.cssText = "position: fixed; top: 0; left: 0; margin: 0; z-index: 9999";
    document.body.append(speck);
}
addEventListener("spillover:painted", mark);
const isShape = ({target}) => target.classList.contains("choroplethlocation");
new MutationObserver((changes) => changes.some(isShape) && mark())
    .observe(document, {subtree: true, attributeFilter: ["fill"]});
"""


@contextmanager
def opened(browser: Any, url: str) -> Iterator[tuple[Any, float]]:
    """A page in a new browser profile, and the seconds from asking for it to its first map."""
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        context.set_default_timeout(_PATIENCE)
        context.add_init_script(_CLOCK)
        page = context.new_page()
        page.goto(url, wait_until="commit")
        yield page, page.wait_for_function("() => window.paints?.[0]", polling=200).json_value() / 1000


def first_map(browser: Any, url: str, repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        with opened(browser, url) as (_, seconds):
            times.append(seconds)
    return statistics.median(times)


def change_of_year(page: Any, changes: int, offline: bool = True) -> float:
    """The median seconds from a key on the slider to the new colours. `offline` shows that no request is needed."""
    page.wait_for_load_state("networkidle")
    page.context.set_offline(offline)
    page.get_by_role("slider").first.focus()
    times = []
    for change in range(changes):
        page.keyboard.press("ArrowRight" if change % 4 > 1 else "ArrowLeft")
        times.append(page.wait_for_function("() => paints[0] - pressed", polling=100).json_value() / 1000)
    return statistics.median(times)


def plain_change_of_year(browser: Any, home: Path) -> float:
    with (
        started([sys.executable, "-m", "benchmarks.plain_map"], home, PYTHONPATH=str(ROOT)) as server,
        opened(browser, address(server)) as (page, _),
    ):
        return change_of_year(page, 5, offline=False)


def first_release(folder: Path, *options: str) -> list[str]:
    """The command that serves the first release, taken from this repository's history."""
    packed = subprocess.run(["git", "-C", ROOT, "archive", FIRST_RELEASE], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    return serve_command(folder / "cli.py", *options)

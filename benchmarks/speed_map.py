"""What a user waits for on a map of the counties, timed in Chromium (see `painting`).

A change of year is on 3,085 counties, beside a plain Dash app on the same data. A first map is each page's
worked example in a new browser profile, from a server that has drawn it before.
"""

import sys
import tempfile
from pathlib import Path

import pages
from benchmarks import painting
from benchmarks.chromium import browsing
from benchmarks.harness import Row
from benchmarks.serving import Browser, address, serve_command, started, until
from components import links
from components.page import ModelPage

INCOME = {"data": {"source": "county_decades"}, "model": {"kind": "describe", "variable": "median_family_income"}}


def shows_a_map(url: str, path: str) -> bool:
    """Whether a page's example has a map outside its folds."""
    frame = Browser(url).call("frame.data", {"request.data": {"path": path}})["response"]["frame"]["data"]
    if frame["state"] != "ready":
        raise RuntimeError(f"The example of {path} is not ready. {frame['error']}")
    parts = frame["updates"]["results"]["skeleton"]
    return any(part["type"] != "Details" and "'data-kind': 'map'" in str(part) for part in parts)


def measure() -> list[Row]:
    paths = [page.path for page in pages.IN_MENU if isinstance(page, ModelPage)]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, browsing() as browser:
        folder = Path(name)
        plain = painting.plain_change_of_year(browser, folder / "plain")
        with started(painting.first_release(folder / "release"), folder / "release home") as server:
            painting.first_map(browser, url := address(server))  # the server draws it, and packs its scripts
            released = painting.first_map(browser, url, 2)
        with started(serve_command(), folder / "home", SPILLOVER_WARM="on") as server:
            url = address(server)
            until(lambda: "the worked examples are ready" in (folder / "home/log.txt").read_text())
            mapped = [path for path in paths if shows_a_map(url, path)]
            with painting.opened(browser, url + links.to_analysis("", INCOME)) as (page, _):
                year = painting.change_of_year(page, 16)
            firsts = {path: painting.first_map(browser, url + path[1:], 3 if path == "/" else 2) for path in mapped}
    print(f"Seconds: year {year:.3f}, plain {plain:.3f}; first release {released:.2f}; first maps", file=sys.stderr)
    print({path: round(seconds, 2) for path, seconds in firsts.items()}, file=sys.stderr)
    atlas = firsts.pop("/")
    return [
        Row("A change of year, from key to paint, offline", painting.PEER, plain / year, at_least=20),
        Row("The first map in a new browser", "the first release", released / atlas, at_least=2),
        Row("Wait for the slowest model page's first map", "the atlas's", max(firsts.values()) / atlas, at_most=1.5),
    ]

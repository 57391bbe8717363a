"""A room of users on one server: all change the map, and some also fit a long model. Every answer is checked."""

import json
import random
import re
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import engine
from benchmarks.serving import Browser
from engine import Analysis, runner
from jobs import archive

VARIABLES = (
    "median_family_income",
    "population",
    "density",
    "unemployment",
    "poverty",
    "gini",
    "median_age",
    "divorce",
)
YEARS = (1970, 1980, 1990)


@dataclass
class Visit:
    """What one user met: the seconds until the first map, and those of each change of variable."""

    long_run: dict[str, Any] | None
    key: str = ""
    opening: float = 0.0
    seconds: list[float] = field(default_factory=list)


def long_run(seed: int, **model: Any) -> dict[str, Any]:
    fields = {"kind": "spacetime_var", "y": "log(income_per_capita)", "gaps": "drop_regions", **model}
    return {"data": {"source": "county_income", "states": ["Michigan"]}, "model": fields, "seed": seed}


def arrive(url: str) -> Browser:
    """Open the atlas in a new browser."""
    browser = Browser(url)
    browser.load_scripts()
    _draw(browser, "/", None)
    return browser


def change_map(browser: Browser, **model: Any) -> float:
    """Edit the atlas's model as its controls do, and return the seconds that it took."""
    before = browser.values["frame.data"]
    document = before["document"] | {"model": before["document"]["model"] | model}
    return _draw(browser, "/", document)


def fit_regression(browser: Browser, seed: int) -> float:
    """Ask for a spatial error model of 3,085 counties, a quick fit, and return the seconds that it took."""
    terms = ["log(median_family_income)", "log(density)", "unemployment", "C(state)"]
    model = {"kind": "regression", "y": "growth(median_family_income, 1980, 1990)", "x": terms, "spatial": "error"}
    document = {"version": 1, "data": {"source": "county_decades", "years": [1980, 1980]}, "model": model, "seed": seed}
    return _draw(browser, "/regression", document)


def fit_long_run(browser: Browser, document: dict[str, Any]) -> str:
    """Open a space-time VAR, press "Run", wait as the panel does, and have its figures drawn. Returns its key."""
    _draw(browser, "/shocks", document, ("ready", "waiting", "previewing"))
    request = browser.values["frame.data"]["run"] or {"analysis": document}
    browser.order("show", request)
    browser.order("run")
    key = browser.finish(browser.poll_seconds)
    _draw(browser, "/shocks", document)
    return key


def hold_class(url: str, users: int, runs: dict[int, dict[str, Any]], changes: int, pause: float) -> list[Visit]:
    """Users arrive within `pause` seconds. Each changes the variable that often, and plays the years in between.

    Those numbered in `runs` also fit that Analysis in a second tab.
    """
    visits = [Visit(runs.get(number)) for number in range(users)]
    drawn: dict[tuple[str, int], str] = {}

    def run(tab: Browser, document: dict[str, Any], delay: float) -> str:
        time.sleep(delay)
        return fit_long_run(tab, document)

    def attend(number: int) -> None:
        rng, visit = random.Random(number), visits[number]
        time.sleep(rng.uniform(0, pause))
        start = time.perf_counter()
        browser = arrive(url)
        visit.opening = time.perf_counter() - start
        waiting = visit.long_run and pool.submit(run, browser.new_tab(), visit.long_run, rng.uniform(0, pause))
        variable = VARIABLES[0]
        for change in range(changes):
            time.sleep(pause * 2 / 3 if change else pause)
            variable = rng.choice([other for other in VARIABLES if other != variable])
            browser.session.close()  # the server drops a connection that has been idle this long
            visit.seconds.append(change_map(browser, variable=variable, year=None))
            time.sleep(pause / 3)  # the years play in the browser, which asks for the words once they rest
            change_map(browser, year=(year := rng.choice(YEARS)))
            digests = json.dumps(browser.values["frame.data"]["shown"]["results"], sort_keys=True)
            if drawn.setdefault((variable, year), digests) != digests:
                raise RuntimeError(f"Two users were shown different maps of {variable} in {year}.")
        visit.key = waiting.result() if waiting else ""

    with ThreadPoolExecutor(users + len(runs)) as pool:
        list(pool.map(attend, range(users)))
    if len(set(drawn.values())) < len(drawn):
        raise RuntimeError("A user was shown another's map.")
    return visits


def check_runs(visits: list[Visit], home: Path, refit: int) -> None:
    """Each user was sent to the fit that they asked for, fitted once. The first `refit` are fitted again here."""
    analyses = {visit.key: Analysis.from_dict(visit.long_run) for visit in visits if visit.long_run}
    if any(visit.key != runner.fit_key(Analysis.from_dict(visit.long_run)) for visit in visits if visit.long_run):
        raise RuntimeError("A user was sent to another's run.")
    log = (home / "log.txt").read_text()
    if " ERROR " in log:
        raise RuntimeError(f"The server logged an error: {log[log.index(' ERROR ') :][:2000]}")
    for place, (key, analysis) in enumerate(analyses.items()):
        stored = archive.read(home / "results" / f"{key}.zip")
        if stored.analysis != analysis.to_dict() or log.count(f"job {key[:12]} started") != 1:
            raise RuntimeError(f"Run {key[:12]} holds another Analysis, or was not fitted exactly once.")
        if place < refit and runner.follow_up(analysis, stored).to_json() != engine.run(analysis).to_json():
            raise RuntimeError(f"Run {key[:12]} differs from the same Analysis run alone.")


def _draw(browser: Browser, path: str, document: dict[str, Any] | None, states: Sequence[str] = ("ready",)) -> float:
    """Have a page drawn, and fetch the shapes and values that it names. Returns the seconds that it took."""
    shown = browser.values.get("frame.data", {}).get("shown", {})
    start = time.perf_counter()
    browser.call("frame.data", {"request.data": {"path": path, "document": document, "shown": shown}})
    frame = browser.values["frame.data"]
    if frame["state"] not in states or (document and frame["document"] != document):
        raise RuntimeError(f"{path} with {document} came back as {frame['state']}: {frame.get('error')}")
    for address in re.findall(r"/geo/[0-9a-f]{32}\.bin", json.dumps(frame["updates"])):
        browser.fetch(address)
    return time.perf_counter() - start

"""A room of users on one server: all change the map, and some also fit a long model. Every answer is checked."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import engine
from benchmarks.serving import Browser
from engine import Analysis, runner
from jobs import archive

VARIABLES = ("income_per_capita", "population", "density", "income_support", "unemployment_benefits", "age_20_29")
YEARS = range(1980, 1997)


@dataclass
class Visit:
    """What one user met. `moments` and `waited` are readings of the monotonic clock."""

    seconds: list[float] = field(default_factory=list)
    moments: list[float] = field(default_factory=list)
    long_run: dict[str, Any] | None = None
    key: str = ""
    waited: tuple[float, float] = (0.0, 0.0)


def long_run(seed: int, **model: Any) -> dict[str, Any]:
    fields = {"kind": "spacetime_var", "y": "log(income_per_capita)", "gaps": "drop_regions", **model}
    return {"data": {"source": "county_income", "states": ["Michigan"]}, "model": fields, "seed": seed}


def change_map(browser: Browser, variable: str, year: int, seed: int = 1) -> float:
    """Ask for a map of 2,197 counties as the page does, and return the seconds that it took."""
    model = {"kind": "describe", "variable": variable, "measure": "level", "year": year}
    document = {"version": 1, "data": {"source": "county_income"}, "model": model, "seed": seed}
    shown = browser.values.get("frame.data", {}).get("shown", {})
    seconds, frame = _draw(browser, "/", document), browser.values["frame.data"]
    if frame["shown"] != shown and f"in {year} in the median" not in str(frame["updates"]["results"]["slots"]):
        raise RuntimeError(f"A map of {variable} in {year} came back as another.")
    return seconds


def fit_regression(browser: Browser, seed: int) -> float:
    """Ask for a spatial error model of 3,085 counties, a quick fit, and return the seconds that it took."""
    terms = ["log(median_family_income)", "log(density)", "unemployment", "C(state)"]
    model = {"kind": "regression", "y": "growth(median_family_income, 1980, 1990)", "x": terms, "spatial": "error"}
    document = {"version": 1, "data": {"source": "county_decades", "years": [1980, 1980]}, "model": model, "seed": seed}
    return _draw(browser, "/regression", document)


def arrive(url: str) -> Browser:
    browser = Browser(url)
    change_map(browser, VARIABLES[0], YEARS[0])
    return browser


def hold_class(
    browsers: list[Browser],
    runs: dict[int, dict[str, Any]],
    changes: int,
    pause: float,
    seed: int = 0,
    modellers: int = 0,
) -> list[Visit]:
    """Each user changes the map `changes` times, on average `pause` seconds apart, and to maps that are not cached.

    The users numbered in `runs` first start that Analysis, and follow it as the run panel does in a second tab.
    The first `modellers` users fit a new regression each time, in place of a map.
    """
    visits = [Visit(long_run=runs.get(number)) for number in range(len(browsers))]

    def make_changes(number: int) -> None:
        rng = random.Random(f"{seed} {number}")
        for _ in range(changes):
            time.sleep(rng.uniform(0, 2 * pause))
            choice = rng.choice(VARIABLES), rng.choice(YEARS), rng.randrange(2**40)
            browser = browsers[number]
            took = fit_regression(browser, choice[2]) if number < modellers else change_map(browser, *choice)
            visits[number].seconds.append(took)
            visits[number].moments.append(time.monotonic())

    def wait_for_run(number: int) -> None:
        tab, start = browsers[number].new_tab(), time.monotonic()
        tab.order("run", {"analysis": runs[number], "title": "A run", "link": "/shocks"})
        tab.finish()
        visits[number].key, visits[number].waited = tab.values["run-watch.data"]["key"], (start, time.monotonic())

    with ThreadPoolExecutor(len(browsers) + len(runs)) as pool:
        tasks = [pool.submit(wait_for_run, number) for number in runs]
        tasks += [pool.submit(make_changes, number) for number in range(len(browsers))]
    for task in tasks:
        task.result()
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


def _draw(browser: Browser, path: str, document: dict[str, Any]) -> float:
    shown = browser.values.get("frame.data", {}).get("shown", {})
    start = time.perf_counter()
    browser.call("frame.data", {"request.data": {"path": path, "document": document, "shown": shown}})
    seconds, frame = time.perf_counter() - start, browser.values["frame.data"]
    if frame["state"] != "ready" or frame["document"] != document:
        raise RuntimeError(f"{document['model']} came back as {frame['state']}: {frame.get('error')}")
    return seconds

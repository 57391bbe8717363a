"""What neither Dash nor Celery does: fair turns, one fit for identical requests, and finding a run again.

Each browser's runs wait in a line of their own, and only the first of each line is due. When it starts, the rest of
that line goes to the back.
"""

import logging
import secrets
import time
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from engine import Analysis, UserError, home, runner
from engine.errors import counted

from . import cache, ledger, settings
from .ledger import Run, State

log = logging.getLogger("spillover.jobs")

_STALLED_SECONDS = 30
_KEPT_SECONDS = 24 * 3600
_MOST_KEPT = 100

_unwritten: dict[str, tuple[State, str]] = {}
"""Endings that the ledger has yet to take, as on a full disk. They are told all the same."""


class TooManyRuns(UserError):
    """One browser has its full share of the queue."""


@dataclass(frozen=True)
class Status:
    """A run as a browser sees it. `position` is 1 for the next to start, and `seconds` are those in this state."""

    run: str
    key: str
    state: State
    message: str
    position: int
    seconds: float
    stalled: bool
    """Queued for a while although nothing runs, as when no worker is started."""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


def submit(owner: str, analysis: Analysis) -> str:
    """Queue the fit, or wait with those who already asked for it. Returns its key."""
    key, name = runner.fit_key(analysis), secrets.token_hex(16)

    def add(runs: list[Run]) -> bool:
        if _join(_told(runs), owner, key) or cache.has(key):
            return False
        active = [run for run in runs if run.active]
        if (mine := sum(run.owners[0] == owner for run in active)) >= settings.jobs_per_browser():
            raise TooManyRuns(
                f"You already have {counted(mine, 'run')} under way, the most for one browser; "
                "wait for one to finish, or cancel."
            )
        if len(active) >= settings.queue_length():
            raise UserError("The queue of runs is full; try again in a few minutes.")
        with home.atomic(_request(name), durable=False) as partial:
            partial.write_text(analysis.model_dump_json(by_alias=True), encoding="utf-8")
        ended = sorted((run for run in runs if not (run.active or run.launched)), key=lambda run: -run.changed)
        for place, run in enumerate(ended):
            if run.key == key or place >= _MOST_KEPT or time.time() - run.changed > _KEPT_SECONDS:
                runs.remove(run)
        runs.append(Run(name, key, [owner], time.time()))
        return True

    if ledger.change(add):
        log.info("job %.12s queued (%s)", key, analysis.model.kind)
    return key


def join(owner: str, key: str) -> bool:
    """Wait for the fit too, if it is queued or running."""
    run = next((run for run in _look() if run.key == key and run.active), None)
    return run is not None and (owner in run.owners or ledger.change(lambda runs: _join(runs, owner, key)))


def cancel(owner: str, key: str | None = None) -> None:
    """Stop waiting for one fit, or for all. A run ends only when nobody waits for it."""

    def leave(runs: list[Run]) -> None:
        for run in runs:
            if run.active and owner in run.owners and key in (None, run.key):
                run.owners.remove(owner)
                if not run.owners:
                    _close(run, "cancelled", "")

    ledger.change(leave)


def statuses(owner: str) -> dict[str, Status]:
    """By key, the runs that a browser waits for, and those that ended while it waited."""
    runs = _look()
    return {run.key: _status(run, runs) for run in runs if owner in run.owners}


def status(name: str) -> Status | None:
    runs = _look()
    return next((_status(run, runs) for run in runs if run.id == name), None)


def counts() -> dict[str, int]:
    states = [run.state for run in _look()]
    return {"queued": states.count("queued"), "running": states.count("running")}


def analysis_of(name: str) -> Analysis:
    try:
        return Analysis.from_json(_request(name).read_bytes())
    except FileNotFoundError:
        raise UserError("A worker cannot find this run; give it the same SPILLOVER_HOME as the server.") from None


def due(runs: list[Run]) -> list[Run]:
    """Those to launch, in their order."""
    return [line[0] for line in _lines(runs) if not line[0].launched]


def launched(name: str, started: bool) -> None:
    """Note that a run has its process or task, and whether that has begun its work."""

    def note(runs: list[Run]) -> None:
        for run in [run for run in runs if run.id == name]:
            run.launched = True
            if started and run.state == "queued":
                run.state, run.message, run.changed = "running", "Starting", time.time()
                runs.sort(key=lambda other: other.state == "queued" and other.owners[0] == run.owners[0])

    ledger.change(note)


def end(name: str, state: State, message: str = "") -> None:
    """Note that a run's process or task is over."""

    def note(runs: list[Run]) -> None:
        for run in runs:
            if run.id == name:
                run.launched = False
                _close(run, *((state, message) if run.active else (run.state, run.message)))

    try:
        ledger.change(note)
    except ledger.Unreachable:
        _unwritten[name] = (state, message)
        raise
    _unwritten.pop(name, None)


def _look() -> list[Run]:
    return _told(ledger.read())


def _told(runs: list[Run]) -> list[Run]:
    for run in runs:
        if run.active:
            run.state, run.message = _unwritten.get(run.id, (run.state, run.message))
    return runs


def _status(run: Run, runs: list[Run]) -> Status:
    now, position, stalled = time.time(), 0, False
    if run.state == "queued":
        position = 1 + [other.id for turn in zip_longest(*_lines(runs)) for other in turn if other].index(run.id)
        moved = max(other.changed for other in runs if other is run or other.state in ("done", "failed"))
        stalled = now - moved > _STALLED_SECONDS and not any(other.state == "running" for other in runs)
    return Status(run.id, run.key, run.state, run.message, position, max(0.0, now - run.changed), stalled)


def _lines(runs: list[Run]) -> list[list[Run]]:
    lines: dict[str, list[Run]] = {}
    for run in runs:
        if run.state == "queued":
            lines.setdefault(run.owners[0], []).append(run)
    return list(lines.values())


def _join(runs: list[Run], owner: str, key: str) -> bool:
    run = next((run for run in runs if run.key == key and run.active), None)
    if run and owner not in run.owners:
        run.owners.append(owner)
    return run is not None


def _close(run: Run, state: State, message: str) -> None:
    run.state, run.message, run.changed = state, message, time.time()
    _request(run.id).unlink(missing_ok=True)


def _request(name: str) -> Path:
    if not name.isalnum():
        raise ValueError("A run's id is made of hex digits.")
    return home.folder("jobs") / f"{name}.json"

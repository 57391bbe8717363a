"""Each browser's recent runs."""

import hashlib
import json
import logging
import random
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from engine import Analysis, UserError, home, runner

from . import cache, ledger, queue, settings
from .ledger import State

log = logging.getLogger("spillover.history")

MOST_RUNS = 30
_BROWSER_BYTES = settings.MEGABYTE
_ALL_BYTES = 100 * settings.MEGABYTE

_lock = threading.Lock()


@dataclass(frozen=True)
class Run:
    title: str
    link: str
    analysis: Analysis
    when: datetime
    state: State


def record(owner: str, title: str, link: str, analysis: Analysis, queued: bool = False) -> None:
    """Put a run at the top of a browser's list, in place of any earlier one with the same fit.

    The run is finished, unless `queued` says that the queue knows its state.
    """
    entry = {
        "key": runner.fit_key(analysis),
        "title": title[:200],
        # A link comes from a browser and goes back into a page, so it must stay on this site.
        "link": link if link.startswith("/") and link[1:2] not in ("/", "\\") and link.isprintable() else "/",
        "analysis": analysis.to_dict(),
        "when": datetime.now(UTC).isoformat(),
        "state": "queued" if queued else "done",
    }
    _edit(owner, lambda entries: [entry, *(old for old in entries if old.get("key") != entry["key"])])


def settle(owner: str, key: str, state: State) -> None:
    """Note how a queued run ended, since the queue remembers only for a day."""
    _edit(owner, lambda entries: [entry | {"state": state} if entry.get("key") == key else entry for entry in entries])


def recent(owner: str) -> list[Run]:
    """A browser's last runs, newest first. `when` is in UTC."""
    try:
        statuses = queue.statuses(owner)
    except ledger.Unreachable:
        statuses = {}
    runs = []
    for entry in _entries(_file(owner)):
        try:
            state: State = "done" if entry["state"] == "done" or cache.has(entry["key"]) else entry["state"]
            if state == "queued":
                state = statuses[entry["key"]].state if entry["key"] in statuses else "cancelled"
            analysis = Analysis.from_dict(entry["analysis"])
            runs.append(Run(entry["title"], entry["link"], analysis, datetime.fromisoformat(entry["when"]), state))
        except (UserError, KeyError, TypeError, ValueError) as error:
            log.warning("a recent run is no longer readable: %s", error)
    return runs


def _edit(owner: str, edit: Callable[[list[dict[str, Any]]], list[dict[str, Any]]]) -> None:
    try:
        with _lock:
            file = _file(owner)
            entries = edit(_entries(file))[:MOST_RUNS]
            while len(text := json.dumps(entries)) > _BROWSER_BYTES and len(entries) > 1:
                entries.pop()
            if not entries:
                return
            with home.atomic(file, durable=False) as partial:
                partial.write_text(text, encoding="utf-8")
        if random.random() < len(text) / (_ALL_BYTES / 20):  # about once for each twentieth of the limit written
            cache.trim(file.parent, _ALL_BYTES, keep=file)
    except OSError as error:  # the result matters more than the note of it
        log.warning("the recent runs were not updated: %s", error)


def _file(owner: str) -> Path:
    return home.folder("history") / f"{hashlib.sha256(owner.encode()).hexdigest()}.json"


def _entries(file: Path) -> list[dict[str, Any]]:
    try:
        return [entry for entry in json.loads(file.read_bytes()) if isinstance(entry, dict)]
    except (OSError, ValueError, TypeError):
        return []

"""The queue of long runs: who waits for which fit, whose turn is next, and what became of each.

Runs go in rounds, with one run from each browser in a round. A fit is queued once however many ask for it.
A worker is called only when a slot is free, and every look at the queue notices dead workers and missing ones.
"""

import logging
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from engine import Analysis, UserError, home, runner
from engine.errors import counted

from . import cache, ledger, processes, settings
from .ledger import Job, Ledger, State

log = logging.getLogger("spillover.jobs")

CRASHED = "The run stopped unexpectedly, because its process ended or the server was restarted; run it again."
SUMMONS_SECONDS = 10
"""How long a called worker has to arrive before another is called."""
_OVERDUE_SECONDS = 15
_KEPT_SECONDS = 24 * 3600
_MOST_KEPT = 100


class TooManyRuns(UserError):
    """One browser has its full share of the queue."""


@dataclass(frozen=True)
class Status:
    """A job as one browser sees it. `position` is 1 for the next to start."""

    state: State
    fraction: float = 0.0
    message: str = ""
    position: int = 0
    seconds: float = 0.0
    watchers: int = 0
    """All the browsers that wait for any job."""
    stalled: bool = False
    """Queued for a while although nothing runs, as when no worker is started."""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")


def submit(owner: str, analysis: Analysis) -> str:
    """Queue the fit, or wait with those who already asked for it. Returns its key."""
    key = runner.fit_key(analysis)

    def add(book: Ledger) -> bool:
        _tidy(book)
        if _join(book, owner, key) or cache.has(key):
            return False
        active = [job for job in book.jobs.values() if job.active]
        mine = [job for job in active if job.owners[:1] == [owner]]
        if len(mine) >= settings.jobs_per_browser():
            raise TooManyRuns(
                f"You already have {counted(len(mine), 'run')} under way, the most for one browser; "
                "wait for one to finish, or cancel."
            )
        if len(active) >= settings.queue_length():
            raise UserError("The queue of runs is full; try again in a few minutes.")
        _request(key).write_text(analysis.model_dump_json(by_alias=True), encoding="utf-8")
        current = max((job.turn for job in book.jobs.values() if job.started), default=0)
        book.jobs[key] = Job(key, [owner], 1 + max([current, *(job.turn for job in mine)]), book.now)
        return True

    if ledger.change(add):
        log.info("job %.12s queued (%s)", key, analysis.model.kind)
    return key


def join(owner: str, key: str) -> bool:
    """Wait for the fit too, if it is queued or running."""
    job = _look().jobs.get(key)
    if job is None or not job.active:
        return False
    return owner in job.owners or ledger.change(lambda book: _join(book, owner, key))


def cancel(owner: str, key: str | None = None) -> None:
    """Stop waiting for one fit, or for all. A job ends only when nobody waits for it."""

    def leave(book: Ledger) -> None:
        for job in book.jobs.values():
            if job.active and owner in job.owners and key in (None, job.key):
                job.owners.remove(owner)
                # A running job keeps its slot until its worker has really stopped.
                if not job.owners and job.state == "queued":
                    _end(book, job, "cancelled")

    ledger.change(leave)


def statuses(owner: str) -> dict[str, Status]:
    """By key, the jobs that a browser waits for, and those that ended while it waited."""
    book = _look()
    places = {job.key: place for place, job in enumerate(_waiting(book), 1)}
    watchers = len({name for job in book.jobs.values() if job.active for name in job.owners})
    quiet = book.now - max((job.heard for job in book.jobs.values()), default=0)
    return {
        key: Status(
            job.state,
            job.fraction,
            job.message,
            places.get(key, 0),
            book.now - (job.started or job.asked),
            watchers,
            stalled=key in places and min(quiet, book.now - job.asked) > 3 * SUMMONS_SECONDS,
        )
        for key, job in book.jobs.items()
        if owner in job.owners
    }


def summon() -> bool:
    """Whether the caller should start a worker. If so, nobody else is told to for the same slot."""

    def call(book: Ledger) -> bool:
        if needed := _short_of_workers(book):
            book.summons = [*_expected(book), book.now]
        return needed

    return _short_of_workers(_look()) and ledger.change(call)


def claim(summoned: bool = False, or_stand_by: bool = False) -> Job | None:
    """Take the next job for this process, if there is one and a slot for it.

    Otherwise, with `or_stand_by`, promise to claim again when the ledger changes, so that no other worker is called.
    """
    me = processes.own_name()

    def take(book: Ledger) -> Job | None:
        _tidy(book)
        book.summons = _expected(book)[int(summoned) :]
        book.idle = [name for name in book.idle if name != me and processes.find(name)]
        if not (waiting := _waiting(book)) or _free_slots(book) < 1:
            book.idle = sorted([*book.idle, me]) if or_stand_by else book.idle
            return None
        job = waiting[0]
        job.state, job.claim, job.process = "running", secrets.token_hex(8), me
        job.started = job.heard = book.now
        job.message = "Starting"
        return job

    return ledger.change(take)


def analysis_of(job: Job) -> Analysis:
    try:
        analysis = Analysis.from_json(_request(job.key).read_bytes())
    except FileNotFoundError:
        raise UserError("A worker cannot find this run; give it the same SPILLOVER_HOME as the server.") from None
    if runner.fit_key(analysis) != job.key:
        raise UserError("The data or Spillover's version differs from when this run was asked for; run it again.")
    return analysis


def report(job: Job, fraction: float, message: str) -> bool:
    """Record that a claimed job is alive and how far it is. False means that it should stop."""

    def update(book: Ledger) -> bool:
        if not (held := _held(book, job)):
            return False
        held.fraction, held.message, held.heard = fraction, message, book.now
        return bool(held.owners)

    return ledger.change(update)


def finish(job: Job, state: State, message: str = "") -> None:
    def end(book: Ledger) -> None:
        if not (held := _held(book, job)):
            return
        if state == "cancelled" and held.owners:  # someone asked for it again while it was stopping
            book.jobs[job.key] = Job(job.key, held.owners, held.turn, held.asked)
        else:
            _end(book, held, state, message)

    ledger.change(end)


def counts() -> dict[str, int]:
    states = [job.state for job in _look().jobs.values()]
    return {"queued": states.count("queued"), "running": states.count("running")}


def too_slow() -> str:
    return (
        f"The run was stopped at this server's time limit of {settings.job_seconds():,g} seconds; "
        "ask for fewer draws or regions, or raise SPILLOVER_JOB_SECONDS."
    )


def _look() -> Ledger:
    """The ledger, with the slots of dead workers given back."""
    book = ledger.read()
    if any(_fault(book, job) for job in book.jobs.values()):
        try:
            return ledger.change(_tidy)
        except ledger.Unreachable as error:  # on a full disk the truth can be told, though not written
            return _tidy(ledger.read(), cause=str(error))
    return book


def _fault(book: Ledger, job: Job) -> str | None:
    """Why a job that the ledger calls running must be ended from outside."""
    if job.state != "running":
        return None
    silence = book.now - job.heard
    if not processes.is_local(job.process):
        return CRASHED if silence > settings.lost_seconds() else None
    if not processes.find(job.process):
        return CRASHED
    # A worker stops itself, unless it is stuck in code that never lets its watchdog run.
    overdue = book.now - job.started > settings.job_seconds() or not job.owners
    return too_slow() if overdue and silence > _OVERDUE_SECONDS else None


def _tidy(book: Ledger, cause: str | None = None) -> Ledger:
    for job in book.jobs.values():
        if not (fault := _fault(book, job)):
            continue
        if (process := processes.find(job.process)) and process != psutil.Process():
            with suppress(psutil.Error):
                process.kill()
        if cache.has(job.key):
            _end(book, job, "done")
        else:
            log.warning("job %.12s lost its worker, %s", job.key, job.process)
            _end(book, job, "failed", cause or fault)
    ended = sorted((job for job in book.jobs.values() if not job.active), key=lambda job: -job.heard)
    for place, job in enumerate(ended):
        if place >= _MOST_KEPT or book.now - job.heard > _KEPT_SECONDS:
            del book.jobs[job.key]
    return book


def _join(book: Ledger, owner: str, key: str) -> bool:
    job = book.jobs.get(key)
    if job is None or not job.active:
        return False
    if owner not in job.owners:
        job.owners.append(owner)
    return True


def _end(book: Ledger, job: Job, state: State, message: str = "") -> None:
    job.state, job.message, job.heard, job.process = state, message, book.now, ""
    _request(job.key).unlink(missing_ok=True)


def _held(book: Ledger, job: Job) -> Job | None:
    held = book.jobs.get(job.key)
    return held if held and held.state == "running" and held.claim == job.claim else None


def _waiting(book: Ledger) -> list[Job]:
    return sorted((job for job in book.jobs.values() if job.state == "queued"), key=lambda job: (job.turn, job.asked))


def _free_slots(book: Ledger) -> int:
    # Celery's workers each keep to their own number of slots.
    slots = settings.queue_length() if settings.redis_url() else settings.jobs_at_once()
    return slots - sum(job.state == "running" for job in book.jobs.values())


def _expected(book: Ledger) -> list[float]:
    return [when for when in book.summons if 0 <= book.now - when < SUMMONS_SECONDS]


def _short_of_workers(book: Ledger) -> bool:
    short = min(len(_waiting(book)), _free_slots(book)) - len(_expected(book))
    return short > 0 and short > sum(processes.find(name) is not None for name in book.idle)


def _request(key: str) -> Path:
    return home.folder("jobs") / f"{key}.json"

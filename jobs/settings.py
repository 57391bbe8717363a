"""The limits on jobs and on the cache, and the log. Each comes from the environment, so all processes agree."""

import logging
import math
import os

from engine import UserError

MEGABYTE = 1_000_000


def number(name: str, default: float, least: float = 0) -> float:
    """The positive number in an environment variable."""
    text = os.environ.get(name, "").strip()
    try:
        value = float(text or default)
    except ValueError:
        value = math.nan
    if not (0 < value < math.inf and value >= least):
        wanted = f"a number of at least {least:g}" if least else "a positive number"
        raise UserError(f"{name} is {text!r}; set it to {wanted}, or leave it unset.")
    return value


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def redis_url() -> str | None:
    url = os.environ.get("SPILLOVER_REDIS_URL", "").strip()
    if url and not url.startswith(("redis://", "rediss://")):
        raise UserError("SPILLOVER_REDIS_URL is not a Redis URL; write it as redis://HOST:6379/0.")
    return url or None


def jobs_at_once() -> int:
    """On this machine. By default one core is left for the pages."""
    return int(number("SPILLOVER_JOBS", min(8, max(1, cores() - 1)), least=1))


def jobs_per_browser() -> int:
    return int(number("SPILLOVER_JOBS_PER_BROWSER", 3, least=1))


def queue_length() -> int:
    return int(number("SPILLOVER_QUEUE_LENGTH", 200, least=1))


def job_seconds() -> float:
    return number("SPILLOVER_JOB_SECONDS", 1800)


def page_seconds() -> float:
    """How long a page waits for a quick fit before it makes a long run of it."""
    return number("SPILLOVER_PAGE_SECONDS", 30)


def job_bytes() -> float:
    return number("SPILLOVER_JOB_MB", 4000) * MEGABYTE


def cache_bytes() -> float:
    return number("SPILLOVER_CACHE_MB", 2000) * MEGABYTE


def lost_seconds() -> float:
    """How long a job on another machine may be silent before it counts as dead."""
    return number("SPILLOVER_LOST_SECONDS", 30, least=3)


def configure_logs() -> None:
    """One format for the server and its jobs, on standard error."""
    level = os.environ.get("SPILLOVER_LOG", "").strip().lower() or "info"
    if level not in ("debug", "info", "warning", "error"):
        raise UserError(f"SPILLOVER_LOG is {level!r}; set it to debug, info, warning or error.")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s")
    logging.getLogger("spillover").setLevel(level.upper())
    # Waitress warns whenever a request waits for a thread, which is ordinary in a full room.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)


def check() -> None:
    """Refuse a bad setting at start-up, not in the middle of someone's run."""
    for read in (redis_url, jobs_at_once, jobs_per_browser, queue_length, job_seconds, job_bytes, cache_bytes):
        read()
    lost_seconds()
    page_seconds()

"""One log format for the server and its jobs, on standard error."""

import logging
import os

from engine import UserError

_LEVELS = ("debug", "info", "warning", "error")


def configure() -> None:
    level = os.environ.get("SPILLOVER_LOG", "").strip().lower() or "info"
    if level not in _LEVELS:
        raise UserError(f"SPILLOVER_LOG is {level!r}; set it to debug, info, warning or error.")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s")
    logging.getLogger("spillover").setLevel(level.upper())
    # Waitress warns whenever a request waits for a thread, which is ordinary in a full room.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)

"""Imported once by the fork server or a Celery worker, so that each job starts with the engine in memory."""

import gc
from contextlib import suppress

from engine import models

from . import managers  # noqa: F401

for kind in models.KINDS:
    with suppress(Exception):  # the job that needs this model will report the fault
        models.find(kind)

# The collector would otherwise touch, and so copy, every inherited page.
gc.freeze()

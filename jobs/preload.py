"""Imported once by the fork server or a Celery worker, so that each fit starts with the engine in memory."""

import gc
import io
from contextlib import suppress

import pebble  # noqa: F401
import scipy.interpolate  # noqa: F401
import sklearn.cluster  # noqa: F401

from engine import Analysis, models, runner

from . import archive, worker  # noqa: F401

for kind in models.KINDS:
    with suppress(Exception):  # the job that needs this model will report the fault
        models.find(kind)

# pandas and Arrow import much of themselves on first use.
_FIRST = {"data": {"source": "state_income"}, "model": {"kind": "describe", "variable": "W(income_per_capita)"}}
archive.write(runner.fit(Analysis.from_dict(_FIRST)), io.BytesIO())

# The collector would otherwise touch, and so copy, every inherited page.
gc.freeze()

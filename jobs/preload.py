"""Imported once by the fork server or a Celery worker, so that each job starts with the engine in memory."""

import gc
import io
from contextlib import suppress

import scipy.interpolate  # noqa: F401
import sklearn.cluster  # noqa: F401

from engine import Analysis, models, runner

from . import archive, fitter, managers  # noqa: F401


def rehearse() -> None:
    """pandas and Arrow import much of themselves on first use."""
    first = {"data": {"source": "state_income"}, "model": {"kind": "describe", "variable": "income_per_capita"}}
    archive.write(runner.fit(Analysis.from_dict(first)), io.BytesIO())


for kind in models.KINDS:
    with suppress(Exception):  # the job that needs this model will report the fault
        models.find(kind)

rehearse()

# The collector would otherwise touch, and so copy, every inherited page.
gc.freeze()

"""Each sandbox with its default settings on Missouri's 115 counties: the best of three runs, with the map loaded.

They have no peer. The ceiling is what a student at a slider will wait for.
"""

from functools import partial

import engine
from engine.models import KINDS

from .harness import Row, seconds


def measure() -> list[Row]:
    data = {"source": "county_decades", "states": ["Missouri"]}
    runs = {kind: partial(engine.run, {"data": data, "model": {"kind": kind}}) for kind in KINDS if "sandbox" in kind}
    return [
        Row(f"Sandbox: {kind.removeprefix('sandbox_').replace('_', ' ')}", "", seconds(run), "s", at_most=1.0)
        for kind, run in runs.items()
    ]

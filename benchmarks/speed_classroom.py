"""A change of variable for 200 users on one default server, beside the same for one user on the idle server.

The users make the requests that the pages make, on loopback. They arrive over 15 seconds with nothing cached, and
open the atlas on 3,085 counties. Each then changes the variable twice, 15 and 30 seconds later, and plays the years
after each change. A fifth also open a space-time VAR in a second tab, run it, and have its figures drawn: ten the same
one, and thirty one each. A change is timed until its values have arrived. The clients share the machine's cores. An
error, or a lost or crossed result, stops the benchmark.

The idle server is timed afterwards, in two ways. Someone who works alone asks for maps that nobody has drawn, and the
target is set against that. Most of a class ask for what a classmate has had drawn, so the harder comparison is with
visitors who come one at a time and find every map in the cache.

In place of the minute in which a new server gets every example ready, one user opens these two pages beforehand.
"""

import gc
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import classroom, serving
from benchmarks.harness import Row

USERS = 200


def measure() -> list[Row]:
    # Real browsers do not wait for one another's interpreter, or for its collector.
    sys.setswitchinterval(0.0003)
    gc.disable()
    runs = {5 * place: classroom.long_run(seed=max(place, 9), draws=1000) for place in range(USERS // 5)}
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        with serving.started(serving.serve_command(), home) as server:
            url = serving.address(server)
            classroom.fit_long_run(classroom.arrive(url), classroom.long_run(seed=1, draws=50))
            visits = classroom.hold_class(url, USERS, runs, changes=2, pause=15)
            cached = [classroom.hold_class(url, 1, {}, changes=2, pause=0.15)[0].seconds for _ in range(20)]
            alone = classroom.arrive(url)
            fresh = [
                classroom.change_map(alone, variable=variable, **{"from": year})
                for year in classroom.YEARS[:2]
                for variable in classroom.VARIABLES
            ]
        classroom.check_runs(visits, home, refit=1)
    slow = _p95([took for visit in visits for took in visit.seconds])
    what = f"A change of variable with {USERS} users and a busy queue, 95th percentile"
    return [
        Row(what, "the median for one user on an idle server", slow / float(np.median(fresh)), at_most=5),
        Row(what, "the same, with every map in the cache", slow / float(np.median(cached))),
        Row(what, "", 1000 * slow, "ms"),
        Row(f"The first page as {USERS} users arrive, 95th percentile", "", _p95([v.opening for v in visits]), "s"),
    ]


def _p95(seconds: list[float]) -> float:
    return float(np.percentile(seconds, 95))

"""A change of variable for 200 users on one default server, beside the same for one user on the idle server.

The users make the requests that the pages make, on loopback. They arrive over 15 seconds with nothing cached, and
open the atlas on 3,085 counties. Each then changes the variable twice, 15 and 30 seconds later, and plays the years
after each change. A fifth also open a space-time VAR in a second tab, run it, and have its figures drawn: ten the same
one, and thirty one each. A change is timed until its values have arrived. The idle server is timed afterwards, when
its caches are full. The clients share the machine's cores. An error, or a lost or crossed result, stops the benchmark.

In place of the minute in which a new server gets every example ready, one user opens these two pages beforehand.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import classroom, serving
from benchmarks.harness import Row

USERS = 200


def measure() -> list[Row]:
    runs = {5 * place: classroom.long_run(seed=max(place, 9), draws=1000) for place in range(USERS // 5)}
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        with serving.started(serving.serve_command(), home) as server:
            url = serving.address(server)
            classroom.fit_long_run(classroom.arrive(url), classroom.long_run(seed=1, draws=50))
            visits = classroom.hold_class(url, USERS, runs, changes=2, pause=15)
            (alone,) = classroom.hold_class(url, 1, {}, changes=40, pause=0.05)
        classroom.check_runs(visits, home, refit=1)
    idle = float(np.median(alone.seconds))
    slow = _p95([took for visit in visits for took in visit.seconds])
    what = f"A change of variable with {USERS} users and a busy queue, 95th percentile"
    return [
        Row(what, "the median on an idle server", slow / idle, at_most=5),
        Row(what, "", 1000 * slow, "ms"),
        Row(f"The first page as {USERS} users arrive, 95th percentile", "", _p95([v.opening for v in visits]), "s"),
    ]


def _p95(seconds: list[float]) -> float:
    return float(np.percentile(seconds, 95))

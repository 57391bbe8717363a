"""Map updates for 40 users while long runs keep the queue busy, beside those of one user on an idle server.

One server with default settings, on loopback, through its callback routes. Each user changes the variable and the
year of a county map five times, on average five seconds apart; no map comes from the cache. Twenty users also fit
the space-time VAR and poll the run panel: five fit the same one, and fifteen one each. Only updates made while runs
were waiting count. The clients share the machine's cores. An error or a lost or crossed result stops the benchmark.

Then, with the queue empty, eight of the 40 fit a new national regression at each change, and the rest change maps.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import classroom, serving
from benchmarks.harness import Row

USERS = 40
MODELLERS = 8
_IDLE = "the median on an idle server"


def measure() -> list[Row]:
    runs = {2 * place: classroom.long_run(seed=max(place, 4), draws=14_000) for place in range(20)}
    with tempfile.TemporaryDirectory() as folder, serving.started(serving.serve_command(), Path(folder)) as server:
        url = serving.address(server)
        browsers = [classroom.arrive(url) for _ in range(USERS)]
        (alone,) = classroom.hold_class(browsers[:1], {}, changes=60, pause=0.02, seed=1)
        visits = classroom.hold_class(browsers, runs, changes=5, pause=5)
        classroom.fit_regression(browsers[0], seed=1)
        mixed = classroom.hold_class(browsers, {}, changes=5, pause=5, seed=2, modellers=MODELLERS)
        classroom.check_runs(visits, Path(folder), refit=1)
    end = max(visit.waited[1] for visit in visits)
    busy = [took for visit in visits for took, when in zip(visit.seconds, visit.moments, strict=True) if when < end]
    if len(busy) < 100:
        raise RuntimeError(f"The runs ended after only {len(busy)} map updates; raise their draws for this machine.")
    idle, slow = float(np.median(alone.seconds)), float(np.percentile(busy, 95))
    beside_fits = float(np.percentile([took for visit in mixed[MODELLERS:] for took in visit.seconds], 95))
    fit = float(np.median([took for visit in mixed[:MODELLERS] for took in visit.seconds]))
    what = f"Map update with {USERS} users and a busy queue, 95th percentile"
    return [
        Row(what, _IDLE, slow / idle, at_most=5),
        Row(what, "", 1000 * slow, "ms"),
        Row("Map update on an idle server, median", "", 1000 * idle, "ms"),
        Row(
            f"Map update while {MODELLERS} of {USERS} users fit regressions, 95th percentile", _IDLE, beside_fits / idle
        ),
        Row("One of those regressions, median", "", fit, "s"),
    ]

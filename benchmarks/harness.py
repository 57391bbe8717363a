"""What benchmarks share. A module `speed_<name>.py` has a function `measure() -> list[Row]`."""

import multiprocessing
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"


@dataclass(frozen=True)
class Row:
    """One measured figure, with the floor or the ceiling that it should keep to."""

    what: str
    beside: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def seconds(action: Callable[[], object], repeats: int = 3) -> float:
    """The best wall-clock time of `repeats` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(action: Callable[..., object], *arguments: Any) -> float:
    """The peak resident memory of a fresh process, imports included, that calls a module-level function."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_after, action, *arguments).result()


def _peak_after(action: Callable[..., object], *arguments: Any) -> float:
    action(*arguments)
    if sys.platform == "linux":  # ru_maxrss would start from the parent's peak here
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6

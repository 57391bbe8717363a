"""Runs the speed benchmarks, or those named, and prints one Markdown table. Exits 1 if a target is missed."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from benchmarks.harness import SHARED, Row


def figure(value: float, unit: str) -> str:
    number = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return number + (unit if unit == "×" else f" {unit}")


def line(row: Row) -> str:
    bounds = [(sign, bound) for sign, bound in (("≥", row.at_least), ("≤", row.at_most)) if bound is not None]
    target = ", ".join(f"{sign} {figure(bound, row.unit)}" for sign, bound in bounds)
    return f"| {row.what} | {row.beside} | {figure(row.value, row.unit)} | {target}{'' if row.holds else ' (missed)'} |"


def main(names: list[str]) -> int:
    if not names:
        names = sorted(path.stem.removeprefix("speed_") for path in Path(__file__).parent.glob("speed_*.py"))
        if not SHARED.is_dir():
            names.remove("reading")
            print("The reading benchmark is left out: it needs BEA's file in ../shared.", file=sys.stderr)
    print("| what | beside | measured | target |\n| --- | --- | ---: | ---: |")
    rows: list[Row] = []
    for name in names:
        # A process each, so that one benchmark's caches and settings cannot touch the next.
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            measured = pool.submit(import_module(f"benchmarks.speed_{name}").measure).result()
        print(*map(line, measured), sep="\n", flush=True)
        rows += measured
    return int(not all(row.holds for row in rows))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

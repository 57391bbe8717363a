"""The data sets that one browser may pick from."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from . import builtins, store

_OFFERED = "offered"
"""The owner of the files given with `--data`. They are listed only by a server that was started with them."""

_OFFERED_SOURCES = "_SPILLOVER_OFFERED"
"""Their ids are kept in the environment, so that a server's worker processes inherit them."""


class Entry(NamedTuple):
    source: str
    title: str
    group: str


def offer(paths: Sequence[Path]) -> None:
    """List these files for every browser. A file keeps its id from one start to the next, so its links last."""
    from . import intake

    origins = {f"path:{hashlib.sha256(bytes(path.resolve())).hexdigest()}": path for path in paths}
    records = [intake.add_copy(path, _OFFERED, origin) for origin, path in origins.items()]
    for shapes in (record for record in records if record.has_shapes):
        intake.pair_up([store.record(record.source) for record in records], shapes)
    os.environ[_OFFERED_SOURCES] = " ".join(record.source for record in records)


def records(owner: str | None) -> list[store.Record]:
    """The stored data sets that a browser sees, read or not, newest first."""
    visible, offered = (store.owner_key(owner), store.EVERYONE), os.environ.get(_OFFERED_SOURCES, "").split()
    return [record for record in store.all_records() if record.owner in visible or record.source in offered]


def entries(owner: str | None) -> list[Entry]:
    """`owner` is the browser's id."""
    own = None if owner is None else store.owner_key(owner)
    stored = [record for record in records(owner) if record.variables]
    return [
        *(Entry(record.source, record.title, "Your data") for record in stored if record.owner == own),
        *(Entry(record.source, record.title, "On this server") for record in stored if record.owner != own),
        *(Entry(name, builtins.title(name), "Built in") for name in builtins.NAMES),
    ]


def bea_source(kind: Literal["income", "sectors"], owner: str | None) -> str | list[str] | None:
    """The widest and latest of BEA's county tables at hand: the nation's income, or earnings and jobs by sector."""
    tables = [
        record
        for record in records(owner)
        if "bea" in record.details and record.details.get("geography") == "us_counties" and len(record.years) > 1
        if not record.is_derived
    ]
    tables.sort(key=lambda record: (len(record.states), record.years[-1], len(record.years)), reverse=True)
    if kind == "income":
        national = (record for record in tables if len(record.states) > 40 or record.origin.startswith("bea:"))
        return next((record.source for record in national if record.details["bea"] in ("CAINC1", "CA1")), None)
    for earnings in (record for record in tables if _has_sectors(record, "earnings")):
        if _has_sectors(earnings, "jobs"):
            return earnings.source
        for jobs in (record for record in tables if _has_sectors(record, "jobs")):
            alike = jobs.details.get("industries") == earnings.details.get("industries")
            if alike and set(jobs.states) & set(earnings.states) and set(jobs.years) & set(earnings.years):
                return [earnings.source, jobs.source]
    return None


def _has_sectors(record: store.Record, measure: str) -> bool:
    return measure in record.variables and any(name.startswith(f"{measure}_") for name in record.variables)

"""The data sets that one browser may pick from."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from . import builtins, store
from .prices import cpi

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


def bea_data(kind: Literal["income", "sectors", "all"], owner: str | None) -> dict[str, Any] | None:
    """The `data` of an Analysis on BEA's stored tables, for a page to open on. "all" joins whichever are there."""
    found = [bea_source("income", owner), bea_source("sectors", owner)] if kind == "all" else [bea_source(kind, owner)]
    sources = [source for part in found if part for source in ([part] if isinstance(part, str) else part)]
    sources = list(dict.fromkeys(sources))
    return {"source": sources[0] if len(sources) == 1 else sources} if sources else None


class Income(NamedTuple):
    """Yearly county data with income per person in the column `variable`, and `population`."""

    source: str
    variable: str
    first: int
    last: int
    is_bea: bool
    """If so, dollars are current ones; the built-in data is in those of 1983."""

    @property
    def real(self) -> str:
        """Income per person in constant dollars, as a term."""
        return f"real({self.variable}, {min(self.last, cpi().index.max())})" if self.is_bea else self.variable


def county_income(owner: str | None) -> Income:
    """BEA's county income once it is stored, and the built-in years until then."""
    if isinstance(source := bea_source("income", owner), str):
        years = store.record(source).years
        return Income(source, "per_capita_income", years[0], years[-1], True)
    years = builtins.load("county_income").years
    return Income("county_income", "income_per_capita", years[0], years[-1], False)


def _has_sectors(record: store.Record, measure: str) -> bool:
    return measure in record.variables and any(name.startswith(f"{measure}_") for name in record.variables)

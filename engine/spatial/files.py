"""Neighbours from a file or an upload, with its ids met to the data's."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from ..data import link_files, store
from ..data.codes import us_states
from ..data.codes.county_codes import COMBINED, RENAMED
from ..data.geography.own_map import in_data_ids
from ..data.link_files import LinkFile
from ..data.read_options import ReadOptions
from ..data.regions import Geography
from ..errors import UserError, counted, listing, suggestion
from . import graphs, neighbours
from .spec import WeightsSpec


@dataclass(frozen=True, eq=False)
class FileLinks:
    name: str
    ids: pd.Index
    """The data's ids, and after them the file's others."""
    links: sparse.csr_array
    is_listed: np.ndarray
    unlisted: int | None
    notes: list[str]

    def require(self, ids: Sequence[str]) -> None:
        """Islands need no line, but a file that lacks most of the sample is of other regions."""
        absent = pd.Index(ids)[~self.is_listed[self.ids.get_indexer(pd.Index(ids))]]
        if len(absent) > (len(ids) / 2 if self.unlisted is None else self.unlisted):
            raise UserError(
                f"'{self.name}' has no entry for {counted(len(absent), 'region')} in the data ({listing(absent)}); "
                "check that both use the same ids, or leave those regions out of the sample."
            )


def weights_path(spec: WeightsSpec, base: Path | None) -> Path:
    if store.holds(str(spec.path)):
        return store.original(str(spec.path))
    if base is None:
        raise UserError("These weights are not stored here; upload their file on the Data page, and choose it.")
    if not (path := base / str(spec.path)).is_file():
        raise UserError(f"The weights file '{spec.path}' does not exist; give its path from the Analysis file.")
    return path


def fingerprint(spec: WeightsSpec, base: Path | None) -> str:
    """Text that changes when the file, or the way it is read, does."""
    if store.holds(str(spec.path)):
        return store.fingerprint(str(spec.path))
    return hashlib.sha256(weights_path(spec, base).read_bytes()).hexdigest()


def read_file(spec: WeightsSpec, base: Path | None) -> tuple[LinkFile, str]:
    """The file, and what to call it."""
    path = weights_path(spec, base)
    record = store.record(str(spec.path)) if store.holds(str(spec.path)) else None
    name = record.file_name if record else path.name
    if record and "weights" not in record.details:
        raise UserError(f"'{record.title}' holds no weights; choose a file of pairs, a matrix, GAL or GWT.")
    options = (record.options if record else {}) | ({"id": [spec.origin, spec.destination]} if spec.origin else {})
    return link_files.read(path, name, ReadOptions.model_validate(options)), name


@lru_cache(maxsize=4)
def linked(file: LinkFile, name: str, spec: WeightsSpec, ids: tuple[str, ...], on: Geography | None) -> FileLinks:
    """The file's links. `ids` are all of the data's, in the sample or not."""
    notes = [f"{name}: {note}" for note in file.notes]
    met = _by_id(file, name, ids, on) if spec.match == "ids" else _by_position(file, name, spec, ids, notes)
    if len(foreign := file.ids[met.isna().to_numpy()]):
        notes.append(f"'{name}' has {counted(len(foreign), 'id')} that the data lacks: {listing(foreign)}.")
        if "0" in foreign:
            notes.append(f"'{name}' has a region 0 and the data has none; check that it does not count from 0.")
    known = pd.Index([*ids, *foreign], dtype="str").unique()
    places = known.get_indexer(met.fillna(file.ids.to_series(index=met.index)))
    rows, columns = places[file.origins], places[file.destinations]
    values = _strengths(file, name, spec, notes)
    if (own := (rows == columns) & (values > 0)).any():
        notes.append(f"Left out {counted(int(own.sum()), 'link')} from a region to itself in '{name}'.")
    kept = (rows != columns) & ~np.isnan(values)
    if on is not None and on.us and file.format == "table of pairs":
        # The IRS lists totals, such as 96000 for all migrants, as if they were counties.
        is_region = on.holds(known) | (np.arange(len(known)) < len(ids))
        kept &= is_region[rows] & is_region[columns]
    links = _matrix(rows[kept], columns[kept], values[kept], len(known), name, spec, notes)
    if on is not None and "pairs" not in file.format:
        notes += _doubts(links[: len(ids), : len(ids)], ids, on, name)
    return FileLinks(name, known, links, np.isin(np.arange(len(known)), places), file.unlisted, notes)


def _strengths(file: LinkFile, name: str, spec: WeightsSpec, notes: list[str]) -> np.ndarray:
    column = spec.column or next(iter(file.flows), None)
    if column is None or spec.values == "ignore":
        return np.ones(len(file.origins))
    if (
        found := next((c for c in file.figures if c == re.sub(r"\W+", "_", column.lower()) or c == column), None)
    ) is None:
        mend = suggestion(column, file.figures) if len(file.figures.columns) else "remove 'column'."
        raise UserError(f"'{name}' has no figure '{column}'; {mend}")
    values = file.figures[found].to_numpy(float)
    if (values < 0).any():
        origin, destination = (file.ids[ends[np.argmax(values < 0)]] for ends in (file.origins, file.destinations))
        raise UserError(f"'{found}' in '{name}' is below zero from {origin} to {destination}; use gross flows.")
    if missing := int(np.isnan(values).sum()):
        notes.append(f"Left out {counted(missing, 'pair')} of '{name}' with no '{found}'.")
    if spec.values == "weights" and (values[values > 0] != 1).any():
        what = f"'{found}' in '{name}' is" if file.format == "table of pairs" else f"The values in '{name}' are"
        notes.append(f"{what} used as weights; if they are distances, set 'values' to 'distances' or 'ignore'.")
    return values


def _matrix(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, n: int, name: str, spec: WeightsSpec, notes: list[str]
) -> sparse.csr_array:
    if (again := len(rows) - len(np.unique(rows * n + columns))) and spec.values == "weights":
        notes.append(f"Added up the pairs that come more than once in '{name}' ({counted(again, 'repeat')}).")
    if spec.direction != "out":
        both = spec.direction == "both"
        rows, columns = (np.r_[rows, columns], np.r_[columns, rows]) if both else (columns, rows)
        values = np.tile(values, 1 + both)
    links = sparse.csr_array((values, (rows, columns)), shape=(n, n))
    if spec.values != "weights":
        links.data /= sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n)).data
    if spec.values == "distances":
        links.data = graphs.above_zero(links.data) ** -spec.power
    links.eliminate_zeros()
    if not links.nnz:
        raise UserError(f"'{name}' links no regions; export it again.")
    return links


def _by_id(file: LinkFile, name: str, ids: Sequence[str], on: Geography | None) -> pd.Series:
    """Each of the file's ids as the data spells it, or missing."""
    if file.format == "bare matrix":
        raise UserError(
            f"The matrix in '{name}' has no ids; add them as its first row and column, "
            "or set 'match' to 'from_1' if it goes by position among the data's sorted ids."
        )
    codes = pd.Series(file.ids)
    _refuse_shifted(codes, name, ids)
    met = in_data_ids(codes, list(ids))
    if met.isna().any():
        met = met.fillna(codes.str.upper().str.replace(r"^(\d{4})$", r"0\1", regex=True).map(_other_names(ids, on)))
    if met.isna().all():
        raise UserError(
            f"None of the ids in '{name}' ({listing(codes, 3)}) is in the data ({listing(ids, 3)}); "
            "check that both use the same ids."
        )
    return met


def _other_names(ids: Sequence[str], on: Geography | None) -> dict[str, str]:
    """By what else a file may call the data's regions, in capitals."""
    names = {"_".join(id_.split()).upper(): id_ for id_ in ids}
    if on is not None and on.us:
        names |= {part: id_ for id_ in ids if id_ in COMBINED for part in COMBINED[id_][1]}
        names |= {old: new for old, new in RENAMED.items() if new in names}
        for id_ in ids:
            if len(id_) == 2 and (state := us_states.find(id_)):
                spellings = (state.postal, state.name, state.name.replace(" ", "_"), f"{id_}000")
                names |= dict.fromkeys(map(str.upper, spellings), id_)
    return names


def _refuse_shifted(codes: pd.Series, name: str, ids: Sequence[str]) -> None:
    if codes.empty or not all(id_.isdecimal() for id_ in [*codes, *ids]):
        return
    theirs, ours = set(map(int, codes)), set(map(int, ids))
    first = min(min(theirs), 1)
    is_positions = max(theirs) - first < len(ours) and not (theirs <= ours or ours <= theirs)
    shifted = [{code + step for code in theirs} for step in (-1, 1)]
    fits_shifted = any(len(other & ours) > len(theirs & ours) and (other <= ours or ours <= other) for other in shifted)
    if is_positions and (fits_shifted or 2 * len(theirs & ours) < len(theirs)):
        raise UserError(
            f"'{name}' numbers its regions from {first}, and the data's ids run from {min(ours)} to {max(ours)}; "
            f"export it with those ids, or set 'match' to 'from_{first}' if it goes by position among the sorted ids."
        )
    if fits_shifted:
        raise UserError(f"The ids in '{name}' are shifted by one against the data's; export it with the data's ids.")


def _by_position(file: LinkFile, name: str, spec: WeightsSpec, ids: Sequence[str], notes: list[str]) -> pd.Series:
    first = 1 if file.format == "bare matrix" else int(spec.match[-1])
    met = pd.Series(file.ids).map({str(first + place): id_ for place, id_ in enumerate(_in_order(ids))})
    if met.isna().any() or (file.unlisted is not None and len(met) + file.unlisted != len(ids)):
        raise UserError(
            f"'{name}' does not number the data's {len(ids):,} regions from {first}; "
            "change 'match', or export it with the data's ids."
        )
    notes.append(
        f"Took the regions of '{name}' to be the data's in the order of their ids: {listing(_in_order(ids), 3)}."
    )
    return met


def _in_order(ids: Sequence[str]) -> list[str]:
    return sorted(ids, key=int) if all(id_.isdecimal() for id_ in ids) else sorted(ids)


def _doubts(links: sparse.csr_array, ids: Sequence[str], on: Geography, name: str) -> list[str]:
    """Ids can all match and still be wrong. The map shows it, by how far apart the linked regions lie."""
    ordered = pd.Index(_in_order(ids))
    regions = on.regions.reindex(ordered)
    first, second = ordered.get_indexer(pd.Index(ids))[np.array(links.tocoo().coords)[:, :: links.nnz // 50_000 + 1]]

    def apart(one: np.ndarray, other: np.ndarray) -> float:
        return float(pd.Series(neighbours.miles_between(regions, one % len(ids), other % len(ids))).mean())

    if len(first) < 50 or links.nnz > len(ids) ** 2 / 3:
        return []
    if min(apart(first + step, second + step) for step in (-1, 1)) < 0.8 * apart(first, second):
        return [f"'{name}' may be shifted against the data: its neighbours lie far closer if each id is off by one."]
    if apart(first, second) > 0.8 * apart(first, np.random.default_rng(0).permutation(second)):
        return [f"The neighbours in '{name}' lie hardly closer than random pairs; if they should, its ids are wrong."]
    return []

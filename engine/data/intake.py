"""Brings a file into the store, and reads it again when the user corrects how."""

import itertools
import shutil
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..errors import UserError, counted
from . import sources, store
from .dataset import Dataset
from .geography import matching, own_map, shape_files
from .readers import ReadError, ReadOptions, limits

_LEAST_SHARE = 0.5
_LONGEST_TITLE = 120


def check_size(size: int, name: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise UserError(
            f"'{name}' is over the limit of {limits.MAX_FILE_BYTES / 1e6:,.0f} MB a file; zip it, or keep a part of it."
        )


def display_name(name: str) -> str:
    """A name from a browser, fit to show. It is never used as a path."""
    return " ".join("".join(char if char.isprintable() else " " for char in name).split())[:_LONGEST_TITLE]


def add(file: Path, name: str, owner: str, origin: str = "upload") -> store.Record:
    """Read and keep `file`, which is from `store.incoming`. `owner` is from `store.owner_key`.

    An upload that a reading option would settle is kept unread, for the user to correct. Any other origin replaces
    its earlier copy under the same id, so that links to it go on working.
    """
    earlier = None if origin == "upload" else store.find(owner, origin)
    name = display_name(name) or "Untitled"
    found = store.Record(earlier.source if earlier else store.new_source(), owner, name, origin, name)
    found, data = _understand(found, file)
    if data is None and not (origin == "upload" and found.option):
        raise UserError(found.problem)
    if data is not None and "bea" in data.details:
        found = replace(found, title=display_name(_bea_title(data)))
    others = {other.title for other in store.all_records() if other.owner == owner and other.source != found.source}
    titles = (found.title if copy == 1 else f"{found.title} ({copy})" for copy in itertools.count(1))
    found = replace(found, title=next(title for title in titles if title not in others))
    return store.save(found, data, file, new=earlier is None)


def _bea_title(data: Dataset) -> str:
    """BEA's own titles run to two lines, and are the same for every state."""
    subjects = [name for name in ("earnings", "jobs", "compensation", "gdp", "personal_income") if name in data.numeric]
    subject = data.variable(subjects[0]).label if subjects else ""
    states = data.states.dropna().unique()
    place = f", {states[0]}" if len(states) == 1 else ""
    return f"{subject}{place} (BEA {data.details['bea']})" if subject and data.details["bea"] else data.title


def add_copy(path: Path, owner: str, origin: str = "upload") -> store.Record:
    """As `add`, for a file that stays where it is."""
    try:
        if not path.is_file():
            raise UserError(f"There is no file '{path}'; check the name and the folder.")
        check_size(path.stat().st_size, path.name)
        with store.incoming(path.stat().st_size) as file:
            if path.suffix.lower() == ".shp":
                shape_files.pack(path, file)
            else:
                shutil.copyfile(path, file)
            return add(file, path.name, owner, origin)
    except PermissionError as error:
        raise UserError(f"'{error.filename}' may not be opened; change its permissions.") from None


def correct(source: str, browser: str | None, options: ReadOptions, geography: str | None) -> store.Record:
    """Read a stored file again. Options that do not read it are kept too, since one change may need another."""
    before = store.owned(source, browser)
    if before.is_derived:
        raise UserError(f"'{before.title}' was made from other data sets and has no file; correct those instead.")
    return _read_again(replace(before, options=options.model_dump(exclude_defaults=True), geography=geography))


def rename(source: str, browser: str | None, title: str) -> store.Record:
    found = store.owned(source, browser)
    data = matching.attach(store.load(source)) if found.revision else None
    return store.save(replace(found, title=display_name(title) or found.title), data)


def pair_up(records: list[store.Record], newest: store.Record) -> list[store.Record]:
    """Put tables that have no map on shapes that fit them, where one of the two is `newest`. Gives those changed."""
    own = [found for found in records if found.owner == newest.owner and found.revision]
    tables = [found for found in own if not (found.mapped or found.is_derived) and found.geography is None]
    pairs = [(table, shapes) for table in tables for shapes in own if shapes.has_shapes]
    paired: dict[str, store.Record] = {}
    for table, shapes in pairs:
        if newest.source in (table.source, shapes.source) and table.source not in paired:
            with suppress(UserError):
                if _fits(store.load(table.source), shapes):
                    paired[table.source] = _read_again(replace(table, geography=shapes.source))
    return list(paired.values())


def _fits(data: Dataset, shapes: store.Record) -> bool:
    # Ids such as 1, 2, 3 fit the row numbers of any file.
    if all(id_.isdigit() and int(id_) <= len(data.ids) + 1 for id_ in data.ids):
        return False
    file = shape_files.read(
        store.original(shapes.source), shapes.file_name, shapes.layer, shapes.options.get("projection")
    )
    return own_map.share_matched(data, file) >= _LEAST_SHARE


def _read_again(wanted: store.Record) -> store.Record:
    return store.save(*_understand(wanted, store.original(wanted.source)))


def _tried(found: store.Record, file: Path, options: dict[str, Any]) -> dict[str, Any]:
    """What one way to read an unclear file gives: a `summary`, and its first `rows` under their names."""
    try:
        data = sources.read(file, ReadOptions(**found.options | options), found.file_name, found.geography).dataset
    except UserError as error:
        return {"summary": str(error)}
    top = data.frame.iloc[:4][[*(name for name in ("id", "year", "name") if name in data.frame), *data.numeric[:3]]]
    rows = top.map(lambda cell: f"{cell:.10g}" if isinstance(cell, float) else str(cell)).where(top.notna(), "")
    years = f" in {counted(len(data.years), 'year')}" if data.is_panel else ""
    return {
        "summary": f"{counted(len(data.numeric), 'variable')} for {counted(len(data.ids), 'region')}{years}.",
        "rows": [[data.variable(name).label for name in top], *rows.to_numpy().tolist()],
    }


def _understand(found: store.Record, file: Path) -> tuple[store.Record, Dataset | None]:
    try:
        reading = sources.read(file, ReadOptions(**found.options), found.file_name, found.geography)
    except ReadError as error:
        error.understood.readings = [way | _tried(found, file, way["options"]) for way in error.understood.readings]
        return replace(found, problem=str(error), option=error.option, understood=asdict(error.understood)), None
    found = replace(found, understood=asdict(reading.understood), has_shapes=reading.dataset.geography is not None)
    try:
        return found, matching.attach(reading.dataset, found.geography, projection=found.options.get("projection"))
    except UserError as error:
        return replace(found, problem=str(error), option="geography"), None

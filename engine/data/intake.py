"""Brings a file into the store, and reads it again when the user corrects how."""

import itertools
import shutil
import tempfile
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from ..errors import UserError, listing
from . import readers, store
from .dataset import Dataset
from .geography import matching, shape_files
from .readers import ReadError, Reading, ReadOptions, Understood, limits

_ID_COLUMNS = (r"geoid\d*|fips|nuts_id", r"geo_?id.*|id", r".*(_id|_?code|_?cd)\d*", r".*")
_OF_ATTRIBUTES = ("columns", "id", "time", "names", "levels", "level", "totals", "repeated")
_LEAST_SHARE = 0.5
_LONGEST_TITLE = 120


def read(
    path: Path, options: ReadOptions | None = None, name: str | None = None, geography: str | None = None
) -> Reading:
    """Read a table; or a file of shapes, whose attributes are then the table and whose shapes are its map."""
    options, name = options or ReadOptions(), name or path.name
    layers, tables = shape_files.zipped(path)
    if not shape_files.holds_shapes(path) or options.member in tables:
        # On the user's own map, a column of place names is the id as it stands, not a way to find FIPS codes.
        reading = readers.read(path, options, name, coded=geography is None or geography.startswith("us_"))
        return _on_zipped_shapes(reading, path, name, layers) if layers else reading
    from .geography import own_map

    file = shape_files.read(path, name, options.member)
    table = file.table.dropna(axis="columns", how="all")
    unique = [column for column in table if table[column].notna().all() and table[column].is_unique]
    wanted = options.id if isinstance(options.id, str) else options.id[0] if options.id else None
    column = wanted or own_map.find_column(unique, _ID_COLUMNS)
    if column in (None, "shape_number"):
        column = "shape_number"
        table = table.assign(shape_number=pd.RangeIndex(1, len(table) + 1).astype("str"))
    reading = _attributes(table, str(column), options, name)
    shapes, notes = own_map.from_shapes(reading.dataset, replace(file, table=table), name, column)
    if tables:
        notes.append(f"The zip also holds {listing(tables)}; to read one onto the shapes, choose it as the 'member'.")
    data = replace(reading.dataset, geography=shapes, notes=(*reading.dataset.notes, *notes))
    found = {key: getattr(reading.understood, key) for key in _OF_ATTRIBUTES}
    return Reading(data, Understood(file.format, [*file.layers, *tables], file.layer, **found))


def _on_zipped_shapes(reading: Reading, path: Path, name: str, layers: list[str]) -> Reading:
    from .geography import own_map

    geography, notes = own_map.from_shapes(reading.dataset, shape_files.read(path, name), name)
    data = replace(reading.dataset, geography=geography, notes=(*reading.dataset.notes, *notes))
    return Reading(data, replace(reading.understood, members=[*layers, *shape_files.zipped(path)[1]]))


def _attributes(table: pd.DataFrame, column: str, options: ReadOptions, name: str) -> Reading:
    layout = {"member": None, "encoding": "utf-8", "separator": ",", "header_row": 1, "header_rows": 1, "id": column}
    with tempfile.TemporaryDirectory(prefix="spillover-shapes-") as scratch:
        table.to_csv(path := Path(scratch) / "attributes.csv", index=False)
        try:
            return readers.read(path, options.model_copy(update=layout), name, coded=False)
        except ReadError as error:
            if column not in table:
                raise
            # Shapes are of use with no attributes at all.
            ids = pd.DataFrame({"id": sorted(table[column].dropna().unique())}, dtype="str")
            notes = (f"Only the shapes were read. {error}",) if len(table.columns) > 2 else ()
            return Reading(Dataset(ids, title=name, notes=notes), Understood(columns=list(table), id=[column]))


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
    from .geography import own_map

    # Ids such as 1, 2, 3 fit the row numbers of any file.
    if all(id_.isdigit() and int(id_) <= len(data.ids) + 1 for id_ in data.ids):
        return False
    file = shape_files.read(store.original(shapes.source), shapes.file_name, shapes.layer)
    return own_map.share_matched(data, file) >= _LEAST_SHARE


def _read_again(wanted: store.Record) -> store.Record:
    return store.save(*_understand(wanted, store.original(wanted.source)))


def _understand(found: store.Record, file: Path) -> tuple[store.Record, Dataset | None]:
    try:
        reading = read(file, ReadOptions(**found.options), found.file_name, found.geography)
    except ReadError as error:
        return replace(found, problem=str(error), option=error.option, understood=asdict(error.understood)), None
    found = replace(found, understood=asdict(reading.understood), has_shapes=reading.dataset.geography is not None)
    try:
        return found, matching.attach(reading.dataset, found.geography)
    except UserError as error:
        return replace(found, problem=str(error), option="geography"), None

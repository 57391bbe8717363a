"""The way through the readers: unpack, find the table, and hand it to BEA's reader or the general one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from ...errors import UserError, listing
from ..dataset import Dataset
from ..joins import join
from ..spec import ReadOptions
from . import agencies, bea, containers, pairs, typed
from .categories import picked
from .decoding import to_utf8
from .delimited import read_text
from .general import number_style, read_table
from .layout import find_table
from .limits import MAX_UNPACKED_BYTES
from .reading import ReadError, Reading, Understood
from .table import Table
from .workbook import read_sheet


def read(path: Path, options: ReadOptions | None = None, name: str | None = None, coded: bool = True) -> Reading:
    """Read one file. `name` is what messages call it; its format is told from its contents.

    Without `coded`, a column of place names that is given as the id keeps its names and does not become FIPS codes.
    """
    options, name = options or ReadOptions(), name or path.name
    understood = Understood()
    with _named(name, understood):
        data = containers.contents(path)
        if containers.format_of(data) == "zip":
            dataset = _read_zip(data, options, name, understood, coded)
        else:
            dataset = _read_one(data, options, name, understood, coded, MAX_UNPACKED_BYTES)
    if dataset.frame.size > 5e6:
        pa.default_memory_pool().release_unused()  # the text's buffers were several times the size of the file
    return Reading(dataset, understood)


def read_pairs(
    path: Path, options: ReadOptions | None = None, name: str | None = None, sure: bool = False
) -> pairs.Pairs | None:
    """Read a table of pairs of regions, or give None for any other table.

    Two or four columns in `options.id` are the origin's and the destination's. If `sure`, and nothing tells which
    columns those are, they are the first two that could be ids.
    """
    options, understood = options or ReadOptions(), Understood()
    with _named(name or path.name, understood):
        data = containers.contents(path)
        if containers.format_of(data) == "zip":
            archive = containers.open_zip(data)
            understood.member = containers.choose_members(archive, options, understood)[0]
            with _foreign("zip"):
                data = containers.unzip(archive, understood.member)
        table = picked(_table(data, options, understood, MAX_UNPACKED_BYTES), options.categories, understood)
        if not len(table):
            return None
        if isinstance(options.id, list) and len(options.id) in (2, 4):
            ends: pairs.Ends | None = pairs.given_ends(table, options.id)
        else:
            ends = pairs.find_ends(table) or (pairs.leading_ends(table) if sure else None)
        return ends and pairs.to_pairs(table, ends, number_style(table.columns, options, understood), understood)


@contextmanager
def _named(name: str, understood: Understood) -> Iterator[None]:
    """Puts the file's name, and what was understood of it, on any refusal."""
    try:
        yield
    except UserError as error:
        where = f"{name} ({understood.member})" if understood.member else name
        kind = type(error) if isinstance(error, ReadError) else ReadError
        failure = kind(f"Cannot read {where}: {error}", getattr(error, "option", None))
        if failure.option == "decimal":
            marks = {".": "The point is the decimal mark", ",": "The comma is the decimal mark"}
            understood.readings = [{"label": label, "options": {"decimal": mark}} for mark, label in marks.items()]
        failure.understood = understood
        raise failure from None


@contextmanager
def _foreign(what: str) -> Iterator[None]:
    """Other libraries' parsers fail on damaged bytes with any exception at all."""
    try:
        yield
    except UserError:
        raise
    except Exception:
        raise ReadError(f"the {what} is damaged or cut off; download or save it again.") from None


def _read_zip(data: bytes, options: ReadOptions, name: str, understood: Understood, coded: bool) -> Dataset:
    archive = containers.open_zip(data)
    members = containers.choose_members(archive, options, understood)
    parts = []
    for member in members:
        understood.member, understood.notes, understood.time = member, [], None
        try:
            with _foreign("zip"):
                contents = containers.unzip(archive, member)
            room = MAX_UNPACKED_BYTES // len(members)
            parts.append(_read_one(contents, options, containers.base_name(member), understood, coded, room))
        except ReadError as error:
            if len(members) == 1:
                raise
            raise ReadError(f"{str(error)[:-1]}, or set 'member' to the one table you want.", "member") from None
    if len(members) == 1:
        others = [other for other in understood.members if other != member]
        if others and not options.member:
            understood.notes.insert(0, f"Read {member}, of the {len(others) + 1} tables in the zip.")
        return replace(parts[0], notes=tuple(understood.notes))
    understood.member = None
    try:
        joined = join(parts)
    except UserError as error:
        raise ReadError(f"its tables do not join, so set 'member' to one of them. {error}", "member") from None
    understood.notes = [f"Joined the tables in the zip: {listing(members)}.", *joined.notes]
    return replace(joined, title=name, notes=tuple(understood.notes))


def _read_one(data: bytes, options: ReadOptions, name: str, understood: Understood, coded: bool, room: int) -> Dataset:
    table = _table(data, options, understood, room)
    understood.columns = [column.name for column in table.columns]
    if bea.is_bea(table) and options.time != "none":
        dataset = bea.read_bea(table, options, understood)
    else:
        table = agencies.prepare(table)
        understood.columns = [column.name for column in table.columns]
        dataset = read_table(table, options, understood, coded)
    details = {
        "level": understood.level,
        "levels": ",".join(understood.levels) if len(understood.levels) > 1 else None,
        "file": name,
        "year": None if dataset.is_panel else _year_in(name),
    }
    return replace(
        dataset,
        title=dataset.title or name,
        notes=tuple(understood.notes),
        details={**dataset.details, **{key: value for key, value in details.items() if value}},
    )


def _table(data: bytes, options: ReadOptions, understood: Understood, room: int) -> Table:
    if containers.format_of(data) == "gzip":
        with _foreign("gzip file"):
            data = containers.gunzip(data, room)
    kind = understood.format = containers.format_of(data)
    if kind in ("zip", "gzip"):
        raise ReadError("it is an archive inside an archive; unpack the outer one.")
    if kind in ("Parquet", "Stata"):
        with _foreign(f"{kind} file"):
            return (typed.read_parquet if kind == "Parquet" else typed.read_stata)(data, understood)
    if kind == "workbook":
        return find_table(read_sheet(data, options.sheet, understood), options, understood)
    grid = read_text(to_utf8(data, options.encoding, understood), options.separator, understood)
    return find_table(grid, options, understood)


def _year_in(name: str) -> str | None:
    """The year in a file's name, by which files of single years are stacked: ACSST5Y2010..., or SAIPE's est19all."""
    if saipe := re.match(r"est(\d\d)(all|us)", name, re.I):
        return ("19" if saipe[1] > "80" else "20") + saipe[1]
    years = set(re.findall(r"(?<![\dSB])(?:19|20)\d\d(?!\d)", re.sub(r"_\d{4}-\d\d-\d\dT\d+", "", name)))
    return years.pop() if len(years) == 1 else None

"""From any Table to a Dataset: weigh the ids and times, keep one level of area, and reshape."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ...errors import listing
from ..codes import countries
from ..dataset import Dataset
from ..spec import ReadOptions
from . import across, pairs
from .categories import picked, spread_categories
from .cells import Style, infer_decimal, is_text
from .headers import YEAR, variable_name
from .identifiers import STATE, area_names, name_column, unmatched_names
from .labels import filled_down
from .levels import Areas, keep_level
from .nesting import with_totals_marked
from .periods import Timing, date_columns, dated_rows, part_columns, timings
from .reading import PairsError, ReadError, Understood
from .reshape import stack_periods
from .table import Column, Keyed, Table, count, distinct, groups
from .tidy import to_dataset
from .totals import with_totals
from .ways import NO_PLACE, PLACE
from .weighing import Verdict, ask, weigh


def read_table(table: Table, options: ReadOptions, understood: Understood, coded: bool) -> Dataset:
    if not len(table):
        raise ReadError("it has no rows of data; download or save it again.")
    table = picked(filled_down(table, understood), options.categories, understood)
    table, verdict = _weighed(table, options, understood, coded)
    timing, areas = verdict.timing, ask(verdict, table, understood)
    understood.id = ["columns" if column.name == across.ID else column.name for column in areas.columns]
    rest = table.without(timing.columns)
    names = _names(areas, rest, options)
    understood.names = names.name if names else None
    areas = with_totals_marked(areas, names, rest.without(areas.columns))
    for note in areas.notes:
        understood.note(note)

    whole = Keyed(areas.ids, areas.rows, timing.years, _variables(rest, areas, names), timing.parts)
    if timing.columns:
        whole = whole.keep(dated_rows(timing, understood))
    keyed, aside = keep_level(areas, area_names(areas.rows, names), whole, options.level, understood)
    for note in unmatched_names(keyed.ids) if areas.by_name else []:
        understood.note(note)
    style = number_style(keyed.columns, options, understood)
    aliases = _aliases(table, timing, areas, names)

    def shape(keyed: Keyed, understood: Understood) -> Dataset:
        keyed = _with_time(keyed, options, understood)
        keyed = _with_time(spread_categories(keyed, understood), options, understood, last=True)
        if any(column.year for column in keyed.columns):
            understood.time = "columns"
        _account(options, understood)
        return to_dataset(stack_periods(keyed), style, options, understood, aliases)

    try:
        return with_totals(shape(_with_countries(keyed, understood), understood), aside, shape, understood)
    except ReadError as error:
        if error.option != "duplicates" or not (verdict.best and verdict.finer):
            raise
        understood.readings = [
            verdict.finer.reading,
            {"label": f"Add up the rows of each {verdict.best.label}", "options": {"duplicates": "sum"}},
        ]
        raise ReadError(f"{str(error)[:-1]}; or set 'id' to {verdict.finer.label}.", "duplicates") from None


def _weighed(table: Table, options: ReadOptions, understood: Understood, coded: bool) -> tuple[Table, Verdict]:
    """The table with its regions down the rows, and the verdict on them."""
    times = timings(table, options.time)
    insist = options.id == "columns" and not table.find("columns")
    verdict = Verdict(times[-1], None) if insist else weigh(table, times, options, name_column(table, options), coded)
    if options.id and not insist:
        return table, verdict
    if not (insist or options.duplicates) and (ends := pairs.find_ends(table, verdict)):
        raise PairsError(
            f"its rows are pairs of regions, {pairs.describe(ends)}; use it as the neighbours of other data "
            "(weights of the kind 'file'), or set 'id' to one end."
        )
    is_placed = verdict.best and verdict.best.is_of_places
    turned = None if is_placed else across.with_regions_down(table, times[0], verdict, insist, understood)
    if turned is None:
        return table, verdict
    options = options.model_copy(update={"id": across.ID})
    time = times[0].columns[0].name if times[0].columns else "none"
    return turned, weigh(turned, timings(turned, time), options, None, coded)


def number_style(columns: list[Column], options: ReadOptions, understood: Understood) -> Style:
    decimal = options.decimal or infer_decimal([column.cells for column in columns], understood.separator)
    if understood.format not in ("text", "JSON") and not options.decimal:
        decimal = "."  # cells that were stored as numbers always have a point
    understood.decimal = decimal
    if decimal == "," and not options.decimal:
        understood.note("Read the comma as the decimal mark.")
    return Style(decimal, forced=bool(options.decimal) and understood.format == "text", missing=options.missing)


def _names(areas: Areas, table: Table, options: ReadOptions) -> Column | None:
    """The column headed as names; or, beside codes, the words that go one to one with them."""
    headed = name_column(table, options)
    if options.names or areas.by_name:
        return headed or (areas.columns[0] if areas.by_name else None)
    likely = [
        column
        for column in table.without(areas.columns).columns[:10]
        if re.fullmatch(rf"\w*(name|nm)|{PLACE}|column\d", column.key)
        and not re.fullmatch(f"{STATE}|{NO_PLACE}", column.key)
    ]
    for column in filter(is_text, [*filter(None, [headed]), *likely]):
        codes = distinct(column.cells)[0]
        if count(codes) > areas.size / 2 and count(groups(areas.regions, codes)) <= 1.2 * count(areas.regions):
            return column
    return headed if areas.count("counties") else None


def _variables(table: Table, areas: Areas, names: Column | None) -> list[Column]:
    """All but the id, with the region's name and state first and under those names."""
    found = [column for column in table.columns if re.fullmatch(STATE, column.key) and is_text(column)]
    state = found[0] if found else None
    leading = []
    if names:
        leading.append(Column("name", pc.utf8_ltrim(names.cells, ". "), is_text=True))  # the Census indents with dots
    if state:
        leading.append(Column("state", state.cells, is_text=True))
    spent = areas.columns if len(areas.columns) == 1 or "other" not in areas.levels else []
    counter = table.columns[0] if _is_row_number(table.columns[0]) else None
    return leading + table.without([*spent, names, state, counter]).columns


def _is_row_number(column: Column) -> bool:
    """The unnamed first column that pandas and R write."""
    cells = column.cells[:100].to_pylist()
    return column.key in ("column1", "unnamed0") and any(
        cells == [str(row + start) for row in range(len(cells))] for start in (0, 1)
    )


def _with_countries(table: Keyed, understood: Understood) -> Keyed:
    """A European region's country stands where a county's state does."""
    if understood.level not in ("nuts1", "nuts2", "nuts3") or Table(table.columns).find("state"):
        return table
    names = {code: countries.name(code) or code for code in {id_[:2] for id_ in table.ids}}
    cells = pa.array([names[id_[:2]] for id_ in table.ids]).take(table.regions)
    after = int(bool(Table(table.columns).find("name")))
    columns = [*table.columns[:after], Column("state", cells, "Country", is_text=True), *table.columns[after:]]
    return replace(table, columns=columns)


def _aliases(table: Table, timing: Timing, areas: Areas, names: Column | None) -> dict[str, str]:
    aliases = {**table.aliases, **{column.name: "year" for column in timing.columns[:1]}}
    if len(areas.columns) == 1:
        aliases[areas.columns[0].name] = "id"
    if names:
        aliases = dict.fromkeys([names.name, variable_name(names.name)], "name") | aliases
    return aliases | {name.lower(): column for name, column in aliases.items()}


def _with_time(table: Keyed, options: ReadOptions, understood: Understood, last: bool = False) -> Keyed:
    """Looks for periods in the names of columns."""
    if options.time == "none" or any(column.is_dated for column in table.columns):
        return table
    if table.years is not None:
        return replace(table, columns=part_columns(table.columns)) if table.parts is None else table
    repeated = len(table.regions) > 1.5 * len(table.ids)
    if not (repeated or last or any(re.match(YEAR, column.key) for column in table.columns)):
        return table
    return replace(table, columns=date_columns(table.columns, options.time == "columns" and last, understood))


def _account(options: ReadOptions, understood: Understood) -> None:
    is_told = options.id or understood.id == ["columns"]
    parts = [] if is_told else [f"the id from {listing(repr(name) for name in understood.id)}"]
    if understood.time == "columns" and not options.time:
        parts.append("the years from the names of columns (set 'time' to \"none\" to keep those columns)")
    elif understood.time and not options.time:
        parts.append(f"the year from '{understood.time}'")
    if parts:
        understood.note(f"Took {', and '.join(parts)}.")
    understood.time = understood.time or "none"

"""The regional tables of the US Bureau of Economic Analysis: three bulk layouts, and exports of its table tool.

Each has a row for an area and a line, and a column for a year.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..codes import us_states
from ..dataset import Dataset
from ..spec import ReadOptions
from .bea_lines import TableName, line_unit, name_line, stated_unit
from .general import number_style
from .headers import YEAR, unused
from .identifiers import area_names
from .levels import Areas, keep_level, us_areas
from .limits import check_size
from .reading import ReadError, Understood
from .reshape import pivot, stack_periods
from .table import Column, Keyed, Table, distinct, flags, groups
from .tidy import to_dataset
from .totals import with_totals

CREDIT = "US Bureau of Economic Analysis"

_CODE, _NAME = "geofips|fips", "geoname|areaname"
_LINE, _DESCRIPTION, _TABLE = "linecode|linecd", "description|linetitle", "table|tablename"
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905


def is_bea(table: Table) -> bool:
    if not (table.find(_CODE) and table.find(_NAME) and table.find(YEAR)):
        return False
    return bool((table.find(_LINE) and table.find(_DESCRIPTION)) or _title(table))


def read_bea(table: Table, options: ReadOptions, understood: Understood) -> Dataset:
    # BEA's files always have their titles, footers and Latin-1, so those are no news.
    understood.notes = [
        note for note in understood.notes if not re.match("Took the header|Read the text as cp1252", note)
    ]
    if lines := table.find(_LINE):
        table = table.keep(flags(pc.not_equal(lines.cells, "")))  # headings, in exports
    if not len(table):
        raise ReadError("it has no rows of data; download it again.")
    name = _table_name(table)
    industries = _industries(table, name)
    code, names = table.find(_CODE), table.find(_NAME)
    assert code and names
    understood.id, understood.names, understood.time = [code.name], names.name, "columns"
    rows = groups(distinct(code.cells)[0], distinct(names.cells)[0])
    titles = [_area_name(text) for text in area_names(rows, names)]
    metros = any(re.match(r"m[ei][tc]ropolitan (stat|div)|combined stat", line, re.I) for line in table.above)
    areas = Areas(rows, *us_areas(area_names(rows, code), titles, metros), [code])
    columns = [Column("name", pa.array(titles).take(rows), is_text=True), *table.without([code, names]).columns]
    keyed, aside = keep_level(areas, titles, Keyed(areas.ids, rows, None, columns), options.level, understood)
    years = [int(column.key) for column in columns if re.fullmatch(YEAR, column.key)]
    style = number_style([column for column in keyed.columns if re.fullmatch(YEAR, column.key)], options, understood)
    source = f"BEA {name.text}".strip()

    def shape(keyed: Keyed, understood: Understood) -> Dataset:
        dated = [column for column in keyed.columns if re.fullmatch(YEAR, column.key)]
        places, lines = _lines(replace(table, columns=keyed.columns), name, industries, understood)
        check_size(len(keyed.ids) * len(dated), len(lines))
        spread = [[replace(line, cells=column.cells, year=int(column.key)) for line in lines] for column in dated]
        keyed = stack_periods(pivot(keyed, places, spread, [keyed.columns[0], *_states(keyed, understood)]))
        return to_dataset(keyed, style, options, understood, {code.name: "id", "fips": "id"}, source)

    data = with_totals(shape(keyed, understood), aside, shape, understood)
    release = _release(table)
    has_money = any("dollars" in variable.unit for variable in data.variables.values())
    understood.note(
        f"Read {source}{f', released {release}' if release else ''}: {min(years)} to {max(years)}"
        + (", with money in dollars." if has_money else ".")
    )
    if table.find(_TABLE) and not table.below and understood.format == "text":
        understood.note("BEA's closing lines are absent, so check that the download was not cut off.")
    details = {"bea": name.text or "table", "industries": industries, "release": release}
    heading = _title(table) or next((line for line in table.below if TableName.at_start_of(line)), source)
    return replace(
        data,
        title=re.sub(r" \d/?$", "", heading.strip()),
        credit=CREDIT,
        details={key: value for key, value in details.items() if value},
    )


def _title(table: Table) -> str | None:
    return next((line for line in table.above if TableName.at_start_of(line)), None)


def _table_name(table: Table) -> TableName:
    column = table.find(_TABLE)
    texts = column.cells.unique()[:100].to_pylist() if column else []
    names = list(dict.fromkeys(filter(None, map(TableName.at_start_of, texts))))
    if len(names) > 1:
        raise ReadError(f"it mixes BEA's {names[0].text} and {names[1].text}; give each table as a file of its own.")
    return next(filter(None, [*names, *map(TableName.at_start_of, [*table.above, *table.below])]), TableName())


def _industries(table: Table, name: TableName) -> str | None:
    for line in [*table.above, *table.below] if name.industries else []:
        if TableName.at_start_of(line) and (found := re.search(r"\b(SIC|NAICS)\b", line.upper())):
            return found[1]
    return name.industries


def _area_name(text: str) -> str:
    name = text[:300].rstrip(" *")
    return (re.sub(r" \d+/$", "", name) if name.endswith("/") else name).removesuffix(" state total")


def _states(table: Keyed, understood: Understood) -> list[Column]:
    if understood.level not in ("counties", "states"):
        return []
    states = pa.array([us_states.state_name(id_[:2]) or "" for id_ in table.ids])
    return [Column("state", states.take(table.regions), is_text=True)]


def _lines(
    table: Table, name: TableName, industries: str | None, understood: Understood
) -> tuple[np.ndarray, list[Column]]:
    """Each row's place among the lines, and a Column without cells for each line."""
    parts = [table.find(pattern) for pattern in (_LINE, _DESCRIPTION, "units?")]
    nothing = pa.array([], pa.string())
    places = np.zeros(len(table), np.int64)
    subtitles = [line for line in table.above if not TableName.at_start_of(line)]
    if identity := parts[0] or parts[1]:
        places = distinct(identity.cells)[0]
        check_size(1, int(places.max()) + 1)
        lines = list(zip(*(area_names(places, part) for part in parts), strict=True))
    elif stated := [
        line
        for line in subtitles
        if not re.match(r"county|state|m[ei][tc]ropolitan|combined|bureau|\(?(thousand|million)s", line, re.I)
    ]:
        # An export of one line names it in the title: "Real GDP: All industry total (thousands of chained dollars)".
        lines = [("", stated[0].rpartition(": ")[2], "")]
    else:
        understood.note(
            f"The export does not say which line of {name.text} it holds, so it is called 'value' and left in the "
            "file's own units."
        )
        return places, [Column("value", nothing, "Value")]

    named = [name_line(name, industries, _whole(code), description) for code, description, _ in lines]
    units = [line_unit(variable, *line[1:]) for (variable, _), line in zip(named, lines, strict=True)]
    scaled = [
        unit for unit in [*map(stated_unit, table.above), *units] if unit and "dollars" in unit[0] and unit[1] > 1
    ]
    money = scaled[0] if scaled else ("dollars", 1e3)
    if None in units and not scaled and not table.find("firstyear"):
        understood.note(
            "The file states no unit for money, so it is taken to be in thousands, as BEA's county tables are."
        )
    columns: dict[str, Column] = {}
    for (variable, label), unit, (code, _, _) in zip(named, units, lines, strict=True):
        variable = unused(f"{variable}_line_{code}" if variable in columns else variable, columns)
        columns[variable] = Column(variable, nothing, label, *(unit or money))
    return places, list(columns.values())


def _whole(code: str) -> int | None:
    found = re.fullmatch(r"(\d{1,6})(\.0+)?", code)
    return int(found[1]) if found else None


def _release(table: Table) -> str | None:
    """The release's month, such as "2017-11"."""
    for line in table.below:
        if re.match(r"last updated|source", line, re.I) and (
            found := re.search(rf"({'|'.join(_MONTHS)})(?: \d+,)? ({YEAR})", line, re.I)
        ):
            return f"{found[2]}-{_MONTHS.index(found[1].title()) + 1:02d}"
    return None

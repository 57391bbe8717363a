"""Conventions that a table cannot show for itself: Eurostat's packed keys and flags, and the QCEW's false zeros."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from .table import Column, Table, distinct

_SDMX_OVERHEAD = (
    r"structure\w*|dataflow|lastupdate|action|time|observation\w*|obsflag|obsstatus|confstatus|confidential\w*"
)
_LAUS_MEASURES = {"03": "Unemployment rate", "04": "Unemployed", "05": "Employed", "06": "Labor force"}
_OWNERS = {"0": "", "1": "federal", "2": "state", "3": "local", "5": "private", "8": "government"}


def prepare(table: Table) -> Table:
    if not len(table):
        return table
    if re.search(r"\\time", table.columns[0].name, re.I):
        return _eurostat_tsv(table)
    if table.find("obsvalue") and table.find("timeperiod"):
        return _sdmx(table)
    if (series := table.find("seriesid")) and table.find("period") and table.find("value"):
        return _laus_series(table, series)
    if table.find("geocodes|geolabels"):  # a spreadsheet from Eurostat has a nameless column of flags after each year
        return table.without(column for column in table.columns if re.fullmatch(r"column\d+", column.key))
    if table.find("areafips") and table.find("owncode") and table.find("industrycode"):
        table = _qcew(table)
    return _false_zeros(table)


def _eurostat_tsv(table: Table) -> Table:
    """The first column packs the dimensions, as "freq,unit,geo\\TIME_PERIOD"."""
    packed, *rest = table.columns
    names = re.split("[,;]", packed.name.rpartition("\\")[0])
    parts = pc.split_pattern_regex(packed.cells, "[,;]")
    if not pc.all(pc.equal(pc.list_value_length(parts), len(names))).as_py():
        return table
    dimensions = [Column(name, pc.list_element(parts, place)) for place, name in enumerate(names)]
    dimensions, unit = _varying(dimensions)
    return replace(table, columns=[*dimensions, *(replace(column, unit=unit) for column in rest)])


def _sdmx(table: Table) -> Table:
    """One observation a row. A dimension's code may be followed by a column with its label, or by ": label"."""
    value, time = table.named("obsvalue", ""), table.named("timeperiod", "")
    cells = value.cells
    for flag in table.columns:
        if flag.key in ("obsflag", "confstatus"):
            secret = pc.and_(pc.equal(cells, ""), pc.match_substring_regex(flag.cells, "(?i)^[a-z]?c([a-z]?$|:)"))
            cells = pc.if_else(secret, "(D)", cells)
    title = table.find("structurename")
    labelled = title is not None
    kept = [column for column in table.without([value, time]).columns if not re.fullmatch(_SDMX_OVERHEAD, column.key)]
    geography, dimensions = [], []
    for code, label in zip(kept[::2], kept[1::2], strict=False) if labelled else map(_code_and_label, kept):
        if code.key in ("geo", "refarea"):
            geography = [code, *([replace(label, name="name")] if label.cells is not code.cells else [])]
        else:
            dimensions.append(replace(label, name=code.name))
    if not geography:
        return table
    dimensions, unit = _varying(dimensions)
    heading = title.cells[0].as_py() if title else ""
    measured = Column("value", cells, re.sub(r" by (NUTS|metropolitan).*", "", heading), unit)
    return replace(table, columns=[*geography, time, *dimensions, measured], aliases={"obs_value": "value"})


def _code_and_label(column: Column) -> tuple[Column, Column]:
    parts = pc.extract_regex(column.cells, r"^(?P<code>[\w-]+): ?(?P<label>.*)$")
    if parts.null_count:
        return column, column
    return replace(column, cells=parts.field("code")), replace(column, cells=parts.field("label"))


def _varying(dimensions: list[Column]) -> tuple[list[Column], str]:
    """The dimensions with more than one value, and the unit if there is only one."""
    fixed = [column for column in dimensions if column.key != "geo" and len(column.cells.unique()) == 1]
    unit = next((column.cells[0].as_py() for column in fixed if column.key in ("unit", "unitmeasure")), "")
    unit = {"MIO_EUR": "million euro", "PC": "percent", "NR": ""}.get(unit, unit if unit.isupper() else unit.lower())
    return Table(dimensions).without(fixed).columns, unit


def _laus_series(table: Table, series: Column) -> Table:
    """The BLS's flat files, where LAUCN290190000000003 is an area's code between "LAU" and a measure's."""
    rows, codes = distinct(series.cells)
    if not codes[0].startswith("LA"):
        return table
    adjusted = {"S": " (seasonally adjusted)"} if len({code[2:3] for code in codes}) > 1 else {}
    measures = [_LAUS_MEASURES.get(code[-2:], code[-2:]) + adjusted.get(code[2:3], "") for code in codes]
    area = Column("fips", pa.array([code[3:18] for code in codes]).take(rows))
    others = table.without([series, table.find("footnotecodes")]).columns
    return replace(table, columns=[area, Column("measure", pa.array(measures).take(rows)), *others])


def _qcew(table: Table) -> Table:
    industry = table.named("industrycode", "")
    total = replace(industry, cells=pc.if_else(pc.equal(industry.cells, "10"), "Total, all industries", industry.cells))
    table = replace(table, columns=[total if column is industry else column for column in table.columns])
    rows, codes = distinct(table.named("owncode", "").cells)
    ownership = Column("ownership", pa.array([_OWNERS.get(code, code) for code in codes]).take(rows))
    spent = [column for column in table.columns if re.fullmatch(r"(own|agglvl|size)(code|title)", column.key)]
    return replace(table, columns=[*table.without(spent).columns, ownership])


def _false_zeros(table: Table) -> Table:
    """The BLS prints a withheld figure as 0, with an N in the disclosure column before it."""
    columns, withheld = [], None
    for column in table.columns:
        if re.fullmatch(r"\w*(disclosure|status)code", column.key) and set(column.cells.unique()[:5].to_pylist()) <= {
            "",
            "N",
            "-",
        }:
            withheld = pc.not_equal(column.cells, "")
            continue
        if withheld is not None and not re.search("title|code|ownership", column.key):
            zero = pc.and_(withheld, pc.match_substring_regex(column.cells, r"^0(\.0*)?$"))
            column = replace(column, cells=pc.if_else(zero, "(D)", column.cells))
        columns.append(column)
    return replace(table, columns=columns)

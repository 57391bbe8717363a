"""The last step: cells become numbers or text, duplicates are settled, and the rows are sorted into a Dataset."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import counted, listing
from ..dataset import Dataset, Variable
from ..joins import still_missing
from ..spec import ReadOptions
from .annual import to_years
from .cells import REASONS, Numbers, Style, parse
from .headers import label_of, unit_of, unused, variable_name
from .reading import ReadError, Understood
from .table import Column, Keyed, flags

_NO_TEXT = pa.array(["", "NA", "N/A", "n/a", "#N/A", "NULL", "NaN", "nan", "(NA)", "(X)", "."])
_STAND_INS = (-99, -999, -9999, -99999, -999999)


def to_dataset(
    table: Keyed,
    style: Style,
    options: ReadOptions,
    understood: Understood,
    aliases: Mapping[str, str],
    source: str = "",
) -> Dataset:
    rank = table.regions if table.years is None else (table.regions << 24) + table.years
    if table.parts is not None:
        rank = (rank << 11) + table.parts
    order = np.argsort(rank, kind="stable")
    ids = pa.array(table.ids, pa.large_string()).take(table.regions[order])
    columns: dict[str, object] = {"id": pd.array(ids, "str")}
    if table.years is not None:
        columns["year"] = table.years[order]
    keys = list(columns)
    taken = {"id", "year", "and", "or", "not"}
    variables, reasons, other_names, repeated = {}, {}, dict(aliases), set()
    for column in table.columns:
        name = unused(variable_name(column.name), taken)
        taken.add(name)
        other_names.setdefault(column.name, name)
        cells, rows = column.cells, order
        if isinstance(cells, pa.DictionaryArray):  # repeated down the years, and read only once
            cells, rows = cells.dictionary, cells.indices.to_numpy()[order]
            repeated.add(name)
        label = column.label or label_of(column.name)
        numbers = None if column.is_text else _numbers(table, column, cells, style, understood)
        if numbers is None:
            texts = pc.if_else(pc.is_in(cells, _NO_TEXT), None, cells)
            if name != "name":
                _check_spellings(column.name, texts, understood)
            columns[name] = pd.array(texts.cast(pa.large_string()).take(rows), "str")
            variables[name] = Variable(label, "", source)
            continue
        columns[name] = numbers.values[rows] if column.scale == 1 else numbers.values[rows] * column.scale
        variables[name] = Variable(label, column.unit or numbers.unit or unit_of(label), source)
        if numbers.reasons.any():
            reasons[name] = numbers.reasons[rows]
    frame = pd.DataFrame(columns, copy=len(columns) > 50)  # a copy joins the columns, as a wide frame needs
    del columns
    marks = _marks(frame[keys], reasons)
    is_first = np.r_[True, np.diff(rank[order]) != 0]
    if not is_first.all():
        understood.repeated = frame["id"][~is_first].unique().tolist()
        frame = _settle(frame, is_first, options.duplicates, _where(table, order, is_first), understood)
    if table.parts is not None:
        # Where nothing else repeats, the rows of a year are the duplicates that the option speaks of.
        how = options.periods or (options.duplicates if is_first.all() else None)
        varying = {name: variable for name, variable in variables.items() if name not in repeated}
        frame = to_years(frame, table.parts[order][is_first], how, varying, understood)
    if marks is not None and len(frame) < len(order):
        marks = still_missing([marks.drop_duplicates(["id", "year", "variable"])], frame)
        marks = marks if len(marks) else None
    if marks is not None:
        understood.note(_account(marks))
    other_names = {other: name for other, name in other_names.items() if other not in frame}
    return Dataset(frame, variables, aliases=other_names, marks=marks)


def _numbers(table: Keyed, column: Column, cells: pa.Array, style: Style, understood: Understood) -> Numbers | None:
    """None for a column of text, or of codes whose leading zeros matter."""
    padded = cells.filter(pc.starts_with(cells, "0"))
    if (
        pc.any(pc.match_substring_regex(padded.unique(), r"^0\d+$")).as_py()
        and not pc.any(pc.match_substring(cells, ".")).as_py()
    ):
        return None
    numbers = parse(cells, style, column.name)
    good, odd = int(np.isfinite(numbers.values).sum()), int(numbers.odd.sum())
    if not good and not odd and pc.any(pc.match_substring_regex(cells.unique(), "^[A-Za-z]$")).as_py():
        return numbers if pc.any(pc.starts_with(cells, "(")).as_py() or column.unit else None
    if odd:
        strange = cells.filter(pa.array(numbers.odd)).unique()
        is_code = (
            re.search(r"code|naics|^sic|id$", column.key) and flags(pc.match_substring_regex(strange, r"\d")).any()
        )
        if is_code or good < (odd if len(strange) <= 2 else 4 * odd):
            return None
        row = int(numbers.odd.argmax())
        understood.note(
            f"Took {counted(odd, 'cell')} of '{column.name}' as missing, for not being numbers: "
            f"{listing((repr(text[:30]) for text in strange.to_pylist()), 3)} (first for {table.where(row)})."
        )
    if numbers.bounds:
        understood.note("Values given only as a bound, such as 250,000+, are taken to be that bound.")
    if (
        good
        and (least := np.nanmin(numbers.values)) in _STAND_INS
        and not ((numbers.values < 0) & (numbers.values > least)).any()
    ):
        understood.note(
            f"'{column.name}' has {least:.0f}, kept as a number; if it means missing, list it in 'missing'."
        )
    return numbers


def _check_spellings(name: str, texts: pa.Array, understood: Understood) -> None:
    seen: dict[str, str] = {}
    for text in texts.unique().drop_null()[:500].to_pylist():
        if (other := seen.setdefault(text.casefold().rstrip("."), text)) != text:
            understood.note(f"'{name}' has both '{other[:40]}' and '{text[:40]}', which count as different values.")
            return


def _marks(keys: pd.DataFrame, reasons: Mapping[str, np.ndarray]) -> pd.DataFrame | None:
    if not reasons:
        return None
    rows = [np.flatnonzero(codes) for codes in reasons.values()]
    marks = keys.take(np.concatenate(rows)).reset_index(drop=True)
    if "year" not in marks:
        marks["year"] = 0
    why = np.concatenate([codes[found] for codes, found in zip(reasons.values(), rows, strict=True)])
    return marks.assign(
        variable=pd.Categorical.from_codes(
            np.repeat(np.arange(len(rows), dtype=np.int16), [*map(len, rows)]), list(reasons)
        ),
        mark=pd.Categorical.from_codes(why - 1, list(REASONS)),
    )


def _account(marks: pd.DataFrame) -> str:
    counts = marks["mark"].value_counts(sort=False)
    parts = [f"{count:,} {reason}" for reason, count in counts.items() if count]
    return f"Cells that the file marks as missing are missing, never zero: {listing(parts)}."


def _where(table: Keyed, order: np.ndarray, is_first: np.ndarray) -> str:
    """The regions and years that have more than one row."""
    places = pd.DataFrame({"region": table.regions, "year": 0 if table.years is None else table.years})
    rows = places.iloc[order[~is_first]].drop_duplicates().index
    shown = [table.where(row) for row in rows[:3]]
    return listing(shown) if len(rows) <= 3 else f"{', '.join(shown)} and {len(rows) - 3:,} more"


def _settle(
    frame: pd.DataFrame, is_first: np.ndarray, how: str | None, where: str, understood: Understood
) -> pd.DataFrame:
    """One row for each run of sorted rows, which `is_first` starts."""
    runs = is_first.cumsum()
    if how is None:
        if frame.set_axis(runs).reset_index(names=" run").duplicated().sum() == (~is_first).sum():
            mend = "the rows are the same, so remove the copies or set 'duplicates' to first"
        else:
            mend = "remove them, name the right 'id' and 'time', or set 'duplicates' to first, last, sum or mean"
        raise ReadError(f"there are duplicate rows for {where}; {mend}.", "duplicates")
    understood.note(f"Took the {how} of the duplicate rows for {where}.")
    settled = frame[np.roll(is_first, -1) if how == "last" else is_first].reset_index(drop=True)
    numeric = [name for name in frame.select_dtypes("number") if name != "year"]
    if numeric and how in ("sum", "mean"):
        combined = getattr(frame.groupby(runs)[numeric], how)(skipna=False)
        settled = pd.concat([settled.drop(columns=numeric), combined.reset_index(drop=True)], axis=1)[frame.columns]
    return settled

"""A Result as a set of files."""

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..errors import UserError
from ..result import Result, plain
from . import sheets

_MOST_CSV_DRAWS = 2_000_000


def tables_of(result: Result, names: pd.Series | None = None) -> dict[str, pd.DataFrame]:
    """The Result's tables, then its statistics and notes as tables. With `names`, each region is named too."""
    tables = {}
    for title, table in result.tables.items():
        tables[title] = table.copy()
        if names is not None and "region" in table and "name" not in table:
            tables[title].insert(list(table).index("region") + 1, "name", table["region"].map(names))
    statistics = pd.DataFrame(list(plain(result.statistics).items()), columns=["statistic", "value"], dtype=object)
    return tables | {"statistics": statistics, "notes": pd.DataFrame({"note": result.notes}, dtype="str")}


def csv_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    return {f"{name}.csv": sheets.to_csv(table) for name, table in tables.items()}


def draw_files(result: Result) -> dict[str, bytes]:
    """Posterior and bootstrap draws, a row for each: CSV, or Parquet where that would be huge."""
    files = {}
    for name, draws in result.arrays.items():
        if not name.startswith("draws_"):
            continue
        columns = result.arrays.get(name.replace("draws_", "columns_", 1))
        table = pd.DataFrame(draws.reshape(len(draws), -1), columns=columns).rename(columns=str)
        if draws.size > _MOST_CSV_DRAWS:
            files[f"{name}.parquet"] = table.to_parquet(index=False)
        else:
            files[f"{name}.csv"] = sheets.to_csv(table)
    return files


def zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write_all(result: Result, folder: Path) -> None:
    """Write result.json, analysis.json, a CSV file for each table, and any draws."""
    files = {"result.json": result.to_json().encode(), "analysis.json": json.dumps(result.analysis, indent=2).encode()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in (files | csv_files(tables_of(result)) | draw_files(result)).items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise UserError(
            f"The results cannot be written to '{folder}' ({error.strerror}); choose another folder."
        ) from None

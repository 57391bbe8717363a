"""Reading BEA's CAINC1.zip, beside a bare `pandas.read_csv` of the all-areas file inside it, already unpacked.

Ours runs from the zip to the sorted panel with its marks. Times are taken in alternation, and each figure is the
median ratio. For growth, the file's lines are repeated under new codes to make it ten times as large.
Memory is the peak of a fresh process, less that of one that reads a few rows.
"""

import re
import tempfile
import warnings
import zipfile
from pathlib import Path
from statistics import median

import pandas as pd

from engine.data.readers import read

from .harness import SHARED, Row, peak_megabytes, seconds

ZIP = SHARED / "data/bea/current/CAINC1.zip"
MEMBER = "CAINC1__ALL_AREAS_1969_2023.csv"


def measure() -> list[Row]:
    with zipfile.ZipFile(ZIP) as archive:
        contents = archive.read(MEMBER)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / MEMBER).write_bytes(contents)
        tiny = _zipped(folder / "tiny.zip", b"".join(contents.splitlines(keepends=True)[:40]))
        large = _zipped(folder / "large.zip", _enlarged(contents, 10))
        pairs = [(seconds(lambda: read(ZIP), 1), seconds(lambda: _bare(folder / MEMBER), 1)) for _ in range(15)]
        ratio = median(ours / bare for ours, bare in pairs)
        growth = median(seconds(lambda: read(large), 1) / seconds(lambda: read(ZIP), 2) for _ in range(3))
        idle, small, big = (peak_megabytes(read, path) for path in (tiny, ZIP, large))
    return [
        Row("Time to read CAINC1.zip", "pandas.read_csv of its all-areas file", ratio, at_most=5),
        Row("Time to read a file ten times as large", "CAINC1.zip", growth, at_most=12),
        Row("Memory to read a file ten times as large", "CAINC1.zip", (big - idle) / (small - idle), at_most=12),
    ]


def _bare(path: Path) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        return pd.read_csv(path, encoding="latin-1")


def _enlarged(contents: bytes, times: int) -> bytes:
    header, *lines = contents.splitlines(keepends=True)
    rows, footer = b"".join(lines[:-4]), b"".join(lines[-4:])
    copies = [re.sub(rb",CAINC1,(\d),", rb",CAINC1,%d\1," % copy, rows) for copy in range(1, times)]
    return b"".join([header, rows, *copies, footer])


def _zipped(path: Path, contents: bytes) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(MEMBER, contents)
    return path

"""The largest files and tables that are read."""

from ..dataset import MAX_CELLS
from .reading import ReadError

MAX_FILE_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_MEMBERS = 10_000
MAX_COLUMNS = 5_000
MAX_TOP_ROWS = 1_000
"""How far down a header is looked for."""


def check_size(rows: int, columns: int) -> None:
    """Refuse a table before it is built."""
    if columns > MAX_COLUMNS:
        raise ReadError(f"it has {columns:,} columns and the limit is {MAX_COLUMNS:,}; keep the ones you need.")
    if rows * columns > MAX_CELLS:
        raise ReadError(
            f"{rows:,} rows of {columns:,} columns pass the limit of {MAX_CELLS:,} cells; keep the part you need."
        )

"""Consumer prices, for turning current dollars into constant ones."""

from functools import cache
from pathlib import Path

import pandas as pd

CPI_FILE = Path(__file__).with_name("packaged") / "cpi.csv"


@cache
def cpi() -> pd.Series:
    """The yearly average CPI-U by year, with 1982-84 = 100 (Bureau of Labor Statistics, series CUUR0000SA0)."""
    return pd.read_csv(CPI_FILE, index_col="year")["cpi"]

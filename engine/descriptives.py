"""Descriptive statistics of the terms that a model used, on the rows that it used."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .errors import UserError
from .sample import Sample


def descriptives(sample: Sample, terms: Sequence[str]) -> pd.DataFrame:
    """A row for each numeric term. In a panel, the spread is also split between regions and within them."""
    rows = []
    regions = sample.rows.codes[0]
    for term in dict.fromkeys(terms):
        try:
            values = sample.vector(term)
        except UserError:  # text and categories have no mean
            continue
        known = ~np.isnan(values)
        if known.sum() < 2:
            continue
        values, region = values[known], regions[known]
        least, median, most = np.quantile(values, [0, 0.5, 1])
        row = {"term": term, "n": len(values), "mean": values.mean(), "std": values.std(ddof=1)}
        row |= {"min": least, "median": median, "max": most}
        counts = np.bincount(region)
        if counts.max() > 1 and np.count_nonzero(counts) > 1:
            means = np.bincount(region, values) / np.maximum(counts, 1)
            row |= {"std_between": means[counts > 0].std(ddof=1), "std_within": (values - means[region]).std(ddof=1)}
        rows.append(row)
    return pd.DataFrame(rows)

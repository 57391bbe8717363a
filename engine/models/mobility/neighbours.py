"""Whether a poor region is likelier to rise among richer neighbours."""

import numpy as np
import pandas as pd

from ...least_squares import ols
from ...result import coefficient_table

_BANDS = 20
_FEWEST_STEPS = 10
_FEWEST_CLUSTERS = 8


def rise_gap(steps: pd.DataFrame) -> dict[str, float]:
    """The chance of leaving the lowest class with neighbours above it, less that with neighbours in it.

    A region with richer neighbours tends to stand near the top of its class, and would rise more often with no help
    from them. So the gap is also taken between regions that start level. Steps are not independent: the interval is
    the widest of those clustered by region, by year and by state.
    """
    poor = steps[(steps["from"] == 0) & (steps["neighbors"] >= 0)]
    rose, richer = (poor["to"] > 0).to_numpy(float), (poor["neighbors"] > 0).to_numpy()
    if min(richer.sum(), (~richer).sum()) < _FEWEST_STEPS or rose.std() == 0:
        return {}
    found = {"rise_among_poor": rose[~richer].mean(), "rise_among_richer": rose[richer].mean()}
    start = poor["relative"].to_numpy()
    # A broken line in the starting level, with most of its knots near the top, where the chance climbs steeply.
    bands = int(np.clip(len(poor) // 50, 1, _BANDS))
    knots = np.unique(np.quantile(start, np.sqrt(np.arange(bands) / bands)))
    X = np.column_stack([richer, np.ones(len(poor)), np.maximum(start[:, None] - knots, 0)])
    groupings = [pd.factorize(poor[name], use_na_sentinel=False)[0] for name in ("region", "year", "state")]
    groupings = [codes for codes in groupings if codes.max() + 1 >= _FEWEST_CLUSTERS]
    if not groupings or np.linalg.matrix_rank(X) < X.shape[1]:
        return found
    fits = [ols(rose, X, "clustered", codes) for codes in groupings]
    rows = [coefficient_table(["gap"], fit.estimate[:1], fit.std_error[:1], fit.df).iloc[0] for fit in fits]
    widest = max(rows, key=lambda row: row["upper"])
    found["rise_gap"] = widest["estimate"]
    return found | {f"rise_gap_{name}": widest[name] for name in ("lower", "upper", "p_value")}

import numpy as np
import pandas as pd
import pytest

import engine
from engine.data import builtins
from engine.descriptives import descriptives
from tests.support import study_of


def test_a_regression_describes_the_rows_that_it_kept():
    model = {"kind": "regression", "y": "poverty", "x": ["log(population)", "C(state)"]}
    data = {"source": "county_decades", "years": [1990, 1990], "filter": "population > 50000"}
    table = engine.run({"data": data, "model": model}).tables["descriptives"].set_index("term")
    logs = np.log(builtins.load("county_decades").frame.query("year == 1990 and population > 50000")["population"])
    assert table.index.tolist() == ["poverty", "log(population)"]
    assert table.loc["log(population)"].tolist() == pytest.approx(
        logs.agg(["count", "mean", "std", "min", "median", "max"]).tolist()
    )


def test_a_panels_spread_is_split():
    frame = pd.DataFrame({"id": list("aabb"), "year": [1, 2, 1, 2], "x": [0.0, 2, 10, 12]})
    row = descriptives(study_of(frame).everything(), ["x"]).iloc[0]
    assert (row["std_between"], row["std_within"]) == pytest.approx((np.sqrt(50), np.sqrt(4 / 3)))

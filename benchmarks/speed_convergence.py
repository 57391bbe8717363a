"""Clubs on a panel the size of BEA's."""

import numpy as np
import pandas as pd

from benchmarks.harness import Row, peak_megabytes, seconds
from engine.data.dataset import Dataset
from engine.models.clubs.fit import ClubsSpec, fit
from engine.study import Study


def clubs(regions: int = 3100, years: int = 50) -> None:
    rng = np.random.default_rng(0)
    logs = rng.normal(10, 0.2, (regions, 1)) + rng.normal(0.015, 0.03, (regions, years)).cumsum(axis=1)
    rows = pd.MultiIndex.from_product([[f"r{i:05d}" for i in range(regions)], range(1970, 1970 + years)])
    frame = rows.to_frame(index=False, name=["id", "year"]).assign(income=np.exp(logs).ravel())
    fit(ClubsSpec(variable="income", strict=True, placebos=9), Study(Dataset(frame, {})))


def measure() -> list[Row]:
    what = "Clubs on 3,100 regions and 50 years, with 9 placebos"
    return [
        Row(what, "", seconds(clubs, 1), "s"),
        Row(f"{what}: memory", "", peak_megabytes(clubs), "MB", at_most=1000),
    ]

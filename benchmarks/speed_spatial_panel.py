"""A Durbin panel of 3,100 regions and 50 years, with four regressors, both effects, impacts and clustered errors.

Time is for the whole model. Memory is the peak of a fresh process that also makes the data.
"""

from functools import partial

import numpy as np

from engine.models.spatial_panel import MODEL
from engine.models.spatial_panel.spec import SpatialPanelSpec

from .harness import Row, peak_megabytes, seconds
from .simulated_panels import MappedStudy, random_map
from .study_spatial_panel import economy


def measure() -> list[Row]:
    what, national = "Spatial Durbin panel, 3,100 counties and 50 years", seconds(_durbin(3_100), 2)
    return [
        Row(f"{what}: time", "", national, "s"),
        Row(f"{what}: time", "775 counties (linear is 4)", national / seconds(_durbin(775), 2), at_most=7),
        Row(f"{what}: peak memory", "", peak_megabytes(_national), "MB", at_most=1000),
    ]


def _durbin(regions: int) -> partial:
    rng, weights = np.random.default_rng(0), random_map(regions)
    frame = economy(rng, weights, 50, "durbin")
    frame[["a", "b", "c"]] = rng.standard_normal((len(frame), 3))
    return partial(MODEL.fit, SpatialPanelSpec(y="y", x=["x", "a", "b", "c"]), MappedStudy(frame, weights))


def _national() -> None:
    _durbin(3_100)()

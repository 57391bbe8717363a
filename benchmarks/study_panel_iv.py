"""Bias and coverage of the four panel estimators, and the size of Hausman's test, at North Carolina's size.

Run `python -m benchmarks.study_panel_iv`. The equation is `simulated_panels.single_equation`.
"""

from typing import Any

import numpy as np
import pandas as pd

from engine.data.dataset import Dataset
from engine.models.panel_iv import MODEL
from engine.models.panel_iv.spec import ESTIMATORS
from engine.study import Study

from .simulated_panels import SINGLE_EQUATION, single_equation

SAMPLES = 500
TRUTH = 0.5
DESIGNS: dict[str, tuple[dict[str, Any], str]] = {
    "Balanced": ({}, "classical"),
    "30% of rows missing": ({"missing": 0.3}, "classical"),
    "Unequal variances": ({"uneven": True}, "classical"),
    "Unequal variances, clustered errors": ({"uneven": True}, "clustered"),
}


def main() -> None:
    print(f"| bias, coverage | {' | '.join(ESTIMATORS.values())} | Hausman rejects |\n| --- |" + " ---: |" * 5)
    for name, (options, covariance) in DESIGNS.items():
        spec, rng = MODEL.spec.model_validate(SINGLE_EQUATION | {"covariance": covariance}), np.random.default_rng(0)
        results = [MODEL.fit(spec, Study(Dataset(single_equation(rng, 90, 7, **options)))) for _ in range(SAMPLES)]
        slopes = pd.concat(result.tables["comparison"] for result in results).query("term == 'd'")
        cells = [
            f"{rows.estimate.mean() - TRUTH:+.3f}, {((rows.lower < TRUTH) & (rows.upper > TRUTH)).mean():.1%}"
            for _, rows in slopes.groupby("estimator", sort=False)
        ]
        rejects = np.mean([result.statistics["hausman_p_value"] < 0.05 for result in results])
        print(f"| {name} | {' | '.join(cells)} | {rejects:.1%} |", flush=True)


if __name__ == "__main__":
    main()

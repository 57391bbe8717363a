"""Recovery and coverage of the nine space-time VARs: `python -m benchmarks.study_spacetime_var`.

Each model is fitted to 200 economies drawn from itself: 49 regions in 3 clusters, 40 years, σ = 0.1.
"""

import pandas as pd

from engine.models.spacetime_var import MODEL
from engine.models.spacetime_var.spec import MODELS, SpacetimeVarSpec

from .var_economies import against_truth, spacetime_economy

ECONOMIES = 200


def errors(growth: str, diffusion: str, seed: int) -> pd.DataFrame:
    economy = spacetime_economy(growth, diffusion, seed)
    fields = {"y": "z", "growth": growth, "diffusion": diffusion, "clusters": {"column": "group"}}
    spec = SpacetimeVarSpec.model_validate(fields | {"draws": 100, "warmup": 10, "holdout": 0})
    return against_truth(MODEL.fit(spec, economy.study(seed)).tables["coefficients"], economy.truth)


def main() -> None:
    print("| model | g: bias | g: covered | ρ: bias | ρ: covered | σ²: covered |\n|" + " --- |" * 6)
    for place, ((growth, diffusion), number) in enumerate(MODELS.items()):
        seeds = range(place * ECONOMIES, (place + 1) * ECONOMIES)
        means = pd.concat([errors(growth, diffusion, seed) for seed in seeds]).groupby("block").mean()
        cells = [
            f"{means.error[block]:+.3f} | {means.covered[block]:.0%}" if block in means.index else " | "
            for block in ("g", "rho")
        ]
        print(f"| {number} | {' | '.join(cells)} | {means.covered['sigma2']:.0%} |", flush=True)


if __name__ == "__main__":
    main()

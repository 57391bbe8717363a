"""Bias and coverage of the robust VARs: `python -m benchmarks.study_robust_var [ECONOMIES]`.

Each row is 50 economies of 110 regions from `rough_economy`. The response is to a shock of one in a central region,
five years on, without the same-year term.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

from engine.models import sector_var
from engine.models.spacetime_var import MODEL

from .var_economies import Economy, against_truth, rough_economy

CLUSTERS = {"growth": "cluster", "diffusion": "cluster", "clusters": {"column": "group"}}
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "No diffusion": ({}, {}),
    "Diffusion (g 0.8, ρ 0.1)": ({"g": 0.8, "rho": 0.1}, {}),
    "17 years": ({"years": 17}, {}),
    "Random walks": ({"g": 1.0}, {}),
    "Three clusters (g 0.5 to 0.85, ρ 0.1)": ({"g": (0.5, 0.7, 0.85), "rho": 0.1}, CLUSTERS),
    "g from 0.75 to 0.95 by region": ({"g": 0.85, "g_range": 0.1}, {"growth": "region"}),
    "Passing noise (g 0.95)": ({"g": 0.95, "noise": 0.02}, {}),
    "The same, with `passing_noise` false": ({"g": 0.95, "noise": 0.02}, {"passing_noise": False}),
}


def trial(economy: Economy, fields: dict[str, Any]) -> dict[str, float]:
    """ρ's error, and whether the 90% intervals hold the truth."""
    study, truth = economy.study(), economy.truth
    ids = study.data.ids
    home = len(ids) // 2 + 3
    shock = {"region": ids[home], "size": 1, "horizon": 5, "same_year": False}
    model = {"y": "z", "robust": True, "growth": "common", "holdout": 0, "draws": 250, "shock": shock} | fields
    spec = MODEL.spec.model_validate(model)
    fitted = MODEL.fit(spec, study)
    assert MODEL.follow_up is not None
    response = MODEL.follow_up(spec, study, fitted).tables["impulse_response"].query("horizon == 5")

    groups = economy.frame.groupby("id")["group"].first()
    g = [truth.get(f"g[{id_}]", truth.get(f"g[{group}]", truth.get("g"))) for id_, group in groups.items()]
    true = np.linalg.matrix_power(np.diag(g) + truth["rho"] * study.weights(ids).matrix.toarray(), 5)[:, home]
    covered = (response["total_lower"].to_numpy() <= true) & (true <= response["total_upper"].to_numpy())
    terms = fitted.tables["coefficients"]["term"]
    rhos = pd.Series(truth["rho"], terms[terms.str.startswith("rho")])
    found = against_truth(fitted.tables["coefficients"], pd.concat([rhos, truth.drop("rho")])).groupby("block").mean()
    shares = found["covered"][["rho", "g", "lambda"]].to_dict()
    return {"error": found["error"]["rho"], **shares, "home": covered[home], "next_door": covered[home + 1]}


def sector_trial(economy: Economy, robust: bool) -> dict[str, float]:
    """The share of the true zeros in α and ρ that are shown as clear, and the average of α's diagonal."""
    sectors = economy.frame.filter(regex=r"^s\d").columns.tolist()
    spec = sector_var.MODEL.spec.model_validate({"sectors": sectors, "robust": robust, "draws": 50, "warmup": 20})
    table = sector_var.MODEL.fit(spec, economy.study()).tables["transition"]
    own = (table["matrix"] == "alpha") & (table["receiver"] == table["sender"])
    clear = (table["lower"] > 0) | (table["upper"] < 0)
    return {"clear": clear[~own].mean(), "own": table["estimate"][own].mean()}


def main(count: int = 50) -> None:
    print("| economy | ρ: bias | ρ | g | λ | response at home | next door |\n|" + " --- |" * 7)
    for place, (name, (truth, fields)) in enumerate(CASES.items()):
        seeds = range(place * count, (place + 1) * count)
        error, *shares = (
            pd.DataFrame(trial(rough_economy(seed, **truth), fields) for seed in seeds).astype(float).mean()
        )
        print(f"| {name} | {error:+.3f} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)
    for robust in (False, True):
        rows = (sector_trial(rough_economy(seed, 0.85, years=32, m=3), robust) for seed in range(count // 2))
        clear, own = pd.DataFrame(rows).mean()
        print(f"Three unrelated sectors, robust {robust}: {clear:.0%} of zeros are clear; own effect {own:.3f} (0.85)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

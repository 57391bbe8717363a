"""How often the threshold tests reject a linear truth at the 5% level: `python -m benchmarks.study_threshold`.

y = 1 + q/2 + x + e, with q (mean 10, like a log size) and x normal with unit variance and correlated 0.5. The errors
are normal, with one variance or with a spread of exp((10 - q)/2), as small places have noisier growth. Each row is
1,000 samples with 199 draws, so a rate near 5% has a standard error of 0.7 points.
"""

from collections import defaultdict
from itertools import product

import numpy as np

from engine.models.threshold.inference import hansen_test, linearity_test, trimmed, trimmed_by_count
from engine.models.threshold.search import search

FORMS = {"one slope": slice(1, 2), "all": slice(None), "kink": None}
TRIM = 0.15


def rejection_rates(
    rows: int, form: str, unequal: bool, samples: int = 1000, draws: int = 199
) -> dict[str, np.ndarray]:
    """For each test, the rates (3,) of its supremum, average and exponential average."""
    rng = np.random.default_rng([rows, list(FORMS).index(form), unequal])
    p_values = defaultdict(list)
    for _ in range(samples):
        q = rng.standard_normal(rows) + 10
        X = np.column_stack([np.ones(rows), q, 0.5 * q + np.sqrt(0.75) * rng.standard_normal(rows)])
        y = X @ [1, 0.5, 1] + rng.standard_normal(rows) * (np.exp((10 - q) / 2) if unequal else 1)
        found = search(y, X, q, None if form == "kink" else X[:, FORMS[form]], 5)
        among = trimmed(found.values, q, TRIM)
        wider = trimmed_by_count(found, among, TRIM)
        p_values["classical"].append(linearity_test(found, among, False, draws, rng).p_values)
        p_values["robust"].append(linearity_test(found, wider, True, draws, rng).p_values)
        if rows <= 200 and form == "all":
            p_values["hansen"].append(hansen_test(found, wider, draws, rng).p_values)
    return {test: np.mean(np.array(found) <= 0.05, axis=0) for test, found in p_values.items()}


def main() -> None:
    print("| rows | switches | variances | robust | classical | Hansen's |\n" + "| --- " * 6 + "|")
    for unequal, rows, form in product((False, True), (100, 500), FORMS):
        rates = rejection_rates(rows, form, unequal)
        cells = [
            " / ".join(f"{100 * rate:.1f}" for rate in rates.get(test, []))
            for test in ("robust", "classical", "hansen")
        ]
        print(f"| {rows} | {form} | {'unequal' if unequal else 'equal'} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

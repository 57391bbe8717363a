"""Small simulated regressions, and the likelihood written out with dense matrices."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from tests.support import fit, grid, study_of

GRID = grid(12, 14)
KNN = {"kind": "knn", "k": 3}
PLAIN = {"kind": "regression", "y": "y", "x": ["x", "w"]}
INSTRUMENTED = PLAIN | {"endogenous": ["q"], "instruments": ["z1", "z2"]}


def weights(spec=None, geography=GRID):
    ids = geography.regions.index.tolist()
    return study_of(pd.DataFrame({"id": ids}), geography, spec).weights(ids).matrix


def simulated(seed=0, lam=0.5, rho=0.0, geography=GRID, W=None):
    """y = ρWy + 1 + 2x - w + 3q + u. q and p are endogenous, and z1, z2 and z3 are instruments."""
    W = (weights(None, geography) if W is None else W).toarray()
    n, rng = len(W), np.random.default_rng(seed)
    x, w, z1, z2, z3, e, v, other = rng.normal(size=(8, n))
    q = z1 + 0.7 * z2 + 0.3 * x + np.linalg.solve(np.eye(n) - 0.3 * W, 0.6 * e + 0.8 * v)
    u = np.linalg.solve(np.eye(n) - lam * W, e)
    y = np.linalg.solve(np.eye(n) - rho * W, 1 + 2 * x - w + 3 * q + u)
    columns = {"y": y, "x": x, "w": w, "q": q, "p": z3 - 0.5 * z1 + 0.4 * e + other, "z1": z1, "z2": z2, "z3": z3}
    return pd.DataFrame({"id": geography.regions.index, **columns, "zone": [f"g{4 * i // n}" for i in range(n)]})


def run(model, frame=None, weights=None, geography=GRID, **changes):
    """The Result, and the Study's notes as one text."""
    study = study_of(simulated() if frame is None else frame, geography, weights)
    return fit(model | changes, study), " ".join(study.notes)


def column(result, name="estimate", table="coefficients"):
    return result.tables[table].set_index("term")[name]


def dense_error_model(y, X, W, eigenvalues):
    """β and then λ, by a search that filters the rows and solves least squares at every step."""

    def filtered(lam):
        By, BX = y - lam * W @ y, X - lam * W @ X
        beta = np.linalg.lstsq(BX, By, rcond=1e-9)[0]
        return beta, len(y) / 2 * np.log(np.sum((By - BX @ beta) ** 2)) - np.log(np.abs(1 - lam * eigenvalues)).sum()

    lam = minimize_scalar(lambda lam: filtered(lam)[1], bounds=(-0.999, 0.999), options={"xatol": 1e-9}).x
    return np.append(filtered(lam)[0], lam)

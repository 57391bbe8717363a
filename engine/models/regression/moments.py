"""The error model by generalised moments, robust to heteroskedasticity (Kelejian and Prucha 2010)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy import sparse

from ...least_squares import Clusters, Covariance, project, score_variance
from ...spatial.logdet import BOUND


@dataclass(frozen=True)
class MomentFit:
    """`estimate` (k + 1,) is the coefficients and then λ, with its `covariance`."""

    estimate: np.ndarray
    covariance: np.ndarray


def generalised_moments(
    y: np.ndarray,
    Z: np.ndarray,
    H: np.ndarray | None,
    W: sparse.csr_array,
    covariance: Covariance = "robust",
    clusters: Clusters = None,
) -> MomentFit:
    """y (n,) on Z (n, k) with instruments H (n, l), or with None where all of Z is exogenous.

    The moments are E[ε'Aε] = 0 for A = W'W less its diagonal, and for A = W.
    """
    square = W.T @ W
    forms = [square - sparse.diags_array(square.diagonal()), (W + W.T) / 2]
    Wy, WZ = W @ y, W @ Z

    def influence(lam: float) -> np.ndarray:
        """P (n, k) such that P'y is the least-squares estimate from data filtered by λ."""
        filtered = Z - lam * WZ
        Q, R = np.linalg.qr(filtered if H is None else project(filtered, H))
        return Q @ np.linalg.inv(R).T

    def moment_variance(u: np.ndarray, lam: float, P: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Ψ (2, 2); the loadings (n, 2) of the moments on ε through the estimated coefficients; each ε's variance."""
        e = u - lam * (W @ u)
        variances = np.full(len(e), np.mean(e**2)) if covariance == "classical" else e**2
        psi = 2 * np.array([[variances @ (A.multiply(B) @ variances) for A in forms] for B in forms])
        loadings = np.zeros((len(e), 2))
        if H is not None:
            loadings = -2 * P @ ((Z - lam * WZ).T @ np.column_stack([A @ e for A in forms]))
        return psi + loadings.T @ (variances[:, None] * loadings), loadings, variances

    first = _best_lambda(_moments(y - Z @ (influence(0.0).T @ y), W, forms), np.eye(2))
    P = influence(first)
    coefficients = P.T @ (y - first * Wy)
    u = y - Z @ coefficients
    moments = _moments(u, W, forms)
    lam = _best_lambda(moments, _inverse(moment_variance(u, first, P)[0]))

    P = influence(lam)
    psi, loadings, variances = moment_variance(u, lam, P)
    slope = -moments @ [0, 1, 2 * lam]
    weighted = _inverse(psi) @ slope
    lam_variance = 1 / (slope @ weighted)
    between = P.T @ (variances * (loadings @ weighted)) * lam_variance
    k = Z.shape[1] if covariance == "clustered" else 0
    among = score_variance(P, u - lam * (W @ u), covariance, clusters, k)
    return MomentFit(np.append(coefficients, lam), np.block([[among, between[:, None]], [between, lam_variance]]))


def _moments(u: np.ndarray, W: sparse.csr_array, forms: list[sparse.csr_array]) -> np.ndarray:
    """Each moment as the coefficients (2, 3) of a quadratic in λ."""
    Wu = W @ u
    return np.array([[u @ (A @ u), -2 * Wu @ (A @ u), Wu @ (A @ Wu)] for A in forms])


def _best_lambda(moments: np.ndarray, weight: np.ndarray) -> float:
    """The objective is a quartic, so its minimum is at a root of a cubic or at the bound."""
    weighted = weight @ moments
    objective = Polynomial(np.convolve(moments[0], weighted[0]) + np.convolve(moments[1], weighted[1]))
    candidates = np.clip(np.append(objective.deriv().roots().real, [-BOUND, BOUND]), -BOUND, BOUND)
    return float(candidates[np.argmin(objective(candidates))])


def _inverse(psi: np.ndarray) -> np.ndarray:
    """Where regions come in isolated pairs the first moment is identically zero, and Ψ is singular."""
    return np.linalg.pinv(psi, hermitian=True)

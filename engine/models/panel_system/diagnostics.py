"""Each equation's tests, from its own two-stage fit: a fault in one equation cannot then show up in another."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse, special

from ..panel_iv.transforms import least_squares_map
from .estimators import Fit, System, residual, spatial_lag
from .stacked import Parts


@dataclass(frozen=True)
class Whitened:
    """2SLS after Ω^(-1/2): regressors (rows, k), residuals (rows,), (Ẑ'Ẑ)⁻¹, and the residuals' fitted coordinates."""

    Z: np.ndarray
    errors: np.ndarray
    bread: np.ndarray
    explained: np.ndarray

    @classmethod
    def of(cls, system: System, parts: Parts, sigma: Parts, j: int, split: bool) -> Self:
        sigma2_nu, sigma2_1 = sigma.within[j, j], sigma.between[j, j]
        fitted = system.instruments.fitted(parts, sigma2_nu, sigma2_1, split)
        G = least_squares_map(fitted[:, 1:])
        delta = G @ fitted[:, 0]
        data = parts.within / np.sqrt(sigma2_nu) + system.panel.unfolded(parts.between / np.sqrt(sigma2_1))
        return cls(data[:, 1:], residual(data, delta), G @ G.T, residual(fitted, delta))

    @property
    def spare(self) -> int:
        """The number of overidentifying restrictions."""
        return len(self.explained) - self.Z.shape[1]


def overidentification(fit: Whitened) -> dict[str, float]:
    """NR² of the residuals on the instruments (Hausman 1983)."""
    statistic = len(fit.errors) * (fit.explained @ fit.explained) / (fit.errors @ fit.errors) if fit.spare else np.nan
    return {"nr2": statistic, "nr2_df": fit.spare, "nr2_p_value": special.chdtrc(fit.spare, statistic)}


def conditional_f(fit: Whitened, column: int) -> float:
    """Sanderson and Windmeijer's F: how well the instruments move one regressor apart from all the others."""
    apart = fit.Z @ fit.bread[column] / fit.bread[column, column]
    explained = 1 / fit.bread[column, column]
    unexplained = apart @ apart - explained
    if unexplained <= 1e-10 * explained:
        return np.inf
    return explained / (fit.spare + 1) / (unexplained / (len(apart) - len(fit.explained)))


def moran_i(errors: np.ndarray, W: sparse.csr_array) -> float:
    return W.shape[0] / W.sum() * (errors @ spatial_lag(W, errors)) / (errors @ errors)


def anselin_kelejian(errors: np.ndarray, Z: np.ndarray, bread: np.ndarray, W: sparse.csr_array) -> float:
    """The z of Moran's I for 2SLS residuals, in Kelejian and Prucha's (2001) form, which lets W be asymmetric."""
    both = sparse.csr_array(W + W.T)
    sigma2, lag = errors @ errors / len(errors), spatial_lag(both, errors)
    slope = Z.T @ lag
    variance = sigma2**2 * (len(errors) / W.shape[0]) * np.sum(both.data**2) / 2 + sigma2 * slope @ bread @ slope
    return errors @ lag / 2 / np.sqrt(variance)


def tests(system: System, fit: Fit, endogenous: list[dict[str, int]], split: bool) -> dict[str, pd.DataFrame]:
    """The tables `tests` and `first_stage`. `endogenous` gives each equation's instrumented columns by name."""
    rows, stages = [], []
    is_filtered = bool(fit.rho.any())
    unfiltered = system.covariances(Parts.of(system.pooled_residuals, system.panel)) if is_filtered else fit.sigma
    for j, name in enumerate(system.names):
        own = Whitened.of(system, fit.filtered[j], fit.sigma, j, split)
        row = overidentification(own) | dict.fromkeys(
            ["moran_i", "moran_z", "moran_p_value", "filtered_moran_i"], np.nan
        )
        if system.W is not None:
            # The null is ρ = 0, so the test takes the fit without the spatial filter.
            null = Whitened.of(system, system.parts[j], unfiltered, j, split) if is_filtered else own
            z = anselin_kelejian(null.errors, null.Z, null.bread, system.W)
            row |= {"moran_i": moran_i(null.errors, system.W), "moran_z": z, "moran_p_value": 2 * special.ndtr(-abs(z))}
            if is_filtered:
                row["filtered_moran_i"] = moran_i(own.errors, system.W)
        rows.append({"equation": name, **row})
        stages += [(name, term, conditional_f(own, column)) for term, column in endogenous[j].items()]
    first_stage = pd.DataFrame(stages, columns=["equation", "variable", "conditional_f"])
    return {"tests": pd.DataFrame(rows), "first_stage": first_stage}

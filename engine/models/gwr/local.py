"""A weighted regression around each region (Brunsdon, Fotheringham and Charlton 1996)."""

from dataclasses import dataclass

import numpy as np

from .kernel import Kernel
from .search import SINGULAR


@dataclass(frozen=True)
class LocalFit:
    """`estimates` and `variances` are (n, k), the latter for errors of variance one. Each term has a kernel, and its
    share `enp` (k,) of the effective number of parameters."""

    estimates: np.ndarray
    variances: np.ndarray
    enp: np.ndarray
    kernels: list[Kernel]


def local_fit(kernel: Kernel, X: np.ndarray, y: np.ndarray, origin: np.ndarray) -> LocalFit:
    """y (n,) on X (n, k), with the intercept taken at the row `origin` (k,) of X's units.

    A region whose neighbours cannot tell the terms apart gets NaN.
    """
    inverse = inverses(kernel.products(X))
    enp = np.einsum("ni,nij,nj->i", X, inverse, X)
    inverse[:, 0] = origin @ inverse
    estimates = np.einsum("nij,nj->ni", inverse, kernel.sums(X * y[:, None]))
    variances = np.einsum("nij,nij->ni", inverse @ kernel.products(X, 2), inverse)
    return LocalFit(estimates, variances, enp, [kernel] * X.shape[1])


def inverses(M: np.ndarray) -> np.ndarray:
    """Of cross-products (n, k, k), with NaN for those that are singular."""
    scale = _outer_roots(M)
    values, vectors = np.linalg.eigh(M / scale)
    values = np.where(values[:, :1] > SINGULAR / 100, values, np.nan)
    return (vectors / values[:, None]) @ vectors.mT / scale


def local_collinearity(kernel: Kernel, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each term's variance inflation (n, k), with NaN for the intercept, and the condition number (n,) of WX."""
    M, weighted = kernel.products(X), kernel.products(X, 2)
    spread = np.diagonal(M, axis1=1, axis2=2) - M[:, 0] ** 2 / M[:, :1, 0]
    inflation = np.nan_to_num(spread * np.diagonal(inverses(M), axis1=1, axis2=2), nan=np.inf)
    inflation[:, 0] = np.nan
    values = np.linalg.eigvalsh(weighted / _outer_roots(weighted))
    return inflation, np.sqrt(values[:, -1] / np.maximum(values[:, 0], np.finfo(float).eps))


def local_r2(kernel: Kernel, y: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    centred = y - y.mean()
    weight, total, squares, left = kernel.sums(np.column_stack([np.ones(len(y)), centred, centred**2, residuals**2])).T
    spread = squares - total**2 / weight
    return 1 - left / np.where(spread > SINGULAR * squares, spread, np.nan)


def _outer_roots(M: np.ndarray) -> np.ndarray:
    roots = np.sqrt(np.maximum(np.diagonal(M, axis1=1, axis2=2), 1e-100))
    return roots[:, :, None] * roots[:, None]

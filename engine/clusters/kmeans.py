"""k-means on standardised variables, and the statistics for choosing k."""

import numpy as np
import pandas as pd

from ..errors import UserError, counted

_STARTS = 30
_SILHOUETTE_ROWS = 2_000


def standardised(values: pd.DataFrame) -> np.ndarray:
    """Columns with mean 0 and variance 1, (regions, variables). A missing value stands at the mean."""
    return ((values - values.mean()) / values.std().where(lambda spread: spread > 0)).fillna(0.0).to_numpy()


def kmeans(X: np.ndarray, k: int) -> np.ndarray:
    """Codes (regions,) from 0, the largest cluster first.

    The starts are fixed, so that another seed for a model's draws does not give it other clusters.
    """
    from sklearn.cluster import KMeans

    if (distinct := len(np.unique(X, axis=0))) < k:
        raise UserError(
            f"{k} clusters cannot be made from {counted(distinct, 'distinct row')}; ask for fewer clusters."
        )
    codes = pd.factorize(KMeans(k, n_init=_STARTS, random_state=0).fit_predict(X))[0]
    return np.argsort(np.argsort(-np.bincount(codes), kind="stable"))[codes]


def separation(X: np.ndarray, codes: np.ndarray) -> dict[str, float]:
    """The four MANOVA statistics and the mean silhouette. Wilks falls as clusters separate; the others rise."""
    from sklearn.metrics import silhouette_score

    # In an orthonormal basis of the centred data the total cross-product is I, even if variables are collinear.
    U, lengths, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    U = U[:, lengths > 1e-9 * lengths[0]]
    sizes = np.bincount(codes)
    sums = pd.DataFrame(U).groupby(codes).sum().to_numpy()
    explained = np.clip(np.linalg.eigvalsh(sums.T / sizes @ sums), 0, 1 - 1e-12)
    roots = explained / (1 - explained)
    sample = _SILHOUETTE_ROWS if len(X) > 2 * _SILHOUETTE_ROWS else None
    return {
        "wilks": float(np.prod(1 - explained)),
        "pillai": float(explained.sum()),
        "hotelling_lawley": float(roots.sum()),
        "roy": float(roots.max()),
        "silhouette": float(silhouette_score(X, codes, sample_size=sample, random_state=0)),
        "smallest_cluster": int(sizes.min()),
    }

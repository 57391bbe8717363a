"""The tables that describe clusters and help to choose their number."""

import numpy as np
import pandas as pd

from .assign import Clusters
from .kmeans import kmeans, separation, standardised

_MOST_TRIED = 10


def cluster_tables(clusters: Clusters) -> dict[str, pd.DataFrame]:
    tables = {"clusters": clusters.table()}
    if clusters.features is None or clusters.imputed is None:
        return tables
    features, X = clusters.features, standardised(clusters.features)
    places = features.index.get_indexer(pd.Index(clusters.regions))
    width = features.shape[1]
    values = pd.DataFrame(
        {
            "region": np.repeat(clusters.regions, width),
            "cluster": np.repeat(clusters.labels, width),
            "variable": np.tile(features.columns, len(places)),
            "value": features.to_numpy()[places].ravel(),
            "score": X[places].ravel(),
            "imputed": clusters.imputed.to_numpy()[places].ravel(),
        }
    )
    means = {"mean": ("value", "mean"), "score": ("score", "mean"), "imputed_regions": ("imputed", "sum")}
    profile = values.groupby(["cluster", "variable"]).agg(**means)
    order = pd.MultiIndex.from_product([clusters.names, features.columns], names=["cluster", "variable"])
    most = min(max(_MOST_TRIED, len(clusters.names)), len(np.unique(X, axis=0)) - 1)
    return tables | {
        "cluster_profile": profile.reindex(order).reset_index(),
        "cluster_choice": pd.DataFrame([{"k": k, **separation(X, kmeans(X, k))} for k in range(2, most + 1)]),
        "cluster_variables": values,
    }

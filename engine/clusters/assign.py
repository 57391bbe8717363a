"""Each region's cluster, and what sets each cluster apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..errors import UserError, counted, listing
from ..sectors.accounts import sector_label
from ..study import Study
from ..terms import label
from .industry import JOB_GROWTH, industrial_change
from .kmeans import kmeans, standardised
from .spec import MAX_CLUSTERS, ClusterSpec

_NOTABLE = 0.5


@dataclass(frozen=True)
class Clusters:
    """`codes` (regions,) index `names`. `features` is what k-means saw, by region; `imputed` marks its gaps."""

    regions: list[str]
    codes: np.ndarray
    names: list[str]
    descriptions: list[str]
    features: pd.DataFrame | None = None
    imputed: pd.DataFrame | None = None

    @property
    def labels(self) -> np.ndarray:
        return np.array(self.names, dtype=object)[self.codes]

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"cluster": self.names, "regions": np.bincount(self.codes), "description": self.descriptions}
        )


def assign(spec: ClusterSpec, study: Study, regions: Sequence[str]) -> Clusters:
    """The clusters of `regions`. k-means sees all the selected regions, so every model on a sample gets the same."""
    if spec.column:
        codes, names = pd.factorize(_from_column(spec.column, study, regions), sort=True)
        return Clusters(list(regions), codes, names.tolist(), [f"{label(spec.column, study.data)}: {n}" for n in names])
    if spec.variables:
        features = _variables(spec.variables, study)
        imputed = features.isna()
    else:
        features, imputed = industrial_change(spec, study)
    X = standardised(features)
    everyone = kmeans(X, spec.k)
    codes, present = pd.factorize(everyone[features.index.get_indexer(pd.Index(regions))], sort=True)
    descriptions = [
        _describe(features[members].mean(), X[members].mean(axis=0), not spec.variables, study.data)
        for members in everyone == present[:, None]
    ]
    return Clusters(list(regions), codes, [str(code + 1) for code in present], descriptions, features, imputed)


def _from_column(term: str, study: Study, regions: Sequence[str]) -> np.ndarray:
    sample = study.everything(study.rows[study.rows.get_level_values(0).isin(regions)])
    by_region = pd.Series(sample.groups(term)).groupby(sample.ids)
    if len(changing := by_region.nunique().loc[lambda count: count > 1]):
        raise UserError(
            f"'{term}' changes from year to year in {listing(study.data.named(changing.index[:1]))}, and a cluster "
            f"cannot; choose a fixed column, or write at({term}, {study.years[0]})."
        )
    labels = by_region.first().reindex(regions)
    if len(absent := labels.index[labels.isna()]):
        raise UserError(
            f"'{term}' gives no cluster for {listing(study.data.named(absent), 3)}; fill it in, or leave those out."
        )
    if labels.nunique() > MAX_CLUSTERS:
        raise UserError(
            f"'{term}' has {labels.nunique():,} values, and clusters can have at most {MAX_CLUSTERS}; "
            "choose a column of broad groups, or use k-means on it."
        )
    return labels.to_numpy(object)


def _variables(terms: Sequence[str], study: Study) -> pd.DataFrame:
    sample, columns = study.everything(), {}
    for term in terms:
        by_region = pd.Series(sample.vector(term)).groupby(sample.ids)
        columns[term] = values = by_region.mean()
        if values.nunique() < 2:
            raise UserError(f"'{term}' does not differ between {study.data.noun[1]}; cluster on another variable.")
        if by_region.nunique().max() > 1:
            study.note(f"The clusters use each {study.data.noun[0]}'s average of '{term}' over the years.")
        if len(absent := values.index[values.isna()]):
            study.note(
                f"'{term}' is missing for {counted(len(absent), *study.data.noun)}, which the clusters treat as "
                f"average in it: {listing(study.data.named(absent), 200)}."
            )
    return pd.DataFrame(columns)


def _describe(centre: pd.Series, scores: np.ndarray, is_change: bool, data: Dataset) -> str:
    """The three features in which a cluster's centre lies furthest from the average; `scores` says how far."""
    notable = [place for place in np.argsort(-np.abs(scores))[:3].tolist() if abs(scores[place]) >= _NOTABLE]
    phrase = _change_words if is_change else _level_words
    text = "; ".join(phrase(centre.index[place], centre.iloc[place], scores[place] > 0, data) for place in notable)
    text = text.replace(" points", " points of job share", int(is_change)) or "close to the average"
    return text[0].upper() + text[1:]


def _level_words(term: str, value: float, is_high: bool, data: Dataset) -> str:
    words = label(term, data).removeprefix("Log of ")
    return f"{'high' if is_high else 'low'} {words if words[1:2].isupper() else words[0].lower() + words[1:]}"


def _change_words(name: str, value: float, is_high: bool, data: Dataset) -> str:
    only = "" if (value >= 0) == is_high else "only "
    if name == JOB_GROWTH:
        return f"jobs {'grew' if value >= 0 else 'fell'} {only}{abs(value):.0f}%"
    sector = sector_label(name, data).lower()
    if abs(value) < 0.05:
        return f"{sector} stood still"
    return f"{sector} {'gained' if value >= 0 else 'lost'} {only}{abs(value):.1f} points"

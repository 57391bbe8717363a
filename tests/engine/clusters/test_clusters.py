import numpy as np
import pandas as pd
import pytest
from statsmodels.multivariate.manova import MANOVA

from engine import UserError
from engine.clusters.assign import assign
from engine.clusters.kmeans import separation
from engine.clusters.profile import cluster_tables
from engine.clusters.spec import ClusterSpec
from tests.support import study_of

KINDS = np.repeat([0, 1, 2], [12, 8, 4])
IDS = [f"r{place:02d}" for place in range(24)]


def blobs():
    rng = np.random.default_rng(0)
    centres = np.array([[0, 0], [10, 0], [0, 10]])[KINDS]
    return pd.DataFrame(centres + rng.normal(0, 0.5, (24, 2)), columns=["size", "wealth"]).assign(id=IDS)


def test_k_means_finds_the_groups_whatever_the_units():
    for scale in (1, 1e6):
        study = study_of(blobs().assign(size=lambda frame, scale=scale: frame["size"] * scale))
        clusters = assign(ClusterSpec(variables=["size", "wealth"], k=3), study, IDS)
        assert clusters.codes.tolist() == KINDS.tolist()
    assert clusters.descriptions == ["Low size", "High size", "High wealth; low size"]
    assert cluster_tables(clusters)["cluster_choice"].set_index("k")["silhouette"].idxmax() == 3


def test_the_statistics_are_manova_s():
    X = blobs()[["size", "wealth"]].to_numpy() + np.random.default_rng(1).normal(0, 5, (24, 2))
    expected = MANOVA(X, np.eye(3)[KINDS]).mv_test([("groups", np.array([[1, -1, 0], [0, 1, -1]]))])["groups"]["stat"]
    for values in (X, np.column_stack([X, X.sum(axis=1)])):
        found = separation(values, KINDS)
        statistics = [found[name] for name in ("wilks", "pillai", "hotelling_lawley", "roy")]
        assert statistics == pytest.approx(expected["Value"].tolist())


def test_industrial_change_is_described_and_its_gaps_are_marked():
    mills = np.column_stack([np.full(24, 50.0), np.where(KINDS == 0, 35, 52), np.where(KINDS == 0, 20, 54)])
    frame = pd.DataFrame({"id": np.repeat(IDS, 3), "year": [1990, 1995, 2000] * 24, "jobs_mills": mills.ravel()})
    frame = frame.assign(jobs=100.0, jobs_mines=np.where(frame.index % 2, 1, np.nan))
    frame.loc[2, "jobs_mills"] = np.nan
    study = study_of(frame)
    clusters = assign(ClusterSpec(k=2), study, IDS)
    assert clusters.codes.tolist() == (KINDS > 0).astype(int).tolist()
    assert clusters.descriptions == ["Mills lost 28.8 points of job share", "Mills gained 4.0 points of job share"]
    marked = cluster_tables(clusters)["cluster_variables"].query("imputed")
    assert marked[["region", "variable", "value"]].to_numpy().tolist() == [["r00", "mills", -15]]
    assert "leave out mines" in study.notes[0]


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"variables": ["size > 5"], "k": 3}, "3 clusters cannot be made from 2 distinct rows"),
        ({"variables": ["size * 0"]}, "does not differ"),
        ({"column": "kind"}, "gives no cluster for r00"),
        ({"k": 3}, "needs jobs by sector"),
    ],
)
def test_mistakes_get_a_sentence(fields, sentence):
    with pytest.raises(UserError, match=sentence):
        assign(ClusterSpec(**fields), study_of(blobs().assign(kind=[None, *"x" * 23])), IDS)

"""A simulated economy with eight sectors on Missouri's counties, laid out like a BEA panel.

With y the log of a sector's earnings in 1983 dollars over the county's total jobs, and W row-standardised queen
contiguity inside the state,

    y[i, :, t] = ALPHA y[i, :, t-1] + RHO (W y)[i, :, t-1] + county effect + sector effect + SIGMA e

which is the sector VAR. Counties are of four kinds, each starting heavy in one sector, so shares change in clusters.
"""

import numpy as np
import pandas as pd

from engine.data.dataset import Dataset
from engine.data.prices import cpi
from engine.data.regions import Geography
from engine.spatial.neighbours import contiguity

from .tables import Columns, dataset

YEARS = np.arange(1969, 2001)
SECTORS = pd.DataFrame(
    [
        ("farm", "farming", 900, 7_000, 0.002),
        ("construction", "construction", 900, 16_000, -0.002),
        ("manufacturing", "manufacturing", 2_600, 18_000, 0.008),
        ("transportation_utilities", "transportation and utilities", 950, 21_000, 0.0),
        ("retail", "retail trade", 1_450, 9_500, -0.006),
        ("finance", "finance", 600, 11_000, 0.012),
        ("services", "services", 2_700, 11_000, 0.006),
        ("government", "government", 2_400, 14_500, 0.008),
    ],
    columns=["name", "words", "long_run", "pay", "pay_growth"],
).set_index("name")
"""`long_run` is where exp(y) settles in an average county; `pay` is earnings per job of the sector's own."""


def _matrix(diagonal: list[float], links: dict[tuple[str, str], float]) -> np.ndarray:
    """Entry (j, k) is the effect on sector j of sector k."""
    matrix = np.diag(diagonal)
    for (effect, cause), value in links.items():
        matrix[SECTORS.index.get_loc(effect), SECTORS.index.get_loc(cause)] = value
    return matrix


ALPHA = _matrix(
    [0.70, 0.72, 0.86, 0.80, 0.76, 0.82, 0.84, 0.88],
    {
        ("construction", "manufacturing"): 0.08,
        ("transportation_utilities", "manufacturing"): 0.06,
        ("retail", "farm"): 0.04,
        ("retail", "manufacturing"): 0.05,
        ("services", "manufacturing"): 0.04,
        ("finance", "services"): 0.06,
    },
)
RHO = _matrix(
    [0.18, 0.12, 0.08, 0.06, -0.06, 0.04, 0.08, 0.0],
    {("construction", "manufacturing"): 0.05, ("services", "manufacturing"): 0.04},
)
SIGMA = 0.06
_START = np.array([0.45, 0.0, 0.15, 0.0, 0.05, -0.3, -0.6, -0.3])
"""Each sector's log distance from its long run in the first year."""
_KINDS = {"farm": (0.9, -0.002), "manufacturing": (0.8, 0.007), "government": (0.8, 0.014), "services": (0.8, 0.026)}
"""By the sector that a county starts heavy in: by how much, and its yearly job growth."""
_WITHHELD_SHARE = 0.015


def economy(counties: Geography, seed: int = 1969) -> Dataset:
    rng = np.random.default_rng(seed)
    inside = np.flatnonzero(counties.regions["state"] == "Missouri")
    links = contiguity(counties, False)[inside][:, inside].toarray()
    W = links / links.sum(axis=1, keepdims=True)

    def smooth() -> np.ndarray:
        field = np.linalg.solve(np.eye(len(W)) - 0.85 * W, rng.standard_normal(len(W)))
        return (field - field.mean()) / field.std()

    size = smooth()
    kind = np.searchsorted([-0.5, 0.35, 1.0], 0.7 * size + 0.7 * smooth())
    drift = np.array([growth for _, growth in _KINDS.values()])[kind]
    growth = drift + 0.012 * rng.standard_normal((len(YEARS), 1)) + 0.015 * rng.standard_normal((len(YEARS), len(W)))
    total = 7_000 * np.exp(0.9 * size + growth.cumsum(axis=0))

    per_job = np.exp(_sector_var(W, kind, 0.012 * size + 0.01 * rng.standard_normal(len(W)), rng))
    pay = SECTORS["pay"].to_numpy() * np.exp(np.outer(YEARS - YEARS[0], SECTORS["pay_growth"]))
    share = per_job / pay[:, None, :]
    jobs = np.maximum((total[..., None] * share / share.sum(axis=2, keepdims=True)).round(), 1)
    prices = (cpi()[YEARS] / cpi()[1983]).to_numpy()
    earnings = (per_job * jobs.sum(axis=2, keepdims=True) * prices[:, None, None]).round(-2)
    return _as_dataset(counties.regions.index[inside], earnings, jobs, _withheld(jobs, rng))


def _sector_var(W: np.ndarray, kind: np.ndarray, county_effect: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """y as (years, counties, sectors)."""
    n, m = len(W), len(SECTORS)
    long_run = np.log(SECTORS["long_run"].to_numpy(float))
    effects = county_effect[:, None] + (np.eye(m) - ALPHA - RHO) @ long_run
    heavy = np.array([excess * (SECTORS.index == name) for name, (excess, _) in _KINDS.items()])
    y = [long_run + _START - 0.15 + heavy[kind] + 5 * county_effect[:, None] + 0.15 * rng.standard_normal((n, m))]
    for _ in YEARS[1:]:
        y.append(y[-1] @ ALPHA.T + W @ y[-1] @ RHO.T + effects + SIGMA * rng.standard_normal((n, m)))
    return np.array(y)


def _withheld(jobs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Spells of one to three years, likelier in small sectors. BEA never withholds farming or government."""
    odds = jobs**-0.5 * ~SECTORS.index.isin(["farm", "government"])
    hidden = np.zeros(jobs.shape, bool)
    for year, county, sector in np.argwhere(rng.random(jobs.shape) < _WITHHELD_SHARE / 2 * odds / odds.mean()):
        hidden[year : year + rng.integers(1, 4), county, sector] = True
    return hidden


def _as_dataset(ids: pd.Index, earnings: np.ndarray, jobs: np.ndarray, hidden: np.ndarray) -> Dataset:
    keys = pd.MultiIndex.from_product([YEARS, ids], names=["year", "id"]).to_frame(index=False)[["id", "year"]]
    columns: Columns = {}
    marks = []
    for measure, values, unit in (("earnings", earnings, "dollars"), ("jobs", jobs, "jobs")):
        columns[measure] = (values.sum(axis=2).ravel(), measure.capitalize(), unit)
        for place, (sector, words) in enumerate(SECTORS["words"].items()):
            name, gaps = f"{measure}_{sector}", hidden[..., place].ravel()
            shown = np.where(gaps, np.nan, values[..., place].ravel())
            columns[name] = (shown, f"{measure.capitalize()} in {words}", unit)
            marks.append(keys[gaps].assign(variable=name, mark="withheld"))
    return dataset(
        keys,
        columns,
        "Simulated",
        title="Simulated sector economy, 1969–2000",
        credit="Simulated by Spillover on Missouri's county shapes (MIT licence)",
        simulated=True,
        marks=pd.concat(marks, ignore_index=True),
        details={"level": "counties", "industries": "SIC"},
    )

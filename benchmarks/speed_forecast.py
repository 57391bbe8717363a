"""The forecast with its whole record against refitting, and summing counties against pandas.

The panel is 3,000 simulated regions over 55 years. Ours learns every horizon from 1 to 10 at every past year. The peer
is one statsmodels WLS for each year and horizon on the same regressors, timed on every eleventh pair and scaled up.
Summing takes the built-in county income to states. Its peer is a pandas groupby with a weighted mean for each ratio.
"""

import warnings

import numpy as np

from engine.data import builtins
from engine.data.aggregation.rules import inferred
from engine.data.aggregation.totals import combine
from engine.models.forecast import method

from .harness import Row, seconds

REGIONS, YEARS, HORIZON = 3000, 55, 10


def refit_seconds(logs: np.ndarray) -> float:
    import statsmodels.api as sm

    learned = method.learn(logs, HORIZON)
    relative = logs - learned.common
    X, scale = method._features(relative, learned.middle - learned.common, learned.typical)
    moves = method.ahead(relative, HORIZON)
    pairs = [(year, h) for year in range(YEARS) for h in range(HORIZON) if year - h > method.FIRST_ORIGIN + 2]

    def refit() -> None:
        for year, h in pairs[::11]:
            ended = slice(method.FIRST_ORIGIN, year - h)
            sm.WLS(moves[:, ended, h].ravel(), X[:, ended].reshape(-1, X.shape[2]), 1 / scale[:, ended].ravel()).fit()

    with warnings.catch_warnings(action="ignore"):  # in the first years, the longer windows are all alike
        return seconds(refit, 1) * len(pairs) / len(pairs[::11])


def summing() -> Row:
    data = builtins.load("county_income")
    states = {state: ids.tolist() for state, ids in data.states.groupby(data.states).groups.items()}
    ratios = [name for name in data.numeric if name != "population"]

    def by_pandas() -> None:
        frame = data.frame
        weighted = frame[ratios].mul(frame["population"], axis=0).assign(population=frame["population"])
        sums = weighted.groupby([frame["id"].map(data.states), frame["year"]]).sum(skipna=False)
        sums[ratios].div(sums["population"], axis=0)

    ours = seconds(lambda: combine(data, states, inferred(data)))
    return Row(
        "Summing 2,197 counties to states: time",
        "pandas, blind to redrawn counties",
        ours / seconds(by_pandas),
        at_most=4,
    )


def measure() -> list[Row]:
    logs = np.cumsum(np.random.default_rng(0).normal(0.01, 0.03, (REGIONS, YEARS)), axis=1)
    ours = seconds(lambda: method.learn(logs, HORIZON))
    what = "Forecast of 3,000 regions with its record"
    return [
        Row(what, "statsmodels, refitted for each year and horizon", refit_seconds(logs) / ours, at_least=20),
        summing(),
    ]

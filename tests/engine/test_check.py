"""`runner.check` refuses what is too large in the fit's own words, and fits nothing."""

import pytest

from engine import Analysis, UserError, runner
from engine.models import moran
from engine.models.panel_iv import design as panel_design
from engine.models.panel_system import design as system_design
from engine.models.threshold import problem

INCOME = {"source": "county_income", "states": ["Michigan"]}
DECADE = {"source": "county_decades", "years": [1990, 1990]}
VAR = {"kind": "spacetime_var", "y": "log(income_per_capita)", "gaps": "drop_regions"}
SECTORS = {"kind": "sector_var", "sectors": ["log(income_per_capita)", "log(population)"], "gaps": "drop_regions"}
MANY_TERMS = ["C(state)", "C(state) * median_family_income", "C(state) * log(population)", "C(state) * area()"]
BOOTSTRAP = {"draws": 100_000, "schemes": ["residual", "parametric", "paired", "wild"]}
EQUATION = {"y": "log(income_per_capita)", "x": ["log(population)"]}

TOO_LARGE = [
    (INCOME, VAR | {"draws": 100_000, "chains": 16}, "too many to keep", None),
    (INCOME, SECTORS | {"draws": 100_000, "chains": 16}, "too many to keep", None),
    (
        DECADE,
        {"kind": "regression", "y": "homicide_rate", "x": MANY_TERMS, "spatial": "error", "bootstrap": BOOTSTRAP},
        "too many to keep",
        None,
    ),
    (DECADE, {"kind": "sandbox_errors", "samples": 5000}, "would take too long", None),
    (INCOME, {"kind": "moran", "variable": "population"}, "would take too long", (moran, "MAX_WORK")),
    (DECADE, {"kind": "threshold", "y": "homicide_rate", "by": "population"}, "too long", (problem, "MAX_WORK")),
    (INCOME, {"kind": "panel_iv", **EQUATION}, "too much at once", (panel_design, "MAX_DESIGN_CELLS")),
    (INCOME, {"kind": "panel_system", "equations": [EQUATION]}, "too many", (system_design, "MAX_COEFFICIENTS")),
]


@pytest.mark.parametrize(("data", "model", "words", "limit"), TOO_LARGE, ids=[case[1]["kind"] for case in TOO_LARGE])
def test_the_check_refuses_as_the_fit_would(monkeypatch, data, model, words, limit):
    analysis = Analysis.from_dict({"data": data, "model": model})
    if limit:  # the built-in data is too small to reach it
        runner.check(analysis)
        monkeypatch.setattr(*limit, 1)
    with pytest.raises(UserError, match=words) as checked:
        runner.check(analysis)
    with pytest.raises(UserError) as fitted:
        runner.fit(analysis)
    assert str(checked.value) == str(fitted.value)


@pytest.mark.parametrize("model", [VAR, SECTORS, {"kind": "moran", "variable": "population"}])
def test_the_check_draws_nothing(monkeypatch, model):
    monkeypatch.setattr("engine.study.Study.rng", lambda *_: pytest.fail("The check drew random numbers."))
    runner.check(Analysis.from_dict({"data": INCOME, "model": model}))

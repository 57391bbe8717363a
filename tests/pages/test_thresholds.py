import numpy as np
import pandas as pd
import pytest

from components.blocks import Prose
from components.view import View
from engine.data import builtins, intake, store
from pages import patterns
from pages.thresholds import PAGE
from tests.pages.drawing import draw

EXAMPLES = PAGE.examples("tester")


@pytest.mark.parametrize("title", EXAMPLES)
def test_each_example_answers_at_once_in_its_own_units(title):
    assert not PAGE.is_long(View(EXAMPLES[title]))
    drawn = draw(PAGE, document=EXAMPLES[title])
    assert f"{drawn.result.statistics['threshold_level']:,.0f}" in drawn.findings
    verdicts = [block.title.split(":")[0] for block in drawn.blocks if isinstance(block, Prose)]
    assert verdicts == ["Increasing returns", "Locational fundamentals", "Random growth"]


@pytest.mark.parametrize("source", builtins.NAMES)
def test_any_built_in_data_opens(source):
    drawn = draw(PAGE, {"model.draws": 19}, {"source": source})
    assert drawn["regimes"].values.nunique() == 2


def test_the_papers_form_comes_with_its_warning():
    assert "changes with the units" in draw(PAGE, {"model.switch": "slope", "model.draws": 19}).findings


def test_a_kinks_two_lines_meet():
    below, above = draw(PAGE, {"model.switch": "kink", "model.draws": 19})["fits"].figure["data"][2:]
    assert np.isclose(below["y"][-1], above["y"][0], atol=1e-4)


def test_a_split_by_a_variable_with_zeros_has_no_size_laws():
    drawn = draw(PAGE, {"model.by": "homicide_rate", "model.trim": 0.1, "model.draws": 19})
    assert "rank-size" not in [getattr(block, "key", None) for block in drawn.blocks]
    assert any("sizes above zero" in note for note in drawn.result.notes)


def test_cities_given_as_points(tmp_path):
    rng = np.random.default_rng(0)
    people = (25_000 / rng.random(400)).round()
    cities = {
        "city": [f"City {number}" for number in range(400)],
        "longitude": rng.uniform(-120, -75, 400),
        "latitude": rng.uniform(30, 47, 400),
        "population": people,
        "growth": 0.05 * np.maximum(np.log(people / 80_000), 0) + rng.normal(0, 0.01, 400),
        "winter": rng.normal(35, 10, 400),
        "summer": rng.normal(75, 6, 400),
    }
    pd.DataFrame(cities).to_csv(tmp_path / "cities.csv", index=False)
    data = {"source": intake.add_copy(tmp_path / "cities.csv", store.owner_key("tester")).source}
    drawn = draw(PAGE, {"model.x": ["log(population)", "discomfort(winter, summer)"], "model.switch": "kink"}, data)
    assert drawn.view.data.geography.points
    assert drawn.result.statistics["threshold_level"] == pytest.approx(80_000, rel=0.15)
    assert drawn.result.tables["theories"]["verdict"][:3].tolist() == ["supported", "not supported", "rejected"]
    assert draw(patterns.PAGE, data=data).findings.startswith("Population shows no clear pattern")


def test_the_papers_four_specifications_stand_side_by_side():
    import statsmodels.api as sm

    drawn = draw(PAGE, {"model.draws": 19}, document=EXAMPLES["Income, the paper’s form"])
    assert [head.label[:3] for head in drawn["specifications"].heads[1:]] == ["(1)", "(2)", "(3)", "(4)"]
    fits, regions = drawn.result.tables["specification_fits"], drawn.result.tables["regions"]
    then = drawn.view.data.frame.query("year == 1980").reset_index()
    others = [[], [], ["unemployment", "median_age"], ["unemployment", "median_age", "size"]]
    for fit, more in zip(fits.itertuples(), others, strict=True):
        X = then.assign(size=np.log(then["population"]))[more].assign(one=1, level=regions["by"])
        if fit.specification != "linear":
            X["above"] = regions["by"] * (regions["level"] > fit.threshold_level)
        theirs = sm.OLS(regions["y"], X).fit()
        assert (fit.adjusted_r_squared, fit.f) == pytest.approx((theirs.rsquared_adj, theirs.fvalue))
    alone = draw(PAGE, {"model.x": [], "model.fundamentals": None}, document=drawn.view.document)
    assert fits["threshold_level"][1] == alone.result.statistics["threshold_level"]

import pytest

from components import blocks
from components.view import View
from engine import UserError
from pages.panel import PAGE
from tests.pages.drawing import draw

# Baltagi and Liu's Table 1: G2SLS, then EC2SLS, in the page's order of terms.
TABLE_1 = [
    (-0.414, 0.221, -0.413, 0.097),
    (0.505, 0.228, 0.435, 0.090),
    (-0.343, 0.132, -0.323, 0.054),
    (-0.190, 0.073, -0.186, 0.042),
    (-0.006, 0.029, -0.010, 0.027),
    (0.434, 0.071, 0.429, 0.055),
    (-0.004, 0.041, -0.007, 0.040),
    (0.044, 0.022, 0.045, 0.020),
    (-0.009, 0.042, -0.008, 0.041),
    (-0.004, 0.029, -0.004, 0.029),
    (0.011, 0.022, 0.006, 0.020),
    (-0.202, 0.084, -0.204, 0.080),
    (-0.213, 0.215, -0.164, 0.159),
    (-0.060, 0.120, -0.054, 0.106),
    (0.184, 0.140, 0.163, 0.120),
    (-0.146, 0.227, -0.108, 0.140),
    (0.195, 0.046, 0.189, 0.041),
    (-0.228, 0.101, -0.227, 0.100),
    (-0.199, 0.061, -0.194, 0.060),
    (-0.260, 0.150, -0.225, 0.116),
]


def numbers(*cells):
    return tuple(float(part.strip("*()").replace("−", "-")) for cell in cells for part in cell.split())


def test_the_page_opens_on_the_papers_table():
    page = draw(PAGE)
    *slopes, intercept = page["coefficients"].cells()
    assert numbers(*slopes[0][3:]) == TABLE_1[0]
    found = page.result.tables["comparison"].set_index(["term", "estimator"])[["estimate", "std_error"]]
    for term, printed in zip(page["coefficients"].frame.term[:-1], TABLE_1, strict=True):
        # Half of the last printed digit, and a little for the rounding of the built-in levels before their logs.
        assert found.loc[term].loc[["g2sls", "ec2sls"]].to_numpy().ravel() == pytest.approx(printed, abs=0.00051)
    # The paper prints the between estimator's intercept under G2SLS.
    assert numbers(*intercept[2:]) == (-1.977, 4.001, -0.454, 1.703, -0.954, 1.284)
    assert "0.41% lower crimes per person" in page.findings
    assert "56% narrower" in page.findings
    assert "p = 0.614" in page.findings
    assert page["narrowing"].figure["data"][0]["x"][0] == pytest.approx(1 - 0.0897 / 0.2278, abs=1e-3)
    assert len(page["effects"].values) == 90


@pytest.mark.parametrize("estimator", ["within", "between", "g2sls"])
def test_each_estimator_leads_with_its_own_numbers(estimator):
    page = draw(PAGE, {"model.estimator": estimator, "model.covariance": "clustered"})
    slope = page.result.tables["coefficients"].set_index("term").estimate["log(arrest_rate)"]
    assert f"{-slope:.1f}% lower" in page.findings
    assert not page["effects"].values.equals(draw(PAGE)["effects"].values)


def test_without_instruments_it_claims_no_effect():
    page = draw(PAGE, document=PAGE.examples("")["Income and age, no instruments"])
    assert "association and not an effect" in page.findings
    assert {"narrowing", "first-stage"}.isdisjoint(getattr(block, "key", "") for block in page.blocks)


@pytest.mark.parametrize(
    "data",
    [
        {"source": "county_decades", "states": ["Ohio"]},
        {"source": "county_income", "states": ["Texas"]},
        {"source": "state_income"},
        {"source": "simulated_sectors"},
    ],
)
def test_it_suggests_a_model_for_any_panel(data):
    page = draw(PAGE, data=data)
    assert "95% interval" in page.findings
    assert any(isinstance(block, blocks.Map) for block in page.blocks)


def test_a_cross_section_is_turned_away():
    with pytest.raises(UserError, match="several years"):
        PAGE.suggest(View({"data": {"source": "country_growth"}}))


def test_year_effects_alone_and_a_missing_estimator_still_draw():
    bare = draw(PAGE, {"model.x": ["C(year)"], "model.endogenous": None, "model.instruments": None})
    assert [row[0] for row in bare["coefficients"].cells()] == ["Intercept"]
    fixed = draw(PAGE, {"model.x": ["C(year)"], "model.instruments": ["urban", "minority"]})
    assert "within" not in fixed["coefficients"].columns


@pytest.mark.parametrize("spatial", ["durbin", "error", "durbin_error", "lag"])
def test_each_spatial_panel_has_findings_and_a_map(spatial):
    page = draw(PAGE, {"model.spatial": spatial}, document=PAGE.examples("")["Do people follow income?"])
    assert page.findings.startswith("Across 175 counties in Indiana and Michigan, 1982–1996")
    assert len(page["effects"].values) == 175
    assert len(page["plot"].figure["data"]) == (1 if spatial == "error" else 3)
    assert ("Durbin" in page.findings) == (spatial == "lag")


def test_the_question_carries_the_model_to_the_neighbours_and_back():
    page = draw(PAGE)
    for kind in ("spatial_panel", "panel_iv"):
        (model,) = (model for model, _ in PAGE.controls(page.view)[0].options if model["kind"] == kind)
        page = draw(PAGE, {"model": model}, document=page.view.document)
        assert "a 1% rise in arrests per crime" in page.findings

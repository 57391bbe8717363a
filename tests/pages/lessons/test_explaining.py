import pytest

from pages.learn.lessons import explaining
from tests.pages.lessons.exercises import assert_steps_name_what_is_on_the_page, results, row, says, slugs


@pytest.mark.parametrize("slug", slugs(explaining))
def test_the_steps_name_what_is_on_the_page(slug):
    assert_steps_name_what_is_on_the_page(slug)


def test_regression():
    ols, error = results("regression")
    before, after = (row(result, "coefficients", term="log(density)") for result in (ols, error))
    assert before["p_value"] < 0.001
    assert 0.05 < after["p_value"] < 0.1
    says("regression", f"coefficient of {before['estimate']:.3f}", f"falls to {after['estimate']:.3f}")
    says("regression", f"I is {ols.statistics['residual_moran_i']:.2f}")
    says("regression", f"λ is {row(error, 'coefficients', term='lambda')['estimate']:.2f}")


def test_thresholds():
    jump, kink = (result.statistics for result in results("thresholds"))
    at, lower, upper = (f"{round(jump[f'threshold_level{end}'], -3):,.0f}" for end in ("", "_lower", "_upper"))
    assert jump["p_value"] == kink["p_value"]
    says("thresholds", f"about {at} people", f"{lower} to {upper}", f"p = {jump['p_value']:.3f}")
    says("thresholds", f"it is about {round(kink['threshold_level'], -3):,.0f}")


def test_panel():
    first, second = results("panel")
    mixed, within = (row(result, "coefficients", term="log(arrest_rate)") for result in (first, second))
    assert mixed["upper"] < 0 < within["upper"]
    assert first.tables["first_stage"].query("estimator == 'ec2sls'")["conditional_f"].min() < 10
    says("panel", f"EC2SLS finds {-mixed['estimate']:.2f}% less", f"within finds {-within['estimate']:.2f}% less")
    says("panel", f"about {within['std_error'] / mixed['std_error']:.0f} times as wide")
    says("panel", f"p = {row(first, 'overidentification', estimator='ec2sls')['p_value']:.3f}")


def test_systems():
    linked, islands = results("systems")
    people, income = "growth(population)", "growth(median_family_income)"
    pulls = [row(result, "coefficients", equation=people, variable=income)["estimate"] for result in (linked, islands)]
    gains = [row(one, "scenario_summary", outcome=people, group="neighbors")["estimate"] for one in (linked, islands)]
    assert gains[1] == 0
    assert linked.tables["tests"]["nr2_p_value"].max() < 0.05
    says("systems", f"from {pulls[0]:.2f} to {pulls[1]:.2f}", f"gain of {gains[0]:.2f} points")

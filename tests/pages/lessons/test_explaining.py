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
    says("regression", f"coefficient of {before['estimate']:.2f}", f"falls to {after['estimate']:.2f}")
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
    jobs, people = "rate(jobs)", "rate(population)"
    pulls = [row(result, "coefficients", equation=jobs, variable=people) for result in (linked, islands)]
    gains = [row(one, "scenario_summary", outcome=jobs, group="neighbors")["estimate"] for one in (linked, islands)]
    assert gains[1] == 0
    assert pulls[0]["p_value"] > 0.5
    assert row(islands, "tests", equation=jobs)["nr2_p_value"] < 0.05
    says("systems", f"nothing to {pulls[1]['estimate']:.2f}", f"gain of {gains[0]:.2f} points")


def test_effects():
    fits = results("effects")
    plain, states, metros = (row(fit, "coefficients", term="log(population)")["estimate"] for fit in fits)
    says("effects", f"{plain:.2f} with no", f"{states:.2f} within states", f"it is {metros:.2f}")
    says("effects", f"only {fits[-1].statistics['n']:,} counties")


def test_local_regression():
    p_values = results("local-regression")[0].tables["variation"].set_index("term")["p_adjusted"]
    assert p_values.index[p_values <= 0.05].tolist() == ["log(median_family_income)"]
    says("local-regression", f"(p = {p_values.min():.3f})", f"p = {p_values['unemployment']:.2f}")


def test_spatial_panels():
    fits = results("spatial-panels")
    durbin, lag = (fit.tables["impacts"].iloc[0] for fit in fits[:2])
    assert durbin["indirect_lower"] < 0 < lag["indirect_lower"]
    says("spatial-panels", f"is {durbin['indirect']:.3f}", f"smaller, {lag['indirect']:.3f}")
    says("spatial-panels", f"−{-durbin['indirect_lower']:.3f} to {durbin['indirect_upper']:.3f}")
    says(
        "spatial-panels",
        "from {:.2f} to {:.2f}".format(*(row(fit, "coefficients", term="rho")["estimate"] for fit in fits[1:])),
    )

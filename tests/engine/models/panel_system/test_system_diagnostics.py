"""The tests that a system reports: against outside answers, and by their size and power."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.simulated_panels import SINGLE_EQUATION, Economy, MappedStudy, random_map, single_equation
from engine.models.panel_system import diagnostics, estimators
from engine.models.panel_system.design import build
from engine.models.panel_system.spec import PanelSystemSpec
from engine.models.panel_system.stacked import Parts
from tests.support import fit, study_of


def test_moran_equals_spreg_on_a_cross_section():
    import libpysal
    import spreg

    w = libpysal.weights.lat2W(9, 9)
    w.transform = "b"  # spreg's formula is for symmetric weights
    x, z, v, e = np.random.default_rng(0).standard_normal((4, 81, 1))
    d = z + v + e + w.sparse @ v / 2
    outside = spreg.TSLS(x + d + e + w.sparse @ v / 4, x, d, z)
    test, errors = spreg.AKtest(outside, w, case="gen"), outside.u.ravel()
    assert diagnostics.moran_i(errors, w.sparse) == pytest.approx(test.mi)
    assert diagnostics.anselin_kelejian(errors, outside.z, outside.varb, w.sparse) ** 2 == pytest.approx(test.ak)


@pytest.mark.parametrize(("name", "split"), [("ec2sls", True), ("g2sls", False)])
def test_nr2_and_the_first_stage_equal_the_single_equation_ones(name, split):
    study = study_of(single_equation(np.random.default_rng(0), 50, 4))
    single = fit(SINGLE_EQUATION, study)
    sigma = Parts(*(np.array([[single.statistics[key]]]) for key in ("sigma2_nu", "sigma2_1")))
    equations = [{"y": "y", "x": ["x"], "endogenous": ["d"]}]
    system = build(PanelSystemSpec(estimator="ec3sls", equations=equations, instruments=["z1", "z2"]), study).system
    whitened = diagnostics.Whitened.of(system, system.parts[0], sigma, 0, split)
    sargan, stage = (single.tables[t].set_index("estimator").loc[name] for t in ("overidentification", "first_stage"))
    found = diagnostics.overidentification(whitened)
    assert [found["nr2"] * 197 / 200, found["nr2_df"]] == pytest.approx([sargan.statistic, sargan.df])
    assert diagnostics.conditional_f(whitened, 2) == pytest.approx(stage.conditional_f)


def test_sizes_and_powers():
    economy = Economy(random_map(300), 2, 3)
    spec, tables = PanelSystemSpec.model_validate(economy.model()), []
    for seed in range(60):
        system = build(spec, MappedStudy(economy.draw(np.random.default_rng(seed)), economy.weights)).system
        found = estimators.spatial_least_squares(system, estimators.spatial_errors(system))
        tables.append(diagnostics.tests(system, found, [{}, {}], split=True)["tests"])
    correlated, plain = (np.array([t[["nr2_p_value", "moran_p_value"]].iloc[j] for t in tables]) for j in (0, 1))
    for p_values in (correlated[:, 0], plain[:, 0], plain[:, 1]):
        assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert correlated[:, 1].max() < 0.001
    assert max(abs(t.filtered_moran_i[0]) for t in tables) < min(t.moran_i[0] for t in tables)


def test_nr2_rejects_a_wrong_exclusion_in_that_equation_alone():
    economy = Economy(random_map(300), 2, 3)
    model = economy.model(draws=19)
    model["equations"][0]["x"].pop()
    study = MappedStudy(economy.draw(np.random.default_rng(0)), economy.weights)
    wrong, right = fit(model | {"instruments": ["x2"]}, study).tables["tests"].nr2_p_value
    assert wrong < 1e-10
    assert right > 0.01

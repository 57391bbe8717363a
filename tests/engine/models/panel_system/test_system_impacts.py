"""Impacts and scenarios against the dense inverse of I - B⊗I - Λ⊗W."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.simulated_panels import Economy, MappedStudy, random_map
from engine.errors import UserError
from engine.models.panel_system import MODEL, multiplier
from engine.models.panel_system.multiplier import ReducedForm, Structure, Walks
from engine.spatial.weights import Weights
from tests.support import fit


def effects(structure, W, term):
    """∂y/∂x (M, regions, regions), densely."""
    W, n = W.toarray(), W.shape[0]
    system = np.eye(len(structure.own) * n) - np.kron(structure.feedback, np.eye(n)) - np.kron(structure.spillover, W)
    drive = np.kron(structure.own[:, [term]], np.eye(n)) + np.kron(structure.neighbours[:, [term]], W)
    return np.linalg.solve(system, drive).reshape(-1, n, n)


def one_way_map(n):
    """Asymmetric links, an island, and rows that sum to less than one."""
    links = random_map(n).links.toarray() * (np.random.default_rng(1).random((n, n)) < 0.7)
    links[0] = 0
    return Weights(tuple(map(str, range(n))), sparse.csr_array(links), links.sum(axis=1) + np.arange(n) % 2).matrix


SPILLOVERS = {
    "ordinary": [[0.4, 0.1], [-0.1, 0.2]],
    "complex roots": [[0.3, -0.5], [0.5, 0.3]],
    "defective": [[0.0, 0.6], [0.0, 0.0]],
    "near the edge": [[0.98, 0.0], [0.1, 0.3]],
    "unstable": [[-1.3, 0.2], [0.1, 0.4]],
}


def structure_of(kind):
    feedback = np.array([[0, 0.3], [-0.2, 0]]) * (kind not in ("defective", "near the edge"))
    return Structure(
        feedback, np.array(SPILLOVERS[kind]), np.array([[1.0, 0], [0.2, -2]]), np.array([[0, 0.5], [0, 0]])
    )


def assert_impacts(structure, W, tolerance):
    form = ReducedForm.of(structure)
    direct, total = multiplier.average_impacts(form, W, Walks.of(W, form.powers))
    change = np.random.default_rng(0).random(W.shape[0])
    for term in range(2):
        dense = effects(structure, W, term)
        assert direct[:, term] == pytest.approx(np.trace(dense, axis1=1, axis2=2) / W.shape[0], abs=tolerance)
        assert total[:, term] == pytest.approx(dense.sum(axis=2).mean(axis=1), abs=1e-9)
        assert multiplier.response(form, W, term, change) == pytest.approx(dense @ change, abs=1e-9)


@pytest.mark.parametrize("kind", SPILLOVERS)
@pytest.mark.parametrize("W", [random_map(70).matrix, one_way_map(70)], ids=["contiguity", "one way"])
def test_impacts_equal_the_dense_inverse_on_a_small_map(kind, W):
    structure = structure_of(kind)
    assert_impacts(structure, W, 1e-9)
    coupling = np.kron(structure.feedback, np.eye(70)) + np.kron(structure.spillover, W.toarray())
    radius = np.abs(np.linalg.eigvals(coupling)).max()
    assert radius - 1e-3 <= multiplier.spectral_radii(structure, W)[0] <= radius + 0.01


@pytest.mark.parametrize(("kind", "tolerance"), [("ordinary", 1e-6), ("near the edge", 0.03)])
def test_probes_come_close_on_a_larger_map(kind, tolerance):
    assert_impacts(structure_of(kind), random_map(600).matrix, tolerance)


@pytest.fixture(scope="module")
def fitted():
    economy = Economy(random_map(60), 2, 4)
    model = economy.model(draws=120)
    model["equations"][1]["x"].append("W(x0)")
    study = MappedStudy(economy.draw(np.random.default_rng(0)), economy.weights)
    return model, study, fit(model, study), economy.weights


def dense_effects_of_x0(result, values, W):
    c = dict(zip(result.arrays["columns_coefficients"], values, strict=True))
    structure = Structure(
        np.array([[0, c["y0:y1"]], [c["y1:y0"], 0]]),
        np.array([[c["y0:W(y0)"], c["y0:W(y1)"]], [c["y1:W(y0)"], c["y1:W(y1)"]]]),
        np.array([[c["y0:x0"]], [0]]),
        np.array([[0], [c["y1:W(x0)"]]]),
    )
    return effects(structure, W, 0)


def every_draw(result, W):
    values = [result.tables["coefficients"].estimate, *result.arrays["draws_coefficients"]]
    return np.array([dense_effects_of_x0(result, row, W) for row in values])


def assert_summarises(table, values):
    """`values` holds the estimate, then each draw."""
    assert table.estimate.to_numpy() == pytest.approx(values[0].ravel(), abs=1e-9)
    bands = np.quantile(values[1:], [0.025, 0.975], axis=0).reshape(2, -1).T
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(bands, abs=1e-9)


def test_the_table_of_impacts_and_its_intervals(fitted):
    _, _, result, weights = fitted
    dense = every_draw(result, weights.matrix)
    direct, total = np.trace(dense, axis1=2, axis2=3) / 60, dense.sum(axis=3).mean(axis=2)
    assert_summarises(result.tables["impacts"].query("term == 'x0'"), np.stack([direct, total - direct, total], axis=2))
    assert set(result.tables["impacts"].term) == {f"x{k}" for k in range(6)}
    spread = result.arrays["draws_coefficients"].std(axis=0) / result.tables["coefficients"].std_error
    assert spread.between(0.8, 1.2).all()


def ask(fitted, **scenario):
    model, study, result, _ = fitted
    return MODEL.follow_up(MODEL.spec.model_validate(model | {"scenario": scenario}), study, result)


def test_a_scenario_and_its_intervals(fitted):
    _, study, result, weights = fitted
    answer = ask(fitted, term="x0", change=-2, regions=["r00003", "r00010", "nowhere"]).tables
    dense = -2 * every_draw(result, weights.matrix)[..., [3, 10]].sum(axis=3)
    assert_summarises(answer["scenario"], dense)
    assert answer["scenario"].query("selected").region.tolist() == ["r00003", "r00010"] * 2
    beside = np.isin(weights.ids, weights.neighbours("r00003") + weights.neighbours("r00010"))
    beside[[3, 10]] = False
    summary = answer["scenario_summary"].set_index("group")
    assert_summarises(summary.loc["neighbors"], dense[..., beside].mean(axis=2))
    assert_summarises(summary.loc["all"], dense.mean(axis=2))
    assert "Left out of the scenario, as not in the sample: nowhere." in study.notes


def test_changing_every_region_gives_the_total_impact(fitted):
    summary = ask(fitted, term="x4", regions=list(fitted[3].ids)).tables["scenario_summary"].query("group == 'all'")
    totals = fitted[2].tables["impacts"].query("term == 'x4' and effect == 'total'")
    assert summary[["estimate", "lower"]].to_numpy() == pytest.approx(totals[["estimate", "lower"]].to_numpy())


def test_a_scenario_names_its_mistakes(fitted):
    with pytest.raises(UserError, match="'y0', which is not an exogenous term"):
        ask(fitted, term="y0", regions=["r00003"])
    with pytest.raises(UserError, match=r"none of the scenario's regions \(nowhere\)"):
        ask(fitted, term="x0", regions=["nowhere"])
    assert not ask(fitted, term="x0").tables


def test_an_unstable_system_is_named_and_has_no_intervals():
    class Explosive(Economy):
        spillover = np.array([[1.3, 0.05], [0.05, 0.2]])

    economy = Explosive(random_map(80), 2, 4)
    study = MappedStudy(economy.draw(np.random.default_rng(0)), economy.weights)
    result = fit(economy.model(), study)
    assert not result.statistics["stable"]
    assert result.statistics["spectral_radius"] == pytest.approx(
        np.abs(np.linalg.eigvals(economy.feedback + economy.spillover)).max(), abs=0.05
    )
    assert any("The system is unstable" in note for note in study.notes)
    assert result.tables["impacts"].estimate.notna().all()
    assert result.tables["impacts"].lower.isna().all()
    scenario = ask((economy.model(), study, result, None), term="x0", regions=["r00001"]).tables["scenario"]
    assert scenario.estimate.notna().all()
    assert scenario.lower.isna().all()

import json

import numpy as np
import pytest

import cli
from components import links
from components.screen import Screen
from components.view import View
from components.workbench.model_page import draw_page
from engine import runner
from engine.data import intake, store
from pages.shocks import PAGE
from tests.pages.drawing import draw

QUICK = {"model.draws": 30, "model.warmup": 10, "model.compare": False}
OKLAHOMA = links.edited(PAGE.examples("tester")["Oklahoma: income, 1980–1996"], QUICK)
MISTAKES = {
    "The data has no column 'incom'": {"model.y": "log(incom)"},
    "calls '__import__', which is not allowed": {"model.y": "__import__('os')"},
    "takes the log of zero or less": {"model.y": "log(murder_rate)"},
    "The years have a gap between 1984 and 1986": {"data.filter": "year != 1985"},
}


def outcome_of(document):
    return draw_page(PAGE, View(document, "tester"), Screen({}), start=False)


def test_the_example_shows_the_response_and_the_model():
    drawn = draw(PAGE, {"model.compare": True}, document=OKLAHOMA)
    assert drawn.findings.startswith("A shock of 5.5% to income per person in Oklahoma County, OK")
    values = drawn["response"].values
    assert values.shape == (77, 11) and values[0].idxmax() == "40109"
    assert (values[1] > 0).sum() == 1 + len(drawn["neighbours"].figure["layout"]["annotations"])
    assert drawn["comparison"].frame["dic"].notna().sum() == 9
    assert drawn["matrix"].title.endswith("model 2.9")
    assert len(drawn["traces"].figure["data"]) == 3 * 4
    assert drawn["g"].values.between(0.5, 0.8).all()


def test_another_shock_needs_no_new_fit(monkeypatch):
    draw(PAGE, document=OKLAHOMA)
    monkeypatch.delattr(runner, "fit")
    drawn = draw(PAGE, {"model.shock": {"region": "40143", "size": -0.1, "horizon": 4}}, document=OKLAHOMA)
    assert drawn["response"].values.loc["40143", 0] == pytest.approx(100 * np.expm1(-0.1))
    assert drawn["response"].values.columns.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model.growth": "common", "model.diffusion": "none", "model.clusters": None}, "reaches no other county"),
        ({"model.growth": "cluster", "model.diffusion": "cluster", "model.priors.hyperpriors": True}, "moves most"),
        ({"model.region_effects": True, "model.year_effects": True, "model.holdout": 0}, "moves most"),
        ({"model.y": "income_per_capita", "model.shock.size": 100}, "A shock of $100 to income per person"),
        ({"model.shock.size": 0}, "A shock of 0%"),
        ({"model.shock": None}, "Diffusion (ρ) is 0.3"),
    ],
)
def test_other_models_are_drawn(changes, words):
    assert words in draw(PAGE, changes, document=OKLAHOMA).findings


@pytest.mark.parametrize("source", ["nc_crime", "simulated_sectors", "state_income"])
def test_it_suggests_an_analysis_for_any_panel(source):
    assert "moves most" in draw(PAGE, QUICK, data={"source": source}).findings


def test_a_national_panel_with_gaps_is_refused_and_then_mended(shared):
    source = intake.add_copy(shared / "data/bea/current/CAINC1.zip", store.owner_key("national")).source
    document = links.edited(PAGE.examples("national")["Every county: income, 1969–2023"], QUICK)
    assert document["data"]["source"] == source
    refusing = View(links.edited(document, {"model.gaps": None}), "national")
    error = draw_page(PAGE, refusing, Screen({}), start=False).error
    assert "needs every county in every year" in error
    assert [action.changes for action in PAGE.mends(refusing, error)] == [{"model.gaps": "drop_regions"}]
    drawn = draw(PAGE, document=document)
    assert 3050 < len(drawn["response"].values) < 3120
    assert any("Broomfield" in note for note in drawn.result.notes)


def test_a_shock_outside_the_sample_offers_a_way_out():
    document = links.edited(OKLAHOMA, {"model.shock.region": "18097"})
    error = outcome_of(document).error
    assert error.startswith("Marion County, IN (18097) is not in the fitted sample")
    (mend,) = PAGE.mends(View(document), error)
    assert not outcome_of(links.edited(document, mend.changes)).error


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_gets_the_same_sentence_on_the_page_and_the_command_line(words, tmp_path, capsys):
    document = links.edited(OKLAHOMA, MISTAKES[words])
    error = outcome_of(document).error
    assert words in error
    (tmp_path / "analysis.json").write_text(json.dumps(document))
    assert cli.main(["run", str(tmp_path / "analysis.json")]) == 2
    assert capsys.readouterr().err == f"{error}\n"

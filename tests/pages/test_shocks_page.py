import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cli
from components import blocks, links
from components.screen import Screen
from components.view import View
from components.workbench import model_page
from components.workbench.model_page import draw_page
from engine import runner
from engine.data import intake, store
from pages.shocks import PAGE
from server import traffic
from tests.pages.drawing import draw

QUICK = {"model.draws": 30, "model.warmup": 10, "model.compare": False}
EXAMPLES = PAGE.examples("tester")
OKLAHOMA = links.edited(EXAMPLES["Oklahoma: income, 1980–1996"], QUICK | {"model.shuffles": 0})
THESIS = links.edited(EXAMPLES["The thesis's models, on Oklahoma"], QUICK | {"model.shuffles": 0})
MISTAKES = {
    "The data has no column 'incom'": {"model.y": "log(incom)"},
    "calls '__import__', which is not allowed": {"model.y": "__import__('os')"},
    "takes the log of zero or less": {"model.y": "log(murder_rate)"},
    "The years have a gap between 1984 and 1986": {"data.filter": "year != 1985"},
}


def outcome_of(document):
    return draw_page(PAGE, View(document, "tester"), Screen({}), start=False)


def control(document, path):
    pending = list(PAGE.controls(View(document, "tester")))
    while getattr(found := pending.pop(), "path", None) != path:
        pending += getattr(found, "controls", ())
    return found


def test_it_opens_on_the_robust_model_and_answers_in_percent_and_people():
    drawn = draw(PAGE)
    assert drawn.result.statistics["rho"] == pytest.approx(0.29, abs=0.01)
    assert drawn.findings.startswith("A shock of −3% (−14,000 people) to population in Lancaster County, PA")
    assert "from the lower to the upper reading" in drawn.findings
    assert "67 counties in Pennsylvania, 1981 to 1996" in drawn.findings
    table = drawn["impact"].frame.set_index("name")
    assert f"{table.loc['All its neighbours', 'effect']} ({table.loc['All its neighbours', 'amount']}" in drawn.findings
    assert {trace.get("name") for trace in drawn["neighbours"].figure["data"]} == {
        None,
        "Lower reading",
        "Upper reading",
    }
    shown = PAGE.present(drawn.view, drawn.result)
    assert [block.key for block in shown[1:] if not isinstance(block, blocks.Fold)] == [
        "response",
        "home",
        "spillover",
        "impact",
    ]


def test_it_says_when_nothing_spreads_with_a_lag():
    drawn = draw(PAGE, document=OKLAHOMA)
    assert "Nothing clear spreads with a lag" in drawn.findings
    assert "(−$270M)" in drawn.findings and "in 1983 dollars" in drawn.findings
    assert drawn["impact"].title.endswith("in the same year")
    assert draw(PAGE, {"view.years_after": 4}, document=OKLAHOMA)["impact"].title.endswith("after 4 years")
    lower = draw(PAGE, {"model.shock.same_year": False}, document=OKLAHOMA)["response"].values[0]
    assert lower[lower != 0].to_dict() == pytest.approx({"40109": -3})


def test_one_click_shows_the_thesis_models_beside_their_shuffle_test():
    drawn = draw(PAGE, {"model.robust": False, **control(OKLAHOMA, "model.robust").also}, document=OKLAHOMA)
    assert drawn.findings.startswith("The thesis's model puts diffusion (ρ) at 0.3")
    assert "not evidence of spillovers" in drawn.findings
    assert drawn.blocks[1].key == "shuffles"
    values = drawn["response"].values
    assert (values[1] < 0).sum() == 1 + len(drawn["neighbours"].figure["layout"]["annotations"])
    assert drawn["comparison"].frame["dic"].notna().sum() == 9
    assert drawn["matrix"].title.endswith("model 2.9")
    assert len(drawn["traces"].figure["data"]) == 3 * 4
    assert len(drawn["fitted"].figure["data"]) == 9 + 1
    assert sum(len(box["y"]) for box in drawn["g-boxes"].figure["data"]) == 77
    assert len(drawn["cluster-convergence"].figure["layout"]["annotations"]) == 3
    assert "not poor places catching up" in drawn["convergence"].caption
    assert sum(drawn["histograms"].figure["data"][0]["y"]) == 4 * 30


def test_a_typed_size_is_in_percent_but_an_old_link_keeps_its_logs():
    bare = links.edited(OKLAHOMA, {"model.shock": {}})
    assert control(bare, "model.shock.size").also == {"model.shock.unit": "percent"}
    assert list(control(bare, "model.shock.unit").options.values()) == ["Percent", "Dollars a head", "Dollars in all"]
    old = links.edited(OKLAHOMA, {"model.shock": {"size": 0.05}})
    assert control(old, "model.shock.size").also == {"model.shock.unit": "variable"}


def test_a_named_region_is_shocked_and_a_small_county_gets_a_warning():
    metro = {"data.regions": {"Metro": ["40109", "40027", "40017"]}, "model.shock.region": "Metro"}
    drawn = draw(PAGE, metro, document=OKLAHOMA)
    assert "to income per person in Metro stands" in drawn.findings
    assert sorted(drawn["response"].outline) == ["40017", "40027", "40109"]
    assert not any(isinstance(block, blocks.Prose) for block in drawn.blocks)
    assert "out of proportion" in draw(PAGE, {"model.shock.region": "40083"}, document=OKLAHOMA).blocks[1].paragraphs


def test_another_shock_needs_no_new_fit(monkeypatch):
    draw(PAGE, document=OKLAHOMA)
    monkeypatch.delattr(runner, "fit")
    drawn = draw(PAGE, {"model.shock": {"region": "40143", "size": -0.1, "horizon": 4}}, document=OKLAHOMA)
    assert drawn["response"].values.loc["40143", 0] == pytest.approx(100 * np.expm1(-0.1))
    assert drawn["response"].values.columns.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model.growth": "common", "model.diffusion": "none", "model.clusters": None}, "stands at"),
        ({"model.growth": "cluster", "model.diffusion": "cluster", "model.priors.hyperpriors": True}, "neighbours"),
        ({"model.y": "income_per_capita", "model.shock": {"size": 100}}, "A shock of $100 ($"),
        ({"model.shock.size": 0}, "A shock of 0%"),
        ({"model.shock": None}, "Diffusion with a lag (ρ) is 0."),
    ],
)
def test_other_models_are_drawn(changes, words, robust):
    assert words in draw(PAGE, changes | {"model.robust": robust}, document=THESIS).findings


@pytest.mark.parametrize("source", ["nc_crime", "simulated_sectors", "state_income"])
def test_it_suggests_the_robust_model_for_any_panel(source):
    drawn = draw(PAGE, QUICK | {"model.shuffles": 0}, data={"source": source})
    assert drawn.result.statistics["robust"] and "neighbours" in drawn.findings


def test_a_national_panel_with_gaps_is_refused_and_then_mended(shared):
    source = intake.add_copy(shared / "data/bea/current/CAINC1.zip", store.owner_key("national")).source
    document = links.edited(PAGE.examples("national")["Every county: income, 1969–2023"], QUICK | {"model.shuffles": 0})
    assert document["data"]["source"] == next(iter(PAGE.examples("national").values()))["data"]["source"] == source
    refusing = View(links.edited(document, {"model.gaps": None}), "national")
    error = draw_page(PAGE, refusing, Screen({}), start=False).error
    assert "needs every county in every year" in error
    assert [action.changes for action in PAGE.mends(refusing, error)] == [{"model.gaps": "drop_regions"}]
    drawn = draw(PAGE, document=document)
    assert 3050 < len(drawn["response"].values) < 3120
    assert 6 < len(drawn["response"].focus) < 200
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


def test_long_runs_are_drawn_one_at_a_time(monkeypatch):
    draw(PAGE, document=THESIS)
    drawing, crowds = [], []

    def slowly(page, view, result):
        drawing.append(view)
        time.sleep(0.1)
        crowds.append(len(drawing))
        drawing.pop()
        return []

    def request(document):
        with traffic.answering():
            return outcome_of(document)

    monkeypatch.setattr(model_page, "blocks_of", slowly)
    with ThreadPoolExecutor(3) as pool:
        states = [outcome.state for outcome in pool.map(request, [THESIS] * 3)]
    assert (states, crowds) == (["ready"] * 3, [1, 1, 1])

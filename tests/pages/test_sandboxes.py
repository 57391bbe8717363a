import io
import zipfile

import pytest

import engine
from components import blocks, links
from components.fields import Action, Slider
from components.view import View
from components.workbench import router
from engine.models import KINDS
from pages.learn.sandboxes import SANDBOXES
from pages.learn.sandboxes.kit import STATES
from tests.pages.drawing import draw

FEW = {"model.samples": 10}


def opening(page):
    return View(next(iter(page.examples("").values())))


def test_every_sandbox_kind_has_a_page():
    assert {page.kinds[0] for page in SANDBOXES.values()} == {kind for kind in KINDS if kind.startswith("sandbox_")}


@pytest.mark.parametrize("name", SANDBOXES)
def test_it_draws_at_both_ends_of_its_sliders(name):
    page = SANDBOXES[name]
    sliders = [control for control in page.controls(opening(page)) if isinstance(control, Slider)]
    for end, state in ((0, "Oregon"), (-1, "Ohio")):
        drawn = draw(page, {slider.path: slider.steps[end] for slider in sliders} | FEW | {"data.states": [state]})
        assert "nan" not in drawn.findings.split()
        assert "–" not in drawn.findings
        assert any(isinstance(block, blocks.Map) for block in drawn.blocks)
    assert "simulated" in page.intro[0].paragraphs


@pytest.mark.parametrize("name", SANDBOXES)
def test_each_experiment_is_a_setting_of_the_sliders_and_runs_at_once(name):
    page = SANDBOXES[name]
    for document in page.examples("").values():
        view = View(document)
        assert all(view.get(one.path) in one.steps for one in page.controls(view) if isinstance(one, Slider))
        assert not page.is_long(view)


def test_every_map_runs_at_once_and_a_large_experiment_waits():
    page = SANDBOXES["errors"]
    document = opening(page).document
    for state in STATES:
        view = View(document | {"data": {"source": "county_decades", "states": [state]}})
        assert len(view.ids) >= 30
        assert not page.is_long(view)
    assert page.is_long(View(document | {"data": {"source": "county_decades"}}))
    assert page.is_long(View(document | {"model": document["model"] | {"samples": 800}}))


def test_simulating_again_keeps_the_truth_and_changes_the_samples():
    page = SANDBOXES["instruments"]
    first = draw(page)
    (again,) = (control for control in page.controls(first.view) if isinstance(control, Action))
    second = draw(page, again.changes)
    assert second.view.analysis.model == first.view.analysis.model
    assert not second.result.tables["samples"].equals(first.result.tables["samples"])


def test_the_shock_follows_its_county_and_a_new_map_forgets_it():
    page = SANDBOXES["shock"]
    drawn = draw(page, FEW | {"model.region": "29019"})
    assert drawn["response"].values[0].idxmax() == "29019"
    (map_,) = (field for field in page.controls(drawn.view)[-1].controls if field.path == "data.states")
    assert "IA" in draw(page, map_.also | {"data.states": ["Iowa"]}, document=drawn.view.document)["response"].title


@pytest.mark.parametrize(
    ("name", "experiment", "words"),
    [
        ("autocorrelation", "Pure chance", "false alarms"),
        ("autocorrelation", "A trend and no spillover", "Nothing spills over"),
        ("errors", "Both cluster", "too sure of itself"),
        ("errors", "Independent errors", "within Monte Carlo error"),
        ("errors", "Opposite patterns", "too cautious"),
        ("instruments", "A strong instrument", "above the rule of thumb"),
        ("instruments", "Many weak instruments", "instruments are weak"),
        ("instruments", "A strong but leaky instrument", "F cannot reveal"),
        ("threshold", "A straight line", "every threshold found is false"),
        ("shock", "It dies out", "a shock dies out"),
        ("shock", "It lasts for ever", "neither dies out nor explodes"),
        ("shock", "It explodes", "a shock explodes"),
    ],
)
def test_an_experiment_shows_what_its_title_says(name, experiment, words):
    page = SANDBOXES[name]
    assert words in draw(page, document=page.examples("")[experiment]).findings


@pytest.mark.parametrize("name", SANDBOXES)
def test_its_files_work_and_its_analysis_opens_it_again(name, dash_app):
    page, client = SANDBOXES[name], dash_app.server.test_client()
    drawn = draw(page, FEW)
    query = {"page": page.path, "a": links.encode(drawn.view.document)}
    got = {kind: client.get(f"/download/{kind}", query_string=query) for kind in ("report", "csv", "analysis")}
    assert "Every value is simulated" in got["report"].text
    assert "samples.csv" in zipfile.ZipFile(io.BytesIO(got["csv"].data)).namelist()
    assert client.post("/open", data=got["analysis"].data).json["link"].startswith(f"{page.path}?a=")
    assert engine.run(got["analysis"].get_json(force=True)).to_json() == drawn.result.to_json()


@pytest.mark.parametrize("damage", [{"model.samples": "many"}, {"seed": "x"}, {"model.g": 9}, {"data": 3}])
def test_a_faulty_link_gets_a_sentence(damage, dash_app, caplog):
    page = SANDBOXES["shock"]
    search = f"?a={links.encode(links.edited(opening(page).document, damage))}"
    frame = router.answer({page.path: page}, {"path": page.path, "search": search}, "tester")
    assert frame["state"] == "error"
    assert "field example" in frame["bindings"]["controls"]
    assert not caplog.records

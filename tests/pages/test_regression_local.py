import pytest

from components import links
from components.view import View
from pages import panel
from pages.regression import PAGE
from tests.pages.drawing import draw

LOCAL = PAGE.examples("")["Does catching up vary by place?"]


def question(view, label):
    return next(model for model, words in PAGE.controls(view)[0].options if words.startswith(label))


def test_the_test_comes_first_and_unclear_counties_are_grey():
    drawn = draw(PAGE, document=LOCAL)
    assert "the slope on log of median family income varies over the map" in drawn.findings
    assert [block.key for block in drawn.blocks[1:3]] == ["variation", "local-1"]
    rows = drawn.result.tables["local"].query("term == 'log(median_family_income)'")
    assert 0 < drawn["local-1"].values.count() == rows["clear"].sum() < len(rows)
    assert "may be noise" in drawn["local-3"].caption


def test_with_nothing_varying_it_says_so():
    drawn = draw(PAGE, {"data.states": ["Iowa"], "model.x": ["median_age"]}, document=LOCAL)
    assert "in Iowa, no slope varies" in drawn.findings


@pytest.mark.parametrize("label", ["Does it vary", "At what scale"])
def test_the_question_keeps_the_outcome_and_drops_the_dummies(label):
    first = draw(PAGE, {"data.states": ["Georgia"]})
    local = draw(PAGE, {"model": question(first.view, label)}, document=first.view.document)
    assert local.result.tables["variation"]["term"].tolist() == first.view.get("model.x")[:-1]
    assert local.result.tables["fitted"]["observed"].equals(first.result.tables["fitted"]["observed"])
    assert question(local.view, "One relation")["to"] == 1990


def test_the_nations_multiscale_fit_waits_for_a_job():
    nation = LOCAL | {"data": {"source": "county_decades"}}
    assert not PAGE.is_long(View(nation))
    assert PAGE.is_long(View(nation | {"model": LOCAL["model"] | {"multiscale": True}}))


@pytest.mark.parametrize(
    ("page", "title"), [(PAGE, "Does catching up vary by place?"), (panel.PAGE, "Do people follow income?")]
)
def test_the_further_questions_can_be_downloaded(page, title, dash_app):
    query = {"page": page.path, "a": links.encode(links.edited(page.examples("")[title], {"data.states": ["Indiana"]}))}
    for kind, start in {"excel": b"PK", "csv": b"PK", "latex": b"%", "geopackage": b"SQLite"}.items():
        assert dash_app.server.test_client().get(f"/download/{kind}", query_string=query).data.startswith(start)

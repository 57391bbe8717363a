import pytest

from components import blocks, links
from components.view import View
from engine import UserError
from engine.data import builtins, intake, store
from pages.learn.sandboxes import policy as sandbox
from pages.policy import PAGE
from tests.pages.drawing import draw

SHALE, WAGES, TOBACCO, FIRE = PAGE.examples("").values()


def test_every_example_shows_at_once():
    assert not any(PAGE.is_long(View(document)) for document in (SHALE, WAGES, TOBACCO, FIRE))
    many = links.edited(FIRE, {"data.states": None, "model.placebos": 999})
    assert PAGE.is_long(View(many)) and not PAGE.is_long(View(links.edited(many, PAGE.preview(View(many)))))


def test_it_opens_on_shale_and_says_that_the_design_cannot_tell():
    drawn = draw(PAGE)
    assert drawn.findings.startswith("This design cannot tell")
    for words in ("329 treated counties", "4.9% above", "to 2014", "617 jobs", "depends on the method"):
        assert words in drawn.findings
    assert drawn["design"].click is None


def test_california_has_its_published_donors():
    drawn = draw(PAGE, document=TOBACCO)
    assert drawn.findings.startswith("A clear fall. Cigarette sales per person in California ran 19.5 packs below")
    assert drawn["donors"].frame.nlargest(3, "weight")["name"].tolist() == ["Utah", "Montana", "Nevada"]
    assert drawn["design"].values[["06", "49", "01"]].tolist() == ["Treated", "Compared: heavy weight", "No weight"]


def test_rings_get_a_sentence_a_plot_and_a_table():
    drawn = draw(PAGE, document=FIRE)
    assert "Butte County, CA ran 5.6% below" in drawn.findings and "within 50 miles" in drawn.findings
    assert [row[0] for row in drawn["effects"].cells()] == [
        "Treated",
        "Within 50 miles",
        "50–100 miles",
        "All together",
    ]
    assert drawn["design"].values["06021"] == "Within 50 miles" and drawn["distance"] and drawn["placebos"]


def test_the_briefing_names_its_subject_and_sets_the_methods_side_by_side():
    drawn = draw(PAGE, document=FIRE)
    briefing = PAGE.briefing(drawn.view, drawn.result)
    tables = {block.key: block for block in briefing.blocks if isinstance(block, blocks.Table)}
    assert briefing.title == "Population in Butte County, CA"
    assert len(tables["methods"].cells()) == 3 and len(tables["effects"].cells()) == 4


def test_displacement_is_named(tmp_path):
    frame = builtins.load("county_population").frame
    frame = frame.loc[frame["id"].str.startswith(("19", "29")), ["id", "year", "population"]]
    beside = ["29007", "29027", "29051", "29053", "29089", "29135", "29175"]
    change = 0.3 * (frame["id"] == "29019") - 0.1 * frame["id"].isin(beside)
    frame["population"] *= 1 + change * (frame["year"] >= 2016)
    frame.rename(columns={"id": "fips"}).to_csv(tmp_path / "moved.csv", index=False)
    data = {"source": intake.add_copy(tmp_path / "moved.csv", store.owner_key("tester")).source}
    model = {"treated": ["29019"], "start": 2016, "rings": [1], "ring_unit": "steps", "method": "synthetic_did"}
    drawn = draw(PAGE, {f"model.{name}": value for name, value in model.items()}, data)
    assert drawn.findings.startswith("A clear rise.") and "fell, a sign of displacement" in drawn.findings


@pytest.mark.parametrize("source", ["county_decades", "nc_crime", "state_income", "simulated_sectors"])
def test_data_with_no_programme_gets_a_stand_in_that_is_called_one(source):
    drawn = draw(PAGE, data={"source": source})
    assert isinstance(drawn.blocks[0], blocks.Prose) and "stand-in" in drawn.blocks[0].paragraphs
    assert "nan" not in drawn.findings and drawn["design"].click == "model.treated"


def test_a_column_of_start_years_is_found_and_a_cross_section_refused():
    assert PAGE.suggest(View({"data": {"source": "minimum_wage", "ids": ["08001"]}}))["model"]["start"] == "first_raise"
    with pytest.raises(UserError, match="several years"):
        PAGE.suggest(View({"data": {"source": "country_growth"}}))


@pytest.mark.parametrize(
    ("document", "fault"),
    [
        (FIRE, {"model.rings": [50, 3000]}),
        (TOBACCO, {"model.treated": []}),
        (WAGES, {"model.method": "synthetic"}),
        (SHALE, {"data.filter": "prospectivity > 0"}),
    ],
)
def test_an_error_comes_with_a_button_that_mends_it(document, fault):
    faulty = links.edited(document, fault)
    with pytest.raises(UserError) as caught:
        draw(PAGE, document=faulty)
    (mend,) = PAGE.mends(View(faulty), str(caught.value))
    assert draw(PAGE, mend.changes, document=faulty).findings


@pytest.mark.parametrize("spillover", [-4, 0, 5])
def test_in_the_sandbox_next_door_is_wrong_by_the_spillover(spillover):
    summary = draw(sandbox.PAGE, {"model.spillover": spillover}).result.tables["summary"].set_index("estimator")
    assert summary["median"][["next_door", "beyond"]].tolist() == pytest.approx([5 - spillover, 5], abs=0.3)

import numpy as np
import pytest

from components import blocks, links
from components.fields import Action, Group, Remark
from components.screen import Screen
from components.view import View
from components.workbench.model_page import draw_page
from engine import UserError
from engine.data import intake, store
from pages.systems import PAGE
from tests.pages.drawing import draw

SOUTH = {"data.states": ["West Virginia", "Kentucky", "Virginia", "Ohio"]}
COUNTIES = PAGE.examples("")["Population and income, 1960–1990"]
CRIME = PAGE.examples("")["Crime and police in North Carolina"]


def flat(controls):
    return [leaf for c in controls for leaf in (flat(c.controls) if isinstance(c, Group) else [c])]


def remarks(document):
    cards = [c for c in PAGE.controls(View(document)) if isinstance(c, Group) and c.title.startswith("Equation")]
    return [(c.tone, c.text) for c in flat(cards) if isinstance(c, Remark)]


def pressed(document, label):
    (action,) = (c for c in flat(PAGE.controls(View(document))) if isinstance(c, Action) and c.label == label)
    return links.edited(document, action.changes)


def prose(page):
    return " ".join(text for block in page.blocks if isinstance(block, blocks.Prose) for text in block.texts)


def test_the_page_opens_on_a_system_that_passes_its_tests_with_few_instruments():
    page = draw(PAGE)
    assert "Across 402 chosen counties, 2011–2014" in page.findings
    assert page.view.get("model.instrument_lags") == 1
    assert page.result.tables["tests"].nr2_p_value.min() > 0.05
    assert page.result.tables["first_stage"].conditional_f.min() > 10
    assert page.result.statistics["spectral_radius"] < 0.8


def test_the_counties_admit_that_their_tests_reject():
    page = draw(PAGE, document=COUNTIES)
    assert page.result.statistics["n"] == 3085 * 3
    assert page.result.statistics["stable"]
    assert "The tests reject" in page.findings
    assert "rejects both equations" in prose(page)
    assert "10.5% higher in the 55 counties selected in West Virginia" in prose(page)
    assert page["tests"].marks == [True, True]
    effect = page["scenario"].values
    assert effect["54039"] > effect["39167"] > effect["06037"] == 0
    assert len(page["impacts-0"].frame) == 8
    assert len(page["adjustment"].frame) == 2


def test_the_diagram_has_an_arrow_for_each_link_that_ends_at_its_equation():
    page = draw(PAGE, SOUTH, document=COUNTIES)
    table = page.result.tables["coefficients"].query("role in ['endogenous', 'spatial_lag']")
    figure = page["feedback"].figure
    assert [round(trace["y"][-1]) for trace in figure["data"]] == [0, 0, 1, 1, 1]
    shown = [float(note["text"].replace("−", "-")) for note in figure["layout"]["annotations"][:5]]
    assert shown == pytest.approx(table.estimate.tolist(), rel=0.05)


def test_the_scenario_map_shows_any_outcome_and_either_bound():
    outcome = "growth(median_family_income)"
    page = draw(
        PAGE,
        SOUTH | {"view.outcome": outcome, "view.bound": "lower", "model.scenario.regions": ["54039"]},
        document=COUNTIES,
    )
    rows = page.result.tables["scenario"].query("outcome == @outcome").set_index("region")
    assert page["scenario"].values["54039"] == rows.lower["54039"]
    assert page["scenario"].outline == ["54039"]
    empty = draw(PAGE, SOUTH | {"model.scenario": None}, document=COUNTIES)["scenario"]
    assert empty.click_many
    assert empty.title == "Select where to act"
    clicked = draw(PAGE, SOUTH | {"model.scenario": {"regions": ["54039"]}}, document=COUNTIES)
    assert "“Unemployment rate” were 1 percentage point higher in Kanawha County" in prose(clicked)


def test_the_builder_says_which_equation_is_not_identified():
    assert [tone for tone, _ in remarks(CRIME)] == ["good", "good"]
    first, second = remarks(links.edited(CRIME, {"model.equations.1.x": ["log(density)"]}))
    assert first[0] == "warning"
    assert "fails the order condition" in first[1]
    assert second[0] == "good"
    assert "once the problem" in remarks(links.edited(CRIME, {"model.equations.1.x": ["nothing"]}))[0][1]


def test_equations_can_be_added_up_to_five_and_removed_with_their_links():
    document = links.edited(COUNTIES, SOUTH)
    for _ in range(3):
        document = pressed(document, "Add an equation")
    assert len(draw(PAGE, document=document)["tests"].frame) == 5
    first = pressed(document, "Remove equation 1")["model"]["equations"][0]
    assert (first["endogenous"], first["spatial_lags"]) == ([], ["median_family_income"])


def test_an_unbalanced_panel_comes_with_a_button_that_balances_it():
    document = draw(PAGE, data={"source": "county_income", "states": ["Texas"]}).view.document
    view = View(links.edited(document, {"model.balance": None, "model.periods": list(range(1980, 1997))}))
    outcome = draw_page(PAGE, view, Screen({}), start=False)
    assert "Loving County" in outcome.error
    (action,) = PAGE.mends(view, outcome.error)
    assert any(
        "to balance the panel" in note for note in draw(PAGE, action.changes, document=view.document).result.notes
    )


@pytest.mark.parametrize(
    "data",
    [{"source": "county_income", "states": ["Indiana"]}, {"source": "state_income"}, {"source": "simulated_sectors"}],
)
def test_it_suggests_a_growth_system_for_any_panel(data):
    page = draw(PAGE, data=data)
    assert len(page.view.get("model.periods")) >= 4
    assert np.isfinite(page.result.tables["adjustment"].speed).all()


def test_a_cross_section_is_turned_away():
    with pytest.raises(UserError, match="several years"):
        PAGE.suggest(View({"data": {"source": "country_growth"}}))


def test_a_system_without_neighbours_draws():
    page = draw(PAGE, {"model.scenario": {"regions": ["37183"]}}, document=CRIME)
    assert (page["scenario"].values != 0).sum() == 1
    assert "rho" not in page["errors"].columns


def test_bea_tables_bring_jobs_population_and_income(shared):
    def load(name):
        intake.add_copy(shared / "data" / "bea" / "2016" / name, store.owner_key("analyst"))
        return PAGE.examples("analyst")

    assert "Population and income (BEA)" in load("CA5_1969_2000_MO.csv")
    page = draw(PAGE, document=load("CA25_1969_2000_MO.csv")["Jobs, population and income (BEA)"])
    verdicts = page.result.tables["identification"]
    assert verdicts.equation.tolist() == ["growth(jobs)", "growth(population)", "growth(per_capita_income)"]
    assert not verdicts.only_by_neighbours.any()
    assert page.view.get("model.periods") == [1970, 1980, 1990, 2000]
    assert PAGE.suggest(page.view)["model"]["equations"] == page.view.get("model.equations")

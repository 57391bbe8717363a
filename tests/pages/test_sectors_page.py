import pytest

from components import blocks, links
from components.view import View
from components.workbench.opening import opening
from engine.data import intake, store
from pages import shocks
from pages.sectors import PAGE
from pages.sectors.starts import question_links
from tests.pages.drawing import document_of, draw

QUICK = {"model.draws": 30, "model.warmup": 10, "model.chains": 2}
EXAMPLES = PAGE.examples("tester")
DRIVERS = EXAMPLES["Simulated: what drove earnings"]
FACTORY = links.edited(EXAMPLES["Simulated: a shock to manufacturing"], QUICK)


def offered(drawn):
    return {label: link for b in drawn.blocks if isinstance(b, blocks.Prose) for label, link in (b.links or {}).items()}


def test_it_opens_on_real_wages_and_offers_the_rest():
    drawn = draw(PAGE, QUICK)
    assert drawn.view.data.title.startswith("North Carolina") and drawn.result.statistics["robust"]
    assert "to manufacturing in Wake County, NC" in drawn.findings
    assert len(drawn["home"].figure["layout"]["annotations"]) == 6
    assert offered(drawn)["Get BEA's tables"] == "/data#bea"
    assert document_of(offered(drawn)["Shift-share on simulated data"]) == DRIVERS
    assert document_of(question_links(View(DRIVERS, "tester"))["sector_var"])["data"] == {"source": "nc_crime"}


@pytest.mark.parametrize(
    ("changes", "name"),
    [({}, "Missouri"), ({"view.group": "cluster:2"}, "Cluster 2"), ({"model.region": "29019"}, "Boone County, MO")],
)
def test_the_waterfall_the_table_and_the_findings_agree(changes, name):
    drawn = draw(PAGE, changes, document=DRIVERS)
    *steps, total = drawn["waterfall"].figure["data"][0]["x"]
    assert sum(steps) == pytest.approx(total, abs=0.01)
    assert drawn["shift-share"].frame["total"].iloc[-1] == pytest.approx(total, abs=0.01)
    assert f"{abs(total):.1f}% in {name} from 1969 to 2000" in drawn.findings
    assert sum(trace["y"][0] for trace in drawn["job-shares"].figure["data"]) == pytest.approx(100, abs=0.06)


def test_the_clusters_reach_the_shocks_page_unchanged():
    drawn = draw(
        PAGE, {"model.from": 1980, "model.to": 1995, "model.merge": [["retail", "services"]]}, document=DRIVERS
    )
    carried = document_of(offered(drawn)["Take the clusters to Shocks"])
    there = draw(shocks.PAGE, QUICK | {"model.compare": False}, document=carried)
    assert there.result.statistics["model"] == "2.9"
    assert there["clusters"].values.equals(drawn["clusters"].values)


def test_a_sector_is_left_out_with_one_click():
    drawn = draw(PAGE, {"model.merge": [["retail", "government"]]}, document=DRIVERS)
    (action, *_) = next(block for block in reversed(drawn.blocks) if isinstance(block, blocks.Toolbar)).controls
    after = draw(PAGE, action.changes, document=drawn.view.document)
    before, left = (set(one["shift-share"].frame["name"]) for one in (drawn, after))
    assert [f"Leave out {name.lower()}" for name in before - left] == [action.label]
    assert "Retail + government" in left


def test_imputed_values_are_marked():
    gap = draw(PAGE, document=FACTORY).result.tables["imputed"].query("year == 2000").iloc[0]
    drawn = draw(PAGE, {"model.shock.region": gap["region"], "view.unit": "dollars"}, document=FACTORY)
    marked = [trace for trace in drawn["series"].figure["data"] if trace["name"].startswith("Imputed")]
    assert sum(len(trace["x"]) for trace in marked) == (drawn.result.tables["imputed"]["region"] == gap["region"]).sum()
    assert any(title["text"].endswith("*") for title in drawn["home"].figure["layout"]["annotations"])
    assert drawn["imputation"].frame["imputed_cells"].sum() == len(drawn.result.tables["imputed"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model.shock.sector": None, "view.neighbour": "gone", "view.sector": "farm"}, "(as to every sector)"),
        ({"model.shock.size": -2e6, "model.shock.unit": "total"}, "(−$2M) to manufacturing in Boone County"),
        ({"model.robust": False, "model.year_effects": True, "model.priors.hyperpriors": True}, "unrelated sectors"),
        ({"model.sectors": ["manufacturing", "jobs_retail / jobs"]}, "neighbours"),
        ({"model.sectors": ["manufacturing"]}, "neighbours"),
        ({"model.shock": None}, "lagged links are clear"),
    ],
)
def test_other_sector_vars_are_drawn(changes, words):
    assert words in draw(PAGE, changes, document=FACTORY).findings


def test_the_thesis_model_has_its_shuffle_test_and_its_figures():
    drawn = draw(PAGE, {"model.robust": False, "model.shuffles": 3}, document=FACTORY)
    assert drawn.blocks[1].key == "shuffles"
    _, response, shifted = drawn["home-effects"].figure["data"][:3]
    first = drawn.result.tables["sectors"]["sector"][0]
    effect = drawn.result.tables["coefficients"].set_index("term")["estimate"][f"beta[{first}]"]
    assert shifted["y"][3] - response["y"][3] == pytest.approx(effect, abs=1e-4)
    assert len(drawn["net-scatters"].figure["layout"]["annotations"]) == drawn.result.statistics["sectors"]


def test_a_named_region_has_its_own_parts_of_pay_and_jobs():
    members = ["29019", "29051", "29027"]
    drawn = draw(PAGE, {"data.regions": {"Mid": members}, "model.region": "Mid"}, document=DRIVERS)
    sums = drawn.view.data.frame.query("id in @members").groupby("year")["jobs"].sum()
    assert " in Mid from 1969" in drawn.findings
    assert drawn["jobs"].frame[["overall", "mix", "local"]].sum(axis=None) == pytest.approx(sums[2000] - sums[1969])
    assert len(drawn["share-scatter"].figure["layout"]["annotations"]) == len(drawn["variation"].frame)


def test_bea_income_leads_to_the_stored_sector_tables_with_no_word_of_an_example(shared):
    owner = store.owner_key("with sectors")
    names = ("current/CAINC1.zip", "2010/CA05_MO.csv", "2010/CA25_MO.csv")
    income, *sectors = (intake.add_copy(shared / "data/bea" / name, owner).source for name in names)
    for carried in ({}, {"data": {"source": income, "states": ["Missouri"]}}):
        opened = opening(PAGE, {}, carried, "with sectors")
        assert (opened.document["data"]["source"], opened.notice) == (sectors, "")

import numpy as np
import pandas as pd
import pytest

from components import blocks, links
from components.fields import Action, Group
from components.view import View
from engine import UserError
from engine.data import builtins, intake, store
from engine.data.dataset import Dataset
from pages import panel, thresholds
from pages.regression import PAGE
from tests.engine.models.regression.worlds import simulated
from tests.pages.drawing import document_of, draw

SOUTH = {"data.states": ["Georgia", "Alabama"], "model.bootstrap": None}


def action(label, drawn):
    """The changes that a button among the controls or the results would make."""

    def buttons(items):
        for item in items:
            if isinstance(item, Group | blocks.Toolbar):
                yield from buttons(item.controls)
            elif isinstance(item, Action):
                yield item

    (found,) = (each for each in buttons([*PAGE.controls(drawn.view), *drawn.blocks]) if each.label == label)
    return found.changes


def press(label, drawn, changes=None):
    return draw(PAGE, {**action(label, drawn), **(changes or {})}, document=drawn.view.document)


def prose(drawn):
    return " ".join(f"{b.title} {' '.join(b.texts)}" for b in drawn.blocks if isinstance(b, blocks.Prose))


def test_county_growth_with_the_papers_table():
    drawn = draw(PAGE, {"model.bootstrap.draws": 39}, document=PAGE.examples("")["The same, with four bootstraps"])
    assert "Across 3,085 counties" in drawn.findings
    assert "1980–1990" in drawn.findings
    table = drawn["comparison"]
    assert [head.label for head in table.heads] == [
        "Term",
        "OLS",
        "ML",
        "Residual",
        "Parametric",
        "Paired",
        "Wild",
        "GM",
    ]
    marks = {row[0]: mark for row, mark in zip(table.cells(), table.marks, strict=True)}
    assert (marks["Income inequality (Gini) †"], marks["Unemployment rate"]) == (True, False)
    assert "48 dummies" in drawn["coefficients"].caption
    interval = drawn.result.tables["bootstrap"].set_index(["scheme", "term"]).loc["wild", "lambda"]
    band = drawn["draws-wild"].figure["layout"]["shapes"][0]
    assert (band["x0"], band["x1"]) == (interval["lower"], interval["upper"])
    assert drawn["filtered_residual"].breaks == drawn["residual"].breaks


@pytest.mark.parametrize(
    ("title", "key"),
    [
        ("Unemployment, with instruments", "first-stage"),
        ("Is it different in rural counties?", "sums"),
        ("Total against per-person income", "pinned"),
    ],
)
def test_each_example_shows_its_subject(title, key):
    assert len(draw(PAGE, {"model.bootstrap": None}, document=PAGE.examples("tester")[title])[key].frame)


@pytest.mark.parametrize("name", builtins.NAMES)
def test_it_suggests_a_model_for_any_built_in_data(name):
    drawn = draw(PAGE, {"model.bootstrap": None}, data={"source": name})
    assert f"Across {drawn.result.statistics['n']:,}" in drawn.findings


@pytest.mark.parametrize("spatial", ["none", "lag", "slx", "durbin", "durbin_error", "combo"])
def test_each_model_is_drawn_with_impacts_where_it_has_them(spatial):
    drawn = draw(PAGE, SOUTH | {"model.spatial": spatial})
    assert len(drawn["plot"].figure["data"]) == (1 if spatial == "none" else 3)


def test_the_suggested_model_is_one_click_away():
    drawn = draw(PAGE, SOUTH | {"model.spatial": "none"})
    (link,) = (b.links["Fit the suggested model"] for b in drawn.blocks if isinstance(b, blocks.Prose) and b.links)
    after = draw(PAGE, document=document_of(link))
    tested = drawn.result.statistics["suggested_model"]
    assert after.view.get("model.spatial") == {"lag": "durbin"}.get(tested, tested) != "none"
    assert "is the one fitted here" in prose(after)


def test_one_click_refits_under_other_weights():
    drawn = press("Refit under other weights", draw(PAGE, SOUTH))
    heads = [head.label for head in drawn["weights"].heads]
    assert heads[1:4] == ["4 nearest", "Shared border or corner", "8 nearest"]
    assert heads[4].startswith("Within")
    assert PAGE.is_long(drawn.view)


def test_durbin_comes_before_the_lag():
    drawn = draw(PAGE, {"model.spatial": "lag"})
    assert drawn.result.statistics["suggested_model"] == "lag"
    assert "Durbin" in drawn.findings
    assert "The tests suggest: Spatial Durbin." in [b.text for b in drawn.blocks if isinstance(b, blocks.Heading)]


def test_pinned_models_stand_in_one_table():
    first = draw(PAGE, SOUTH)
    second = press("Pin this model", first, {"model.y": "population"})
    third = press("Pin this model", second, {"model.x": ["gini"], "model.spatial": "none", "model.absorb": ["state"]})
    rows = {label.removesuffix(" †"): cells for label, *cells in third["pinned"].cells()}
    for cell, drawn in zip(rows["Income inequality (Gini)"], (first, second, third), strict=True):
        estimate = drawn.result.tables["coefficients"].set_index("term")["estimate"]["gini"]
        assert float(cell.split()[0].strip("*").replace("−", "-")) == pytest.approx(estimate, abs=5e-4)
    assert rows["Model"] == ["Spatial error, ML", "Spatial error, ML", "No spatial part, OLS"]
    assert press("Unpin (1)", third)["pinned"].cells()[0][1] == third["pinned"].cells()[0][2]
    assert "cannot be shown" in prose(draw(PAGE, SOUTH | {"view.pinned": {"model": 3}}))


def test_from_to_and_inflation_need_no_formula_and_growth_is_in_percent_a_year():
    real = draw(PAGE, {"model.year": 1989, "model.to": 2009, "model.prices": 2009}, {"source": "state_income"})
    nominal = draw(PAGE, {"model.prices": None}, document=real.view.document)
    income = real.view.data.frame.pivot(index="id", columns="year", values=real.view.get("model.y"))
    growth = 5 * np.log(income[2009] / income[1989]).to_numpy()
    assert nominal.result.tables["fitted"]["observed"].to_numpy() == pytest.approx(growth)
    assert real.result.tables["fitted"]["observed"].to_numpy() == pytest.approx(
        growth - 5 * np.log(214.537 / 124), abs=0.01
    )
    assert "1989–2009, after inflation" in real.findings
    assert "1989–2009, before inflation" in nominal.findings
    assert {"From", "To", "Inflation"} <= {getattr(control, "label", "") for control in PAGE.controls(real.view)}
    assert "years" not in real.view.document["data"]


def test_a_link_with_one_year_and_a_formula_still_opens():
    model = {"kind": "regression", "y": "growth(population, 1980, 1990)", "x": ["median_age"]}
    drawn = draw(PAGE, document={"data": {"source": "county_decades", "years": [1980, 1980]}, "model": model})
    assert "growth over the whole period" in drawn.findings
    assert PAGE.years.read(drawn.view) == [1980, 1980]


def test_absorbed_effects_with_a_spatial_error_come_with_a_mend():
    view = View(links.edited(draw(PAGE, SOUTH).view.document, {"model.absorb": ["state"]}))
    with pytest.raises(UserError) as error:
        view.variant({})
    drawn = draw(PAGE, PAGE.mends(view, str(error.value))[0].changes, document=view.document)
    assert "Conley’s standard errors to 100 miles" in drawn["coefficients"].caption


def test_the_pages_open_on_beas_table_once_it_is_stored(shared):
    source = intake.add_copy(shared / "data" / "bea" / "current" / "CAINC1.zip", store.owner_key("reader")).source
    for page in (PAGE, thresholds.PAGE, panel.PAGE):
        document = next(iter(page.examples("reader").values()))
        assert document["data"]["source"] == source
        assert "counties in Missouri" in draw(page, {"data.states": ["Missouri"]}, document=document).findings


def test_the_builder_makes_the_papers_variables():
    drawn = draw(PAGE, SOUTH | {"model.x": ["gini"], "view.varies": "gini"})
    for label in ("Add log density", "Add the distance", "Add the interaction"):
        drawn = press(label, drawn)
    assert drawn.result.tables["coefficients"]["term"].tolist()[2:-1] == [
        "log(population / area())",
        "distance_to(population > 250000)",
        "population < 20000",
        "(population < 20000) * gini",
    ]
    estimates = drawn.result.tables["coefficients"]["estimate"]
    assert drawn["sums"].frame["estimate"].item() == pytest.approx(estimates[1] + estimates[5])


def test_buttons_lead_from_an_endogenous_regressor_to_a_tested_model():
    document = links.edited(draw(PAGE, SOUTH).view.document, {"model.endogenous": ["unemployment"]})
    for _ in range(2):
        with pytest.raises(UserError) as error:
            View(document).analysis  # noqa: B018
        document = links.edited(document, PAGE.mends(View(document), str(error.value))[0].changes)
    drawn = draw(PAGE, document=document)
    assert drawn.result.statistics["spare_instruments"] == 4
    assert "They are strong enough" in prose(drawn)


def test_weak_instruments_reach_the_findings():
    drawn = draw(PAGE, SOUTH | {"model.endogenous": ["divorce"], "model.instruments": ["at(homicide_rate, 1960)"]})
    assert "The instruments are weak for divorced men" in drawn.findings
    assert "cannot be tested" in prose(drawn)


def test_the_suggestion_passes_over_codes_and_constants():
    frame = simulated().assign(year=2000)
    frame = pd.concat([frame, frame.assign(year=2010, y=frame["y"] + 1)]).sort_values(["id", "year"], ignore_index=True)
    frame.insert(1, "code", frame.index // 2 + 1.0)
    view = View({"data": {"source": "test"}, "model": {"kind": "regression"}})
    view.__dict__["data"] = Dataset(frame)
    assert PAGE.suggest(view)["model"]["y"] == "at(y, 2010) - at(y, 2000)"


def test_dense_weights_wait_for_a_job():
    document = links.edited(PAGE.examples("tester")["Income growth in the 1980s"], {"model.bootstrap": None})
    assert not PAGE.is_long(View(document))
    wide = View(links.edited(document, {"weights": {"kind": "distance", "distance": 300}}))
    assert PAGE.is_long(wide)
    assert PAGE.preview(wide) is None

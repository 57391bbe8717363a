"""What a page opens on, and the drawings that users share."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from components import links
from components.page import SAMPLE_YEARS
from components.view import View
from components.workbench.opening import opening
from components.workbench.router import answer, warm
from engine.data import intake, store
from pages.atlas import PAGE

pytestmark = pytest.mark.usefixtures("dash_app")
DECADES = {"source": "county_decades"}


def opened(**carried):
    return opening(PAGE, {}, carried, "walker")


def test_years_follow_only_to_the_same_data():
    model = opened(years=DECADES | {"span": [1970, None]}).document["model"]
    assert (model["from"], model["year"]) == (1970, 1990)
    assert opened(years={"source": "nc_crime", "span": [1982, 1985]}) == opened()


def test_a_page_that_cannot_use_the_years_keeps_its_own_and_says_so():
    found = opened(years=DECADES | {"span": [1975, 1990]})
    assert found.document == opened().document
    assert "keeps its own years, not 1975 to 1990" in found.notice


def test_a_models_one_year_neither_travels_nor_is_replaced():
    one_year = DECADES | {"states": ["Iowa"], "years": [1980, 1980]}
    assert opened(data=one_year).document["data"] == DECADES | {"states": ["Iowa"]}
    assert SAMPLE_YEARS.write(View({"data": one_year}), 1960, 1990) == {}


def test_named_regions_follow_to_data_that_holds_them_and_keep_the_example():
    regions = {"Mid-Missouri": ["29019", "29051"], "Iberia": ["ES42"]}
    assert opened(regions=regions).document == links.edited(
        opened().document, {"data.regions": {"Mid-Missouri": ["29019", "29051"]}}
    )
    assert opened(data=DECADES | {"regions": regions}).document["model"] == opened().document["model"]


def test_a_class_that_opens_an_example_costs_one_drawing():
    drawn = []
    page = replace(PAGE, path="/counted", present=lambda view, result: drawn.append(view.owner) or [])
    assert list(warm([page])) == []

    def visit(owner):
        return answer({page.path: page}, {"path": page.path}, owner)

    with ThreadPoolExecutor(4) as pool:
        frames = list(pool.map(visit, [f"student {number}" for number in range(12)]))
    assert len(drawn) == 1
    assert all(frame["state"] == "ready" and "skeleton" in frame["updates"]["results"] for frame in frames)


def test_one_users_data_is_not_listed_in_a_drawing_shown_to_another(tmp_path):
    (file := tmp_path / "private-figures.csv").write_text("fips,jobs\n29019,1\n29027,5\n")
    source = intake.add_copy(file, store.owner_key("keeper")).source
    listed = [str(answer({"/": PAGE}, {"path": "/"}, owner)["updates"]) for owner in ("keeper", "stranger")]
    assert [links.encode({"source": source}) in text for text in listed] == [True, False]

import json

from playwright.sync_api import expect

BOONE = "29019"


def test_a_new_year_or_variable_sends_little_and_no_geometry(user):
    shapes, answers = [], []
    user.page.on("request", lambda request: "/geo/" in request.url and shapes.append(request.url))
    user.open("/")
    assert user.card("atlas").locator(".trace.choropleth").first.locator("path").count() == 3085
    fetched = len(shapes)
    user.page.on("response", lambda response: "_dash-update" in response.url and answers.append(response))

    before = user.traces("atlas")[0]["z"]
    with user.redrawn():
        user.page.get_by_role("slider", name="Up to").press("ArrowLeft")
    assert user.document["model"]["year"] == 1980
    assert user.traces("atlas")[0]["z"] != before
    user.choose("Show", "Level").choose("Variable", "Population")
    assert user.findings.startswith("Population was")
    user.choose("Variable", "population / area()")
    assert user.document["model"]["variable"] == "population / area()"

    bodies = [answer.body() for answer in answers]
    assert 15_000 < max(map(len, bodies)) < 60_000
    assert not any(b"coordinates" in body for body in bodies)
    assert len(shapes) == fetched


def test_a_county_is_found_by_click_search_or_ranking(user):
    user.open("/").choose("States", "Missouri")
    assert len(user.traces("atlas")[0]["locations"]) == 115
    user.click_region("atlas", BOONE)
    expect(user.page.get_by_role("combobox", name="Find a county")).to_have_value("Boone County, MO")
    assert [trace["name"] for trace in user.traces("series")] == [
        "Boone County, MO",
        "Median neighbour",
        "Median in Missouri",
    ]
    assert user.traces("atlas")[2]["locations"] == [BOONE]

    user.choose("Find a county", "Holt County, MO")
    assert user.traces("atlas")[2]["locations"] == ["29087"]
    leader = user.card("highest").get_by_role("button").first.inner_text()
    user.press(leader)
    assert user.traces("series")[0]["name"] == leader


def test_a_bar_outlines_its_counties(user):
    user.open("/")
    user.click_mark("spread", user.card("spread").locator(".point path").nth(20))
    assert len(user.traces("atlas")[2]["locations"]) == user.traces("spread")[0]["y"][20]
    user.press("Clear the outlines")
    assert user.traces("atlas")[2]["locations"] == []


def test_play_walks_through_the_years(user):
    user.open("/")
    user.page.get_by_role("button", name="Play: Up to").click()
    for year in (1970, 1980, 1990):
        expect(user.card("atlas").locator("h2")).to_contain_text(f"to {year}")
    expect(user.page.get_by_role("button", name="Play: Up to")).to_have_attribute("aria-pressed", "false")


def test_mistakes_get_a_sentence_and_the_page_recovers(user):
    user.open("/").choose("Show", "Level")
    for term, words in [("nope", "no column 'nope'"), ("exec(1)", "not allowed"), ("log(south)", "log of zero")]:
        user.choose("Variable", term, state="error")
        assert words in user.problem
    user.choose("Variable", "Population")
    assert "Population was" in user.findings


def test_back_returns_to_the_earlier_data(user):
    first = user.open("/").findings
    titles = json.loads(
        user.page.evaluate(
            "() => JSON.stringify(dash_component_api.getLayout({type: 'field', path: 'source'}).props.data)"
        )
    )
    user.choose("Data", next(option["label"] for option in titles if "North Carolina" in option["label"]))
    assert user.document["data"] == {"source": "nc_crime"}
    with user.redrawn():
        user.page.go_back()
    assert user.findings == first


def test_a_formula_can_be_added_to_a_list_of_variables(user):
    user.open("/convergence").choose("Controls", "log(density)").choose("Controls", "gini ^ 2")
    assert user.document["model"]["x"][-2:] == ["log(density)", "gini ^ 2"]


def test_a_silent_server_is_reported_and_the_change_is_kept(user):
    user.open("/", {"data": {"source": "nc_crime"}, "model": {"kind": "describe", "variable": "density"}})
    user.context.set_offline(True)
    user.page.get_by_role("slider", name="Year").press("ArrowLeft")
    expect(user.page.locator("#problem")).to_contain_text("The server did not answer")
    user.context.set_offline(False)
    user.faults.clear()
    user.choose("Classes", "Equal steps")
    assert "in 1986" in user.findings

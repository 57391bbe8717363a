import json

from playwright.sync_api import expect

BOONE = "29019"


def test_years_and_classes_need_no_server_and_a_variable_no_new_shapes(user):
    asked = []
    user.page.on("request", lambda request: asked.append(request.url))
    first = user.open("/").map("atlas")
    assert len(first["ids"]) == 3085

    held = []
    user.page.route("**/_dash-update-component*", lambda route: held.append(route))
    user.page.get_by_role("slider", name="Up to").press("ArrowLeft")
    earlier = user.map("atlas")
    assert earlier["step"] == 1980 and earlier["colours"] != first["colours"]
    expect(user.card("atlas").locator("h2")).to_contain_text("to 1980")
    user.page.wait_for_function("() => document.body.dataset.state === 'loading'")
    with user.redrawn():
        user.page.evaluate("() => spillover.edit({'view.classes': 'equal', 'view.count': 4})")
        assert len(set((ahead := user.map("atlas"))["colours"].values())) == 4
        assert "to 1990" in user.findings
        user.page.unroute_all(behavior="ignoreErrors")
        user.page.evaluate("() => spillover.edit({})")
    assert "to 1980" in user.findings and user.document["model"]["year"] == 1980
    assert user.map("atlas") == ahead

    user.choose("Show", "Level").choose("Variable", "Population")
    assert user.findings.startswith("Population was")
    assert user.map("atlas")["values"][BOONE] == 112_379
    files = [url for url in asked if "/geo/" in url]
    assert len(files) == len(set(files)) == 4  # the shapes, and three sets of values
    assert not [url for url in asked if "ag_grid" in url or "mathjax" in url]


def test_a_county_is_found_by_click_search_or_ranking(user):
    user.open("/").choose("States", "Missouri")
    assert len(user.map("atlas")["ids"]) == 115
    user.click_region("atlas", BOONE)
    expect(user.page.get_by_role("combobox", name="Find a county")).to_have_value("Boone County, MO")
    assert [trace["name"] for trace in user.traces("series")] == [
        "Boone County, MO",
        "Median neighbour",
        "Median in Missouri",
    ]
    assert user.map("atlas")["outline"] == [BOONE]

    user.choose("Find a county", "Holt County, MO")
    assert user.map("atlas")["outline"] == ["29087"]
    leader = user.card("highest").get_by_role("button").first.inner_text()
    user.press(leader)
    assert user.traces("series")[0]["name"] == leader


def test_a_bar_outlines_its_counties(user):
    user.open("/")
    user.click_mark("spread", user.card("spread").locator(".point path").nth(20))
    assert len(user.map("atlas")["outline"]) == user.traces("spread")[0]["y"][20]
    user.press("Clear the outlines")
    assert user.map("atlas")["outline"] == []


def test_play_walks_through_the_years(user):
    user.open("/")
    user.page.evaluate(
        """() => {
            window.seen = [];
            const note = (step) => seen.at(-1) !== step && seen.push(step);
            addEventListener("spillover:painted", () => note(Number(document.querySelector(".player b").textContent)));
            document.addEventListener("spillover:drawn", () => note("server"));
        }"""
    )
    user.page.get_by_role("button", name="Play: Up to").click()
    user.page.wait_for_function("() => seen.length > 3")
    assert user.page.evaluate("() => seen.slice(0, 4)") == [1970, 1980, 1990, "server"]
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

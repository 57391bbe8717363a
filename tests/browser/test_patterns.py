import numpy as np
from playwright.sync_api import expect

import engine


def drag(user, key, corners):
    """Drag the mouse through points given in a plot's own coordinates."""
    plot = user.card(key).locator(".js-plotly-plot")
    plot.scroll_into_view_if_needed()
    first, *rest = plot.evaluate(
        """(plot, corners) => {
            const box = plot.getBoundingClientRect(), { xaxis, yaxis } = plot._fullLayout;
            return corners.map(([x, y]) =>
                [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)]);
        }""",
        corners,
    )
    before = user.page.locator("#brush-status").inner_text()
    user.page.mouse.move(*first)
    user.page.mouse.down()
    for corner in rest:
        user.page.mouse.move(*corner, steps=2)
    user.page.mouse.up()
    expect(user.page.locator("#brush-status")).not_to_have_text(before)


def lit(user, count):
    """The ids that the map draws at full strength, once there are `count` of them."""
    user.page.wait_for_function(
        "count => (map => map.lit?.filter(Boolean).length ?? map.shapes.count)(spillover.map('clusters')) === count",
        arg=count,
        timeout=30_000,
    )
    return set(user.map("clusters")["lit"])


def selected(user):
    return int(user.page.locator("#brush-status").inner_text().split()[0].replace(",", ""))


def test_a_brush_in_any_view_shows_in_the_others(user):
    user.open("/patterns")
    regions = engine.run(user.document).tables["regions"].set_index("region")
    assert len(lit(user, 3085)) == len(regions)
    requests = []
    user.page.on("request", lambda request: requests.append(request.url))

    drag(user, "scatter", [[1, 0.5], [3, 0.5], [3, 3], [1, 3], [1, 0.5]])
    ids = lit(user, selected(user))

    def inside(margin):
        return set(regions.query(f"abs(score - 2) < 1 + {margin} and abs(lag - 1.75) < 1.25 + {margin}").index)

    assert len(ids) > 150
    assert inside(-0.06) <= ids <= inside(0.06)
    chosen = regions.loc[list(ids)]
    slope = np.polyfit(chosen["score"], chosen["lag"], 1)[0]
    expect(user.page.locator("#brush-status")).to_contain_text(f"Their slope is {slope:.2f}")
    line = user.traces("scatter")[2]
    assert np.isclose(np.diff(line["y"]) / np.diff(line["x"]), slope, atol=1e-4)
    assert sum(user.traces("histogram")[1]["y"]) == len(ids)

    user.lasso("clusters", ["53031", "06023", "06073", "16055"]).wait()
    ids = lit(user, selected(user))
    assert {"06019", "41051"} <= ids
    assert "36061" not in ids
    assert set(regions.index[user.traces("scatter")[0]["selectedpoints"]]) == ids

    drag(user, "histogram", [[15_000, 100], [20_000, 100]])
    ids = lit(user, selected(user))
    assert set(regions.query("15_500 < value < 19_500").index) <= ids <= set(regions.query("value < 22_000").index)
    assert not [url for url in requests if "_dash-update" in url]

    with user.redrawn():
        user.page.get_by_role("slider", name="Year").press("ArrowLeft")
    assert "1980" in user.findings
    assert lit(user, len(ids)) == ids
    user.page.get_by_role("button", name="Clear", exact=True).click()
    lit(user, 3085)


def test_a_cluster_is_selected_by_keyboard_and_a_state_by_click(user):
    user.open("/patterns").choose("Worked example", "The states since 1929")
    clusters = engine.run(user.document).tables["regions"].set_index("region")["cluster"]
    user.page.get_by_role("button", name="Low-low").press("Enter")
    low = set(clusters.index[clusters == "Low-low"])
    assert lit(user, len(low)) == low
    user.click_region("clusters", "08")
    expect(user.card("acf")).to_contain_text("Colorado")
    assert lit(user, len(low)) == low

    user.press("Keep as a region")
    assert set(user.document["data"]["regions"]["My region"]) == low
    with user.redrawn():
        user.page.get_by_role("link", name="Profile of My region").click()
    assert f"My region ({len(low)} states)" in user.findings

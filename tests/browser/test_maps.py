"""The canvas map: its pixels, its classes, and the ways to act on it."""

import numpy as np
import pytest
from playwright.sync_api import expect

from components import formats
from components.maps.classes import scale
from components.maps.figure import PALETTE

BOONE, COLE, HOLT = "29019", "29051", "29087"
MISSOURI = {
    "data": {"source": "county_decades", "states": ["Missouri"]},
    "model": {"kind": "describe", "variable": "population"},
}


def samples():
    random = np.random.default_rng(3)
    for size in (1, 5, 40, 700):
        for values in (random.lognormal(10, 1.5, size), random.normal(1, 2, size), -random.random(size) / 1000):
            yield values
            yield np.r_[values, np.zeros(2 * size)]
            yield np.r_[values, np.full(size, values[0])]
    yield random.poisson(4, 300).astype(float)


def test_the_browser_and_the_reports_class_values_alike(user):
    cases = [
        (values, {"classes": scheme, "count": count, "diverging": diverging}, unit)
        for values in samples()
        for scheme, count, unit in (("quantiles", 7, "dollars"), ("equal", 4, "percent"), ("quantiles", 2, ""))
        for diverging in (False, True)
    ]
    natural = {"classes": "natural", "count": 5, "diverging": False}
    cases += [(values, natural, "") for values in list(samples())[18:25:3]]
    found = user.open("/learn").page.evaluate(
        "cases => cases.map(([values, options]) => spillover.classScale(Float64Array.from(values), options))",
        [[values.tolist(), how | {"signs": formats.signs(unit), "palette": PALETTE}] for values, how, unit in cases],
    )
    for (values, how, unit), theirs in zip(cases, found, strict=True):
        ours = scale(values, *how.values(), unit)
        assert theirs["breaks"] == pytest.approx(ours.breaks, rel=1e-12), how
        assert theirs["colours"] == ours.colours
        assert [[at, words.replace("e-0", "e-").replace("e−0", "e-")] for at, words in ours.ticks] == theirs["ticks"]


def pixel(user, spot):
    script = """(canvas, [x, y]) => {
        const box = canvas.getBoundingClientRect(), ratio = canvas.width / box.width;
        return [...canvas.getContext("2d").getImageData((x - box.left) * ratio, (y - box.top) * ratio, 1, 1).data];
    }"""
    return "#{:02x}{:02x}{:02x}".format(*user.card("atlas").locator("canvas").evaluate(script, spot))


def test_a_map_is_painted_named_zoomed_and_walked_by_keyboard(user):
    shown = user.open("/", MISSOURI).map("atlas")
    assert {"Boone", "Texas"} <= set(shown["labels"])
    assert shown["colours"][BOONE] != shown["colours"][HOLT]
    for region in (BOONE, HOLT):
        assert pixel(user, user.spot("atlas", region)) == shown["colours"][region]
    expect(user.hover_region("atlas", BOONE)).to_have_text("Boone County, MO 112,379")

    def apart():
        return np.subtract(user.spot("atlas", COLE), user.spot("atlas", BOONE))[1]

    before = apart()
    user.page.get_by_role("button", name="Zoom in").click()
    assert apart() == pytest.approx(1.8 * before, abs=3)
    x, y = user.spot("atlas", BOONE)
    user.page.mouse.move(x, y)
    user.page.mouse.down()
    user.page.mouse.move(x + 60, y + 20, steps=2)
    user.page.mouse.up()
    assert user.spot("atlas", BOONE) == pytest.approx([x + 60, y + 20], abs=1)
    user.click_region("atlas", BOONE)
    assert apart() == pytest.approx(1.8 * before, abs=3)

    stage = user.card("atlas").get_by_role("application")
    for key in ("Escape", "0", "ArrowDown", "ArrowDown"):
        stage.press(key)
    expect(stage.get_by_role("status")).to_contain_text("Cole County")
    with user.redrawn():
        stage.press("Enter")
    assert user.document["model"]["region"] == COLE
    assert apart() == pytest.approx(before, abs=1)


def test_a_saved_picture_carries_its_sample_years_legend_and_source(user):
    user.open("/", MISSOURI | {"model": MISSOURI["model"] | {"measure": "growth", "from": 1970}})
    for key, own in (("atlas", user.map("atlas")["legend"]), ("spread", ["Counties"])):
        with user.page.expect_download() as download:
            user.card(key).get_by_role("button", name="Save figure as SVG").click()
        picture = download.value.path().read_text()
        for words in ("Missouri, 1970 to 1990", "US censuses", *own):
            assert words in picture


def test_figures_wait_until_they_are_near_or_unfolded(visit):
    user = visit(viewport={"width": 390, "height": 300})
    user.page.goto(user.address)
    user.map("atlas")
    user.page.evaluate("() => spillover.drawFigures()")
    assert user.page.evaluate("() => window.Plotly") is None
    user.card("spread").scroll_into_view_if_needed()
    expect(user.card("spread").locator(".js-plotly-plot")).to_be_visible()

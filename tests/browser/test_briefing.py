"""From a result to a document, and from one page to the next."""

import json

from playwright.sync_api import expect
from pypdf import PdfReader

from components.blocks import Figure
from components.documents.downloads import MENU
from pages import place
from tests.browser.driving import serving
from tests.pages.drawing import draw

INDIANA = {"data": {"source": "county_income", "states": ["Indiana"]}}
ATLAS = INDIANA | {"model": {"kind": "describe", "variable": "income_per_capita"}}


def test_from_beas_zip_to_a_districts_briefing_in_ten_clicks(visit, shared):
    with serving() as address:
        user = visit(address)
        user.context.add_init_script(
            "addEventListener('mousedown', () => window.clicks = (window.clicks ?? 0) + 1, true)"
        )
        user.open("/")
        menu = user.page.get_by_role("navigation", name="Pages")
        with user.redrawn():
            menu.get_by_role("link", name="Data").click()
        with user.redrawn(), user.page.expect_file_chooser() as chooser:
            user.page.get_by_role("button", name="Choose files").click()
            chooser.value.set_files(shared / "data/bea/current/CAINC1.zip")
        with user.redrawn():
            menu.get_by_role("link", name="Place").click()
        box = user.page.get_by_role("combobox", name="Counties to combine")
        box.click()
        for name in ("Boone", "Callaway", "Cole", "Cooper", "Howard"):
            box.press_sequentially(f"{name} County, MO")
            with user.redrawn():
                user.page.get_by_role("option", name=f"{name} County, MO").click()
        pages = PdfReader(user.download("pdf")).pages
        assert user.page.evaluate("clicks") <= 10
        user.page.close()
    first, second = (" ".join(page.extract_text().split()) for page in pages)
    assert first.startswith("My region (5 counties) An economic profile, 1969–2023")
    assert "$58,679" in first
    assert "Boone County, Callaway County, Cole County, Cooper County and Howard County" in second


def test_a_report_stands_alone_and_figures_save_as_images(user, tmp_path):
    user.open("/place")
    findings = user.findings
    figures = sum(isinstance(block, Figure) for block in draw(place.PAGE).blocks)
    for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
        with user.page.expect_download() as download:
            user.card("around").get_by_role("button", name=f"Save figure as {kind}").click()
        image = download.value.path().read_bytes()
        assert image.startswith(start)
    assert image.count(b'class="region"') == 92
    assert b"Growth around Hamilton County" in image

    (report := tmp_path / "report.html").write_bytes(user.download("report").read_bytes())
    asked = []
    user.page.on("request", lambda request: asked.append(request.url))
    user.page.goto(report.as_uri())
    expect(user.page.locator(".js-plotly-plot")).to_have_count(figures)
    expect(user.page.locator(".card > svg").first.locator(".region")).to_have_count(92)
    expect(user.page.locator(".findings")).to_have_text(findings)
    assert json.loads(user.page.locator("#analysis").text_content())["model"]["region"] == "18057"
    assert "Click" not in user.page.locator("main").inner_text()
    assert asked == [report.as_uri()]


def test_data_and_region_follow_the_user_and_runs_can_be_compared(user):
    user.open("/", ATLAS).click_region("atlas", "18105")
    menu = user.page.get_by_role("navigation", name="Pages")
    with user.redrawn():
        menu.get_by_role("link", name="Place").click()
    assert user.document["data"]["states"] == ["Indiana"]
    assert user.findings.startswith("In 1996, income per person in Monroe County, IN")
    user.choose("Variable", "Population")

    with user.redrawn():
        user.page.get_by_role("link", name="Recent runs").click()
    for box in (0, 1):
        user.page.get_by_role("checkbox").nth(box).check()
    expect(user.card("compared 0")).to_contain_text("population")
    expect(user.card("compared 1")).to_contain_text("Intercept")
    with user.redrawn():
        user.page.locator(".recent-run a").nth(1).click()
    assert user.document["model"]["variable"] == "income_per_capita"


def test_a_saved_analysis_opens_on_its_page_by_keyboard(user, tmp_path):
    (file := tmp_path / "saved.json").write_text(
        json.dumps(INDIANA | {"model": {"kind": "moran", "variable": "density"}})
    )
    # Listening starts before the page loads: a key can open the chooser sooner than a late listener is set up.
    user.page.on("filechooser", lambda chooser: chooser.set_files(file))
    user.open("/", ATLAS)
    for keys, reached in (
        (["Tab"], ".skip"),
        (["Enter"], "#question"),
        (["Tab"] * 4, ".menu summary"),
        (["Enter"] + ["Tab"] * (len(MENU) + 1), "#open-analysis"),
    ):
        for key in keys:
            user.page.keyboard.press(key)
        expect(user.page.locator(reached)).to_be_focused()
    with user.redrawn():
        user.page.keyboard.press("Enter")
    assert "/patterns?" in user.page.url
    assert user.document["model"]["variable"] == "density"


def test_awkward_names_stay_text_on_the_page(visit, tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "50%_&", "<b>bold</b> %{x} $a$"]
    rows = [f'{place},"{name}",{-90 + place},{40 + place % 2},{place + 1}' for place, name in enumerate(names)]
    (file := tmp_path / "places.csv").write_text("\n".join(["id,name,longitude,latitude,<i>50%_&</i>", *rows]))
    with serving("--data", file) as address:
        user = visit(address).open("/")
        user.page.get_by_role("combobox", name="Data", exact=True).click()
        with user.redrawn():
            user.page.get_by_role("option", name="places").click()
        assert user.card("lowest").get_by_role("button").all_inner_texts() == names
        assert "<i>50%_&</i>" in user.findings
        expect(user.hover_region("atlas", "3")).to_contain_text(names[-1])
        assert user.page.locator("main :is(script, i), main b:has-text('bold')").count() == 0
        user.page.close()

from playwright.sync_api import expect

from components import links
from engine.data import builtins
from engine.data.codes.county_codes import COMBINED
from tests.bea_server import bea_server
from tests.browser.driving import serving

SMALL_MAP = links.to_data("/data", {"source": "nc_crime"})


def upload(user, *files):
    with user.redrawn():
        with user.page.expect_file_chooser() as chooser:
            user.page.get_by_role("button", name="Choose files").click()
        chooser.value.set_files(files)


def unfold(user, group):
    user.page.locator("#controls details").filter(has_text=group).first.evaluate("group => group.open = true")


def type_in(user, label, text):
    with user.redrawn():
        user.page.get_by_role("textbox", name=label, exact=True).fill(text)
        user.page.keyboard.press("Enter")


def trace_a_shock(user):
    source = user.document["data"]["source"]
    user.page.get_by_role("link", name="Trace a shock").click()
    user.page.wait_for_function("() => document.body.dataset.page === '/shocks'")
    assert user.page.locator("#notice").inner_text() == ""
    user.wait()
    assert (user.document["data"]["source"], user.document["model"]["kind"]) == (source, "spacetime_var")


def test_beas_zip_gives_a_national_map_with_no_hole_in_virginia_and_feeds_shocks(user, shared):
    upload(user.open(SMALL_MAP), shared / "data/bea/current/CAINC1.zip")
    assert "from 1969 to 2023" in user.findings
    values = user.map("map")["values"]
    virginia = {id_: value for id_, value in values.items() if id_.startswith("51")}
    covered = [part for id_ in virginia for part in (COMBINED[id_][1] if id_ in COMBINED else [id_])]
    assert sorted(covered) == builtins.geography("us_counties").regions.query("state == 'Virginia'").index.tolist()
    assert None not in virginia.values()
    assert {"02020", "15901"} <= set(values) and len(values) > 3100
    trace_a_shock(user)
    assert user.findings


def test_eurostats_table_goes_on_its_shapes_and_feeds_shocks(user, shared):
    names = ("eurostat_nama_10r_2gdp.csv", "NUTS_RG_60M_2021_4326_LEVL_2.geojson")
    upload(user.open(SMALL_MAP), *(shared / "data/agencies" / name for name in names))
    assert "286 are on the map" in user.findings
    user.click_region("map", "ES42")
    expect(user.card("near")).to_contain_text("The neighbours of Castilla-La Mancha")
    expect(user.page.get_by_role("cell", name="Comunidad de Madrid", exact=True)).to_be_visible()
    trace_a_shock(user)
    assert user.findings


def test_a_file_is_corrected_extended_shared_and_deleted(visit):
    user, table = visit(), b"fips,jobs\n29019,1\n29019,2\n29027,5\n"
    upload(user.open(SMALL_MAP), {"name": "<b>jobs.csv", "mimeType": "text/csv", "buffer": table})
    expect(user.page.locator("#results")).to_contain_text("<b>jobs.csv needs your help")
    user.choose("Duplicates", "Add them up")
    expect(user.card("rows").locator("tbody tr").first).to_have_text("29019Boone County, MO3")

    unfold(user, "Add a variable")
    type_in(user, "Name", "double")
    type_in(user, "Formula", "jobs * 2")
    user.press("Add")
    assert user.document["data"]["variables"] == {"double": "jobs * 2"}

    stranger = visit().open("/data", user.document)
    assert {"6", "10"} <= ({f"{value:g}" for value in stranger.map("map")["values"].values() if value})
    assert stranger.page.get_by_text("Rename or delete").count() == 0

    unfold(user, "Rename or delete")
    user.press("Delete").press("Delete for good")
    expect(user.page.locator("#notice")).to_have_text("The data set is deleted.")
    stranger.page.reload()
    expect(stranger.page.locator("#notice")).to_contain_text("no data set")


def test_an_unclear_file_is_settled_with_a_button(user):
    table = b"firm,fips,jobs\nAy,29019,1\nBee,29019,2\nCee,29027,4\nDee,29027,8\n"
    upload(user.open(SMALL_MAP), {"name": "firms.csv", "mimeType": "text/csv", "buffer": table})
    expect(user.card("reading-0")).to_contain_text("4 regions")
    user.press("Use this: add up the rows of each 'fips'")
    assert "2 counties" in user.findings


def test_the_atlas_invites_a_download_and_then_opens_on_it(visit):
    with bea_server() as bea, serving(SPILLOVER_BEA_URL=bea.url, no_proxy="127.0.0.1") as address:
        user = visit(address).open("/")
        with user.redrawn():
            user.page.get_by_role("link", name="Add every county, 1969 to today").click()
        fetch, status = user.page.get_by_role("button", name="Fetch", exact=True), user.page.locator("#fetch-status")

        bea.replies = ["html"]
        fetch.click()
        expect(status).to_contain_text("CAINC1.zip by hand")
        expect(status.get_by_role("link", name="Download CAINC1.zip")).to_be_visible()

        bea.replies = ["stall"]
        fetch.click()
        expect(status).to_contain_text("Downloading CAINC1")
        assert 0 < status.locator("progress").evaluate("bar => bar.value") < 1
        status.get_by_role("button", name="Cancel").click()
        expect(status).to_be_empty()

        bea.replies = ["cut", "whole"]
        with user.redrawn():
            fetch.click()
        sources = user.document["data"]["source"]
        assert len(sources) == 3
        user.page.evaluate("() => sessionStorage.clear()")
        assert user.open("/").document["data"]["source"] in sources and "1969" in user.page.inner_text("#results")

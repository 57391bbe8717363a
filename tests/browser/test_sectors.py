from playwright.sync_api import expect

from tests.browser.driving import serving

BOONE = "29019"


def test_missouri_from_raw_files_to_responses_and_on_to_model_2_9(visit, shared):
    files = [word for name in ("CA05_MO.csv", "CA25_MO.csv") for word in ("--data", shared / "data/bea/2010" / name)]
    with serving(*files) as address:
        user = visit(address).open("/sectors")
        assert "rose 13.5% in Missouri from 1969 to 2000" in user.findings
        user.click_region("effects", BOONE)
        user.unfold("figures")
        expect(user.card("shift-share")).to_contain_text("Boone County, MO")
        expect(user.card("shift-share").get_by_role("row", name="Government")).to_contain_text("12.5")
        user.unfold("groups")
        clusters = user.map("clusters")["values"]
        link = user.page.get_by_role("link", name="Take the clusters").get_attribute("href")

        user.choose("Question", "Which sectors carry a shock?")
        assert "every sector" in user.findings and "Boone County, MO" in user.findings
        user.choose("Shock", "Manufacturing")
        assert "Over all 8 sectors there it goes from $" in user.findings
        user.unfold("everywhere")
        assert [trace.get("name") for trace in user.traces("neighbour")].count("Spillover") == 8

        user.open(link, state="previewing").unfold("model")
        expect(user.card("matrix")).to_contain_text("model 2.9")
        assert user.map("clusters")["values"] == clusters
        user.page.close()

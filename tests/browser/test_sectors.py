from playwright.sync_api import expect

from tests.browser.driving import serving

BOONE = "29019"


def test_missouri_from_raw_files_to_responses_and_on_to_model_2_9(visit, shared):
    files = [word for name in ("CA05_MO.csv", "CA25_MO.csv") for word in ("--data", shared / "data/bea/2010" / name)]
    with serving(*files) as address:
        user = visit(address).open("/sectors")
        assert "rose 13.5% in Missouri from 1969 to 2000" in user.findings
        user.click_region("effects", BOONE)
        expect(user.card("shift-share")).to_contain_text("Boone County, MO")
        expect(user.card("shift-share").get_by_role("row", name="Government")).to_contain_text("12.5")
        clusters, to_shocks = (
            user.traces("clusters")[0]["text"],
            user.page.get_by_role("link", name="Take the clusters"),
        )
        link = to_shocks.get_attribute("href")

        user.choose("Question", "Which sectors carry a shock?")
        assert "every sector" in user.findings and "Boone County, MO" in user.findings
        user.choose("Shock", "Manufacturing").choose("Show responses in", "Dollars a job")
        assert user.findings.startswith("A shock of $")
        for key in ("home", "neighbour"):
            assert [trace.get("name") for trace in user.traces(key)].count("Spillover") == 8

        user.open(link, state="previewing")
        expect(user.card("matrix")).to_contain_text("model 2.9")
        assert user.traces("clusters")[0]["text"] == clusters
        user.page.close()

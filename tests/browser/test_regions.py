"""Making a region on /place in each way, and summing the data."""

from playwright.sync_api import expect

INDIANA = {
    "data": {"source": "county_income", "states": ["Indiana"]},
    "model": {"kind": "place", "variable": "income_per_capita", "region": "18057", "brief": True},
}


def members(user):
    return user.document["data"]["regions"][user.document["model"]["region"]]


def type_into(user, label, text, key):
    with user.redrawn():
        user.page.get_by_role("textbox", name=label, exact=True).fill(text)
        user.page.keyboard.press(key)


def test_a_district_takes_one_click_and_its_names_and_is_kept_for_later(user):
    user.open("/place", INDIANA).page.get_by_role("combobox", name="Counties to combine").click()
    for name in ("Monroe County, IN", "Brown County, IN", "Owen", "Greene County, IN", "Lawrence County, IN"):
        with user.redrawn():
            user.page.keyboard.type(name)
            expect(user.page.get_by_role("option").first).to_contain_text(name)
            user.page.keyboard.press("Enter")
    district = ["18105", "18013", "18119", "18055", "18093"]
    assert members(user) == district

    type_into(user, "Its name", "St. <b>Uplands", "Enter")
    assert "in St. <b>Uplands (5 counties)" in user.findings
    user.click_region("around", "18093")
    assert user.document["data"]["regions"] == {"St. <b>Uplands": district[:4]}

    user.press("Keep for later").open("/place", INDIANA).page.get_by_text("From a list", exact=True).click()
    user.choose("Kept regions and lists", "St. <b>Uplands")
    assert members(user) == sorted(district[:4])


def test_a_region_from_the_lasso_pasted_text_and_a_file(user, tmp_path):
    user.open("/place", INDIANA).press("Draw it on the map")
    with user.redrawn():
        user.lasso("around", ["18089", "18127"])
    assert set(members(user)) == {"18057", "18089", "18127"}

    user.page.get_by_text("From a list", exact=True).click()
    type_into(user, "Paste counties", "Saint Joseph\n18039\nAtlantis", "Tab")
    assert set(members(user)) == {"18057", "18089", "18127", "18141", "18039"}
    expect(user.page.locator("#notice")).to_contain_text("Atlantis")

    (file := tmp_path / "River.csv").write_text("fips\n18163\n18129\n18173\n")
    with user.redrawn():
        with user.page.expect_file_chooser() as chooser:
            user.page.get_by_role("button", name="Upload a list").click()
        chooser.value.set_files(file)
    assert user.document["model"]["region"] == "River"
    assert members(user) == ["18129", "18163", "18173"]


def test_the_level_and_a_rule_change_the_numbers(user):
    user.open("/place", INDIANA).choose("Level", "Metro areas")
    weighted = user.findings
    assert "Indianapolis-Carmel-Anderson, IN" in weighted
    assert "Bloomington, IN" in user.map("around")["ids"]
    user.page.get_by_text("How variables add up").click()
    user.choose("Income per person", "Averaged with equal weights")
    assert user.document["data"]["rules"] == {"income_per_capita": {"how": "mean"}}
    assert user.findings != weighted

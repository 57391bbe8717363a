"""What follows the user from page to page, and what Back does."""

from playwright.sync_api import expect


def edit(user, changes):
    with user.redrawn():
        user.page.evaluate("changes => spillover.edit(changes)", changes)


def go(user, name):
    with user.redrawn():
        user.page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()


def test_the_sample_is_in_view_and_is_cleared_and_back_undoes_that(user):
    whole = user.open("/").findings
    user.choose("States", "Iowa").unfold("notes")
    expect(user.page.locator("#sample")).to_be_in_viewport()
    expect(user.page.locator("#sample")).to_contain_text("Iowa")
    edit(user, {"model.region": "19153"})
    expect(user.page.locator(".notes")).to_be_visible()
    iowa = user.findings
    user.press("Clear the sample")
    assert "states" not in user.document["data"]
    for steps, findings in ((1, iowa), (2, whole)):
        with user.redrawn():
            user.page.evaluate("steps => history.go(-steps)", steps)
        assert user.findings == findings
    go(user, "Patterns")
    assert "states" not in user.document["data"]


def test_a_removed_state_leaves_no_text_in_its_box(user):
    user.open("/").choose("States", "Iowa")
    expect(user.page.get_by_role("combobox", name="States")).to_have_value("")
    user.page.get_by_role("combobox", name="States").press_sequentially("Iow")
    with user.redrawn():
        user.page.locator(".field-choices .mantine-Pill-remove").click()
    expect(user.page.get_by_role("combobox", name="States")).to_have_value("")
    assert len(user.map("atlas")["ids"]) == 3085

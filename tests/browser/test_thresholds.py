from playwright.sync_api import expect


def test_the_examples_and_a_long_run(user):
    user.open("/thresholds")
    assert "40,436 people" in user.findings
    assert len(user.map("regimes")["ids"]) == 3085
    user.choose("Worked example", "Hansen’s countries")
    assert "$863 (95% interval $594 to $1,794)" in user.findings
    user.choose("What changes", "A bend with no jump (kink)")
    expect(user.card("coefficients")).to_contain_text("value at the bend")

    user.choose("Worked example", "Income, the paper’s form")
    with user.redrawn("previewing"):
        user.page.evaluate("() => spillover.edit({'model.draws': 9999})")
    expect(user.page.locator(".stats")).to_contain_text("from 99 simulated samples")
    user.press("Run")
    expect(user.page.locator(".stats")).to_contain_text("from 9,999 simulated samples")

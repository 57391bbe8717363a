from playwright.sync_api import expect


def test_a_class_narrows_the_question(user):
    user.open("/convergence")
    assert "gaps closed" in user.findings
    assert len(user.map("moves")["ids"]) == 3085
    user.choose("States", "Missouri").choose("From", "1980")
    assert "from 1980 to 1990" in user.findings
    assert len(user.traces("beta")[0]["x"]) == 115
    user.choose("Controls", "Median age").choose("Errors", "Spatial")
    assert user.findings.startswith("Among counties alike in the controls")
    expect(user.card("coefficients")).to_contain_text("λ (lambda)")

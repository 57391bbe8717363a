from playwright.sync_api import expect


def test_a_class_narrows_the_question(user):
    user.open("/convergence")
    assert "gaps closed" in user.findings
    assert len(user.map("moves")["ids"]) == 3085
    user.choose("States", "Missouri").choose("From", "1980")
    assert "from 1980 to 1990" in user.findings
    assert len(user.traces("beta")[0]["x"]) == 115
    user.choose("Controls", "Median age").choose("Standard errors", "Conley’s, by distance")
    assert user.findings.startswith("Across Missouri, and among those alike in the controls")
    user.unfold("tests")
    expect(user.card("coefficients")).to_contain_text("Median age")

    user.choose("Question", "Who moves up or down?")
    assert user.findings.startswith("Across Missouri in 1980–1990")
    assert len(user.traces("matrix")[0]["z"]) == 5
    user.choose("Question", "How unequal are places?")
    assert "weighted by population, the Gini" in user.findings

from playwright.sync_api import expect


def test_the_papers_table_then_other_errors_and_a_mistake(user):
    user.open("/panel").unfold("full")
    expect(user.card("coefficients")).to_contain_text("−0.413* (0.097)")
    assert len(user.map("effects")["ids"]) == 100
    assert [trace["name"] for trace in user.traces("estimates")] == ["Within", "Between", "G2SLS", "EC2SLS"]

    user.choose("Standard errors", "Clustered").choose("Estimator", "Within (fixed effects)")
    assert user.findings.startswith("Across 90 counties, 1981–1987, by the within estimator")
    assert user.document["model"]["covariance"] == "clustered"
    expect(user.card("coefficients")).not_to_contain_text("(0.097)")

    user.choose("Endogenous terms", "Population density", "error")
    assert "3 endogenous terms" in user.problem

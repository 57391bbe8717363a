from pages.policy import PAGE


def test_the_treated_are_picked_on_the_map_and_get_rings(user):
    fire = PAGE.examples("")["The Camp Fire and the neighbours"]
    user.open("/policy", fire | {"model": fire["model"] | {"rings": [], "method": "did", "checks": False}})
    assert "Butte County" in user.findings
    user.click_region("design", "06089")
    assert user.document["model"]["treated"] == ["06007", "06089"] and "the 2 treated counties" in user.findings
    user.choose("Rings of neighbours", "50 miles")
    assert user.map("design")["values"]["06103"] == "Within 50 miles" and "neighbours" in user.findings
    with user.redrawn():
        user.lasso("design", ["41025", "41045"])
    assert {"06007", "41025", "41045"} <= set(user.document["model"]["treated"])

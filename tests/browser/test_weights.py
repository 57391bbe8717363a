import numpy as np
import pandas as pd
import pytest

from components import links
from engine.data import builtins
from pages.shocks import PAGE as SHOCKS

TULSA = "40143"
FLOWS = "From commuting.csv"


@pytest.fixture
def flows(tmp_path):
    """Each of Oklahoma's counties sends workers to three others, picked at random."""
    regions = builtins.geography("us_counties").regions
    ids, rng = regions.index[regions["state"] == "Oklahoma"], np.random.default_rng(0)
    rows = [(home, work, rng.integers(10, 900)) for home in ids for work in rng.choice(ids.drop(home), 3, False)]
    table = pd.DataFrame(rows, columns=["origin", "destination", "workers"])
    table.to_csv(tmp_path / "commuting.csv", index=False)
    return table


def take_flows(user):
    user.page.locator("#controls details").filter(has_text="Neighbours outside").evaluate("group => group.open = true")
    user.choose("Neighbours", FLOWS)


def test_uploaded_flows_serve_a_regression_and_a_shock_and_links_reproduce_both(user, visit, flows, tmp_path):
    shock = SHOCKS.examples("")["Oklahoma: income, 1980–1996"]
    user.open("/data", {"data": shock["data"]})
    with user.redrawn():
        with user.page.expect_file_chooser() as chooser:
            user.page.get_by_role("button", name="Choose files").click()
        chooser.value.set_files(tmp_path / "commuting.csv")
    assert user.document["weights"]["kind"] == "file" and user.document["data"] == shock["data"]
    user.click_region("map", TULSA)
    sent = flows[flows["origin"] == TULSA].sort_values("workers", ascending=False)
    drawn = user.map("map")["links"]
    assert [to for _, to, _ in drawn] == sent["destination"].tolist()
    assert drawn[1][2] / drawn[0][2] == pytest.approx(sent["workers"].iloc[1] / sent["workers"].iloc[0], abs=0.01)

    model = {"kind": "regression", "y": "log(income_per_capita)", "x": ["log(population)"], "spatial": "lag"}
    user.open("/regression", {"data": shock["data"] | {"years": [1990, 1990]}, "model": model})
    by_borders = user.findings
    take_flows(user)
    assert user.findings != by_borders
    saved = pd.read_csv(user.download("gwt"), sep=" ", skiprows=1, header=None, dtype={0: str, 1: str})
    shares = flows["workers"] / flows.groupby("origin")["workers"].transform("sum")
    assert saved.set_index([0, 1])[2][list(zip(flows["origin"], flows["destination"], strict=True))].tolist() == (
        pytest.approx(shares.tolist())
    )
    seen = {user.page.url: user.findings}

    user.open("/shocks", links.edited(shock, {"model.shock.region": TULSA, "model.shuffles": 0, "model.draws": 100}))
    by_borders = user.findings
    take_flows(user)
    assert user.findings != by_borders
    seen[user.page.url] = user.findings

    stranger = visit()
    for link, findings in seen.items():
        stranger.page.goto(link)
        assert stranger.wait().findings == findings

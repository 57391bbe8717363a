import io
import json

import pytest
from plotly.io.json import to_json_plotly

from components import links
from components.workbench import router
from engine.data import builtins, catalogue, fetch, intake, store
from engine.data.readers import limits
from pages.data import PAGE
from tests.bea_server import bea_server

TABLE = b"Jobs by county\nfips,zip,jobs,acres\n29019,65201,10,5\n29027,65251,30,6\n19001,50849,7,7\n29997,65000,1,1\n"


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path, dash_app):
    monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
    monkeypatch.setenv("SPILLOVER_BEA_URL", "off")


@pytest.fixture
def client(dash_app):
    return dash_app.server.test_client()


class Shown:
    def __init__(self, owner="ann", **request):
        self.owner, self.frame = owner, router.answer({"/data": PAGE}, {"path": "/data", **request}, owner)
        self.text, self.error = to_json_plotly(self.frame["updates"]), self.frame.get("error")
        self.document = self.frame["document"]

    def edit(self, changes):
        return Shown(self.owner, document=links.edited(self.document, changes))

    def has_field(self, path):
        return f"field {path}" in self.frame["bindings"]["controls"]


def opened(source, owner="ann"):
    return Shown(owner, search=f"?data={links.encode({'source': source})}")


def stored(content=TABLE, name="jobs.csv"):
    with store.incoming() as file:
        file.write_bytes(content)
        return intake.add(file, name, store.owner_key("ann")).source


@pytest.mark.parametrize("name", builtins.NAMES)
def test_every_built_in_is_drawn(name):
    shown = opened(name)
    assert not shown.error and "How many neighbours" in shown.text
    assert ("All are on the map." in shown.text) == (name != "minimum_wage")


def test_the_page_opens_on_an_example_and_later_on_the_newest_upload():
    assert Shown().document["data"] == {"source": "county_decades"} and not Shown().frame["chosen"]
    source = stored()
    assert Shown().document["data"] == {"source": source} and Shown("bob").document["data"]["source"] != source


def test_the_report_names_what_did_not_match():
    text = opened(stored()).text
    assert "3 are on the map" in text and "Not a county on today" in text and "Adams County, IA" in text


def test_corrections_are_kept_and_can_be_undone():
    shown = opened(source := stored()).edit({"do.read.id": ["zip"]})
    assert store.load(source).ids[0] == "50849" and "do" not in shown.document and "no map yet" in shown.text
    shown = shown.edit({"do.geography": "us_counties"})
    assert "needs your help" in shown.text and shown.has_field("do.geography") and not shown.frame["chosen"]
    assert "3 are on the map" in shown.edit({"do.reset": True}).text


def test_an_id_in_two_columns_can_be_chosen():
    shown = opened(source := stored(b"a,b,x\n29,19,1.5\n29,27,2.5\n19,19,3.5\n"))
    shown.edit({"do.read.id": ["a"]}).edit({"do.id_pair": ["a", "b"]})
    assert store.load(source).ids == ["19019", "29019", "29027"]


def test_an_unclear_file_shows_both_readings_with_a_button_for_each():
    shown = opened(source := stored(b"firm,fips,jobs\nAy,29019,1\nBee,29019,2\nCee,29027,4\nDee,29027,8\n"))
    assert "for 4 regions" in shown.text and "for 2 regions" in shown.text and shown.text.count("Use this: ") == 2
    shown.edit({"do.read": store.record(source).understood["readings"][1]["options"]})
    assert store.load(source).frame["jobs"].tolist() == [3, 12]


def test_categories_are_picked_and_quarters_summed():
    rows = (f"{id_},2020Q{q},s{n},1\n" for id_ in (29019, 29027) for q in (1, 2, 3, 4) for n in range(210))
    shown = opened(source := stored(("fips,period,sector,pay\n" + "".join(rows)).encode()))
    assert "Categories" in shown.frame["unfolded"] and len(store.record(source).variables) == 210
    shown = shown.edit({"do.pick0": ["s1", "s7"], "do.picking": "sector"}).edit({"do.read.periods": "sum"})
    assert store.load(source).frame.iloc[0].to_dict() == {"id": "29019", "year": 2020, "pay_s1": 4, "pay_s7": 4}
    shown.edit({"do.pick0": None, "do.picking": "sector"})
    assert len(store.record(source).variables) == 210


def test_the_notes_on_reading_are_folded_under_a_verdict():
    assert "Regions from 'fips'; nothing is lost." in opened(stored(b"fips,x\n29019,1\n")).text
    assert "1 note on what is left out" in opened(stored(b"fips,x\n29019,1\n,2\n29027,3\n")).text


def test_a_table_of_pairs_is_offered_as_neighbours(client):
    flows = b"origin,destination,workers\n29019,29027,5\n29027,29019,3\n"
    answer = client.post("/data/upload?name=flows.csv", data=flows).json
    assert answer["weights"] == {"kind": "file", "path": answer["source"]}


def test_a_link_never_acts_and_a_stranger_gets_no_controls_that_do():
    source = stored()
    document = {"data": {"source": source}, "do": {"delete": True}}
    assert not Shown(search=f"?a={links.encode(document)}").error
    stranger = opened(source, "bob")
    assert not stranger.has_field("do.read.id") and "Delete" not in stranger.text
    for request in ({"do.delete": True}, {"do.title": "Mine"}, {"do.read.id": ["zip"]}):
        assert "someone else" in stranger.edit(request).error
    assert store.record(source).title == "jobs.csv"


def test_a_link_to_deleted_data_says_so():
    shown = opened(source := stored()).edit({"do.delete": True})
    assert shown.frame["notice"] == "The data set is deleted." and not store.holds(source)
    assert "no data set" in opened(source).frame["notice"]


def test_a_join_a_variable_and_a_sample_are_saved_as_one():
    shown = opened(stored()).edit({"do.join": [stored(b"fips,tax\n29019,2\n29027,3\n19001,4\n", "tax.csv")]})
    shown = shown.edit({"view.name": "tax per job", "view.term": "tax / jobs", "do.add": True})
    shown = shown.edit({"do.ids": "29019; 29027 19001", "data.states": ["Missouri"]})
    assert "Your sample keeps 2 counties" in shown.text and shown.frame["chosen"]
    saved = store.load(shown.edit({"view.title": "Two", "do.save": True}).document["data"]["source"])
    assert (saved.title, saved.frame["tax_per_job"].tolist()) == ("Two", [0.2, 0.1])


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"view.name": "x", "view.term": "jbos * 2", "do.add": True}, "did you mean 'jobs'"),
        ({"view.name": "jobs", "view.term": "2", "do.add": True}, "already has 'jobs'"),
        ({"do.add": True}, "needs a name and a formula"),
        ({"do.join": ["state_income"]}, "join data on the same regions"),
        ({"do.ids": "1 2"}, "No row is left"),
    ],
)
def test_a_change_that_cannot_be_made_leaves_the_data_as_it_was(request_, message):
    shown = opened(source := stored()).edit(request_)
    assert message in shown.error and shown.document["data"] == {"source": source} and "3 are on the map" in shown.text


def test_appalachia_is_kept_from_the_commissions_file(shared):
    arc = intake.add_copy(shared / "data/agencies/ARC_counties_2021.csv", store.owner_key("ann"))
    shown = opened("county_decades").edit({"do.ids_of": arc.source})
    assert len(shown.document["data"]["ids"]) == arc.regions == 423 and "West Virginia" in shown.text
    assert not opened(arc.source).error


def test_neighbours_follow_the_weights_and_the_clicked_county():
    shown = opened("simulated_sectors").edit({"view.region": "29019"})
    assert "7 neighbours." in shown.text and "Audrain County, MO" in shown.text and "14.3%" in shown.text
    assert "2 neighbours." in shown.edit({"weights.kind": "knn", "weights.k": 2}).text
    assert "counties: Adair County, MO" in shown.edit({"weights.kind": "distance", "weights.distance": 15}).text


def test_points_and_text_are_drawn_and_offered():
    points = opened(stored(b"site,lon,lat\n" + b"".join(b"s%d,%d.5,50.5\n" % (n, n) for n in range(6))))
    assert "4 nearest" in points.text and "4 neighbours." in points.text
    kinds = stored(b"fips,kind\n29019,college town\n29027,farming\n")
    assert "college town" in opened(kinds).text and kinds in [e.source for e in catalogue.entries("ann")]


def test_an_upload_is_stored_for_its_browser(client):
    answer = client.post("/data/upload?name=../jobs.csv", data=TABLE).json
    assert store.record(answer["source"]).regions == 4 and answer["link"].startswith("/data?data=")
    assert catalogue.records("another browser") == []


def test_an_oversized_upload_is_refused_unread(client):
    body = io.BytesIO(TABLE)
    too_long = {"CONTENT_LENGTH": str(limits.MAX_FILE_BYTES + 1)}
    answer = client.post("/data/upload?name=big.csv", input_stream=body, environ_overrides=too_long)
    assert (answer.status_code, body.tell()) == (413, 0) and "limit of 250 MB" in answer.json["error"]


def test_an_upload_that_is_cut_off_or_unreadable_leaves_nothing(client, tmp_path):
    longer = {"CONTENT_LENGTH": str(len(TABLE) + 9)}
    assert "cut off" in client.post("/data/upload", data=TABLE, environ_overrides=longer).json["error"]
    assert client.post("/data/upload?name=photo.png", data=b"\x89PNG\r\n\x1a\n" + bytes(range(256))).status_code == 422
    assert not list(tmp_path.glob("store/*/*"))


def test_a_download_streams_its_progress_and_ends_in_a_link_or_the_files_to_get(client, monkeypatch):
    def events(tables):
        return [json.loads(line) for line in client.post(f"/data/fetch?tables={tables}").text.splitlines()]

    monkeypatch.setattr(fetch, "PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with bea_server() as bea:
        monkeypatch.setenv("SPILLOVER_BEA_URL", bea.url)
        *progress, last = events("CAINC1")
        assert progress and all(0 <= event["fraction"] <= 1 for event in progress) and "link" in last
        joined = events("CAINC1,CAINC5N,CAEMP25N")[-1]["link"]
        assert len(links.decode(joined.partition("data=")[2])["source"]) == 3
        bea.replies = ["html"]
        assert list(events("CAINC5N,CAEMP25N")[-1]["by_hand"]) == ["CAINC5N.zip", "CAEMP25N.zip"]
        assert "error" in events("something/else")[-1] and len(bea.asked) == 5

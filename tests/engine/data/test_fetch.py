import shutil
import socket
import ssl
import subprocess
import sys

import pytest

from engine import UserError
from engine.data import catalogue, fetch, store
from tests.bea_server import bea_server, income_zip


@pytest.fixture(autouse=True)
def bea(monkeypatch, tmp_path):
    with bea_server() as server:
        monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
        monkeypatch.setenv("SPILLOVER_BEA_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(fetch, "PAUSES", (0, 0))
        yield server


def test_a_table_is_downloaded_read_and_offered_to_the_atlas(bea):
    steps = []
    record = fetch.fetch("cainc1", lambda fraction, message: steps.append((fraction, message)))
    assert bea.asked == ["/regional/zip/CAINC1.zip"]
    assert store.load(record.source).ids == ["29019", "29027", "29051"]
    assert catalogue.bea_source("income", "any browser") == record.source
    assert catalogue.bea_source("sectors", "any browser") is None
    assert steps == sorted(steps, key=lambda step: step[0]) and steps[-1][0] == 1
    assert any(message.startswith("Downloading CAINC1") for _, message in steps)


def test_a_browsers_download_is_its_own():
    record = fetch.fetch("CAINC1", browser="one")
    assert (catalogue.bea_source("income", "one"), catalogue.bea_source("income", "two")) == (record.source, None)


def test_a_new_release_replaces_the_old_under_the_same_id(bea):
    first = fetch.fetch("CAINC1")
    bea.body = income_zip(level=2)
    second = fetch.fetch("CAINC1")
    assert [record.source for record in store.all_records()] == [first.source]
    assert second.revision != first.revision
    assert store.load(first.source).frame["per_capita_income"].iloc[0] == 8000


@pytest.mark.parametrize("trouble", ["cut", "cut without length", 503, 429])
def test_passing_trouble_is_retried(bea, trouble):
    bea.replies = [trouble, trouble, "whole"]
    assert fetch.fetch("CAINC1").regions == 3
    assert len(bea.asked) == 3


@pytest.mark.parametrize(
    ("reply", "cause", "attempts"),
    [
        ("html", "sent a web page", 1),
        (404, "status 404", 1),
        (500, "status 500", 3),
        ("cut", "was cut off", 3),
        ("cut without length", "was cut off", 3),
        ("silent", "did not answer in time", 3),
        ("stall", "did not answer in time", 3),
    ],
)
def test_a_failure_names_the_file_to_download_and_keeps_the_old_copy(
    bea, monkeypatch, tmp_path, reply, cause, attempts
):
    kept = fetch.fetch("CAINC1")
    if "in time" in cause:
        monkeypatch.setattr(fetch, "SILENCE_SECONDS", 0.2)
    bea.replies, bea.asked = [reply], []
    with pytest.raises(UserError, match=f"{cause}.*/regional/zip/CAINC1.zip by hand"):
        fetch.fetch("CAINC1")
    assert len(bea.asked) == attempts
    assert store.all_records() == [kept]
    assert not list(tmp_path.glob("store/.partial*"))


def test_offline_it_says_what_to_download_by_hand(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("SPILLOVER_BEA_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setattr(fetch, "CONNECT_SECONDS", 0.5)
        with pytest.raises(UserError, match=r"could not be reached.*CAEMP25N\.zip by hand"):
            fetch.fetch("CAEMP25N")


def test_an_oversized_download_is_refused_from_its_header(bea):
    bea.replies = ["huge"]
    with pytest.raises(UserError, match="over the limit of 250 MB"):
        fetch.fetch("CAINC1")


def test_a_download_has_a_deadline(monkeypatch):
    monkeypatch.setattr(fetch, "ATTEMPT_SECONDS", -1)
    with pytest.raises(UserError, match="took more than"):
        fetch.fetch("CAINC1")


@pytest.mark.parametrize("name", ["../CAINC1", "CAINC1?x=1", "income", ""])
def test_only_a_tables_name_goes_into_the_address(bea, name):
    with pytest.raises(UserError, match="not the name of a BEA table"):
        fetch.fetch(name)
    assert not bea.asked


def test_downloads_can_be_switched_off(monkeypatch):
    monkeypatch.setenv("SPILLOVER_BEA_URL", "off")
    with pytest.raises(UserError, match="switched off"):
        fetch.fetch("CAINC1")


@pytest.fixture
def office(tmp_path, monkeypatch):
    """The file of a certificate that no authority signed, which BEA's stand-in presents, as an office proxy would."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    certificate, key = tmp_path / "office.pem", tmp_path / "office.key"
    request = "openssl req -x509 -nodes -newkey rsa:2048 -days 2 -subj /CN=office -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    with bea_server(tls) as server:
        monkeypatch.setenv("SPILLOVER_BEA_URL", server.url)
        yield certificate


def test_a_certificate_that_is_not_trusted_is_named_and_not_tried_again(office):
    steps = []
    with pytest.raises(UserError, match=r"does not trust the certificate.*office proxy.*by hand"):
        fetch.fetch("CAINC1", lambda fraction, message: steps.append(message))
    assert steps == ["Asking BEA for CAINC1"]


@pytest.mark.skipif(sys.platform != "linux", reason="only on Linux does a variable name the system's certificates")
@pytest.mark.parametrize("place", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_the_systems_certificates_are_trusted_and_so_is_a_named_bundle(office, monkeypatch, place):
    monkeypatch.setenv(place, str(office))
    assert fetch.fetch("CAINC1").regions == 3

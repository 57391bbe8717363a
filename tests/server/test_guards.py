import gzip
import re

import pytest
from dash import Dash, _get_paths, html

from engine import UserError
from server import guards, health, identity, password, settings, wiring
from tests.support import ROOT


@pytest.fixture
def build(tmp_path, monkeypatch):
    """A client of a bare Dash app behind the server's parts. It opens no socket."""

    def build(**variables):
        monkeypatch.setenv("SPILLOVER_HOME", str(tmp_path))
        for name, value in variables.items():
            monkeypatch.setenv(f"SPILLOVER_{name}", value)
        prefix = f"{settings.url_prefix()}/"
        app = Dash(
            __name__,
            assets_folder=str(ROOT / "assets"),
            compress=True,
            requests_pathname_prefix=prefix,
            routes_pathname_prefix="/",
        )
        app.layout = html.Div()
        wiring.install(app)
        app.server.add_url_rule("/who", "who", lambda: {"id": identity.browser_id()}, methods=["GET", "POST"])
        return app.server.test_client()

    # Building an app points Dash's helpers at it and drains the callbacks that modules registered.
    monkeypatch.setattr("dash._get_paths.CONFIG", _get_paths.CONFIG)
    for name, empty in (("CALLBACK_LIST", []), ("CALLBACK_MAP", {}), ("INLINE_SCRIPTS", [])):
        monkeypatch.setattr(f"dash._callback.GLOBAL_{name}", empty)
    return build


def test_each_browser_has_its_own_lasting_hidden_name(build):
    client = build()
    cookie = client.get("/").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=Lax" in cookie
    assert "Secure" not in cookie
    name = client.get("/who").json["id"]
    assert name == client.post("/who").json["id"] != build().get("/who").json["id"]
    assert name not in cookie
    assert name == identity.browser_id_of({identity.COOKIE: client.get_cookie(identity.COOKIE).value})
    assert "Secure" in client.get("/", headers={"X-Forwarded-Proto": "https"}).headers["Set-Cookie"]


def test_a_guessable_cookie_is_replaced(build):
    client = build()
    client.set_cookie(identity.COOKIE, "../a")
    assert client.get("/who").json == client.get("/who").json
    assert len(client.get_cookie(identity.COOKIE).value) == 64


def test_the_content_policy_names_no_outside_host_and_no_loose_script(build):
    headers = build().get("/").headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == "'self'"
    assert re.fullmatch(r"'self'( 'sha256-[\w+/=]+')+", policy.pop("script-src"))
    assert set(" ".join(policy.values()).split()) == {"'self'", "'none'", "'unsafe-inline'", "data:", "blob:"}
    assert headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8050", 200),
        ("127.0.0.1", 200),
        ("[::1]:8050", 200),
        ("Stats.Example.edu", 200),
        ("other.example", 400),
        ("localhost.other.example", 400),
        ("127.0.0.1.other.example", 400),
    ],
)
def test_only_known_host_names_are_answered(build, host, status):
    assert build(HOSTS="stats.example.edu, b.example.edu").get("/who", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}, 200),
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "http://stats.example.edu"}, 200),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://localhost:9000"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_another_site_may_link_here_but_not_write(build, headers, status):
    client = build(HOSTS="stats.example.edu")
    assert client.post("/who", headers=headers).status_code == status
    assert client.get("/", headers=headers).status_code == 200


def test_an_oversized_callback_is_refused(build):
    body = b" " * (guards.MAX_CALLBACK_BYTES + 1)
    assert build().post("/_dash-update-component", data=body, content_type="application/json").status_code == 413


def test_a_prefix_works_whether_or_not_the_proxy_strips_it(build):
    client = build(URL_PREFIX="tools/spillover/")
    page = client.get("/tools/spillover/shocks")
    assert "Path=/tools/spillover" in page.headers["Set-Cookie"]
    scripts = re.findall(r'src="([^"]+)"', page.text)
    assert scripts
    assert all(script.startswith("/tools/spillover/") for script in scripts)
    for path in (scripts[0], "/tools/spillover/healthz"):
        assert client.get(path).data == client.get(path.removeprefix("/tools/spillover")).data != page.data
    assert client.get("/tools/spillover?a=1").location == "/tools/spillover/?a=1"


@pytest.mark.parametrize("variables", [{"URL_PREFIX": "/a b"}, {"URL_PREFIX": "/../a"}, {"HOSTS": "https://a.edu"}])
def test_a_bad_setting_is_named(build, variables):
    with pytest.raises(UserError, match=f"SPILLOVER_{next(iter(variables))}"):
        build(**variables)


def test_scripts_are_compressed_and_can_be_cached(build):
    client = build()
    script = re.findall(r'src="([^"]+)"', client.get("/").text)[0]
    accepts = {"Accept-Encoding": "gzip, br"}
    for _ in range(2):
        packed = client.get(script, headers=accepts)
        assert gzip.decompress(packed.data) == client.get(script).data
    assert packed.cache_control.max_age > 1e6
    assert "Set-Cookie" not in packed.headers
    bare = re.sub(r"\.v\w+m\d+", "", script)
    tag = client.get(bare, headers=accepts).headers["ETag"]
    assert client.get(bare, headers=accepts | {"If-None-Match": tag}).status_code == 304
    assert client.get("/_dash-component-suites/dash/dash.py", headers=accepts).status_code >= 400


def test_health_reports_the_queue_and_a_full_disk(build, monkeypatch):
    client = build()
    assert client.get("/healthz").json.items() >= {"status": "ok", "queued": 0, "running": 0}.items()
    monkeypatch.setattr(health, "LOW_DISK_BYTES", 1e18)
    reply = client.get("/healthz")
    assert (reply.status_code, reply.json["problems"]) == (503, ["the disk is full"])


def test_the_password_covers_all_but_health_and_keeps_the_link(build):
    client = build(PASSWORD="güterzug", URL_PREFIX="/s")
    for path in ("/s/", "/s/who", "/s/_dash-layout", "/s/assets/a.css"):
        assert client.get(path).status_code == 401
    assert client.post("/s/_dash-update-component", json={}).status_code == 401
    assert client.get("/s/healthz").status_code == 200
    assert "not the password" in client.post("/s/", data={"password": "guess"}).text
    for _ in range(2):  # the second as from a tab that still shows the form
        assert client.post("/s/shocks?a=b%20c", data={"password": "güterzug"}).location == "/s/shocks?a=b%20c"
    assert client.get("/s/who").status_code == 200


def test_a_sign_in_outlasts_a_restart_but_not_a_new_password(build):
    client = build(PASSWORD="first")
    assert client.post("/", data={"password": "first"}, environ_overrides={"PATH_INFO": "//a.example"}).location == (
        "/a.example"
    )
    ticket = client.get_cookie(password.COOKIE).value
    for word, cookie, status in (("first", ticket, 200), ("first", "in.a.b", 401), ("second", ticket, 401)):
        client = build(PASSWORD=word)
        client.set_cookie(password.COOKIE, cookie)
        assert client.get("/who").status_code == status


def test_guessing_the_password_is_slowed(build, monkeypatch):
    monkeypatch.setattr(password, "MOST_FAILURES_A_MINUTE", 2)
    client = build(PASSWORD="right")
    assert [client.post("/", data={"password": word}).status_code for word in ("a", "b", "right")] == [401, 401, 429]


def test_the_scripts_come_as_one_file_that_is_kept_for_a_year_only_at_its_dated_address(build):
    client, accepts = build(), {"Accept-Encoding": "gzip"}
    packed = client.get("/assets/all.js?m=1", headers=accepts)
    assert all(file.read_bytes() in gzip.decompress(packed.data) for file in (ROOT / "assets").glob("*.js"))
    assert packed.mimetype == "text/javascript"
    assert client.get("/assets/run_panel.js").data == (ROOT / "assets" / "run_panel.js").read_bytes()
    assert packed.cache_control.max_age > 1e6
    assert not client.get("/assets/all.js", headers=accepts).cache_control.max_age
    assert client.get("/assets/absent.js?m=1", headers=accepts).status_code == 404

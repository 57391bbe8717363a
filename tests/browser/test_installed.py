"""Spillover installed outside the checkout. Its dependencies are this environment's, so nothing is downloaded."""

import json
import subprocess
import sys

import pytest

from tests.browser.driving import serving
from tests.support import ROOT


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(params=["wheel", "git URL"])
def site(request, tmp_path):
    if request.param == "wheel":
        python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    python(
        "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path / "site", source
    )
    return tmp_path / "site"


def test_the_installed_command_serves_the_whole_app(site, tmp_path, visit):
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"bin", "spillover"}
    assert [path.name for path in (site / "bin").iterdir()] == ["spillover"]
    script = (
        "import json, sys; before = list(sys.path); from spillover.engine import run; "
        "result = run({'data': {'source': 'nc_crime'}, 'model': {'kind': 'moran', 'variable': 'density'}}); "
        "print(json.dumps([sys.path == before, 'engine' in sys.modules, bool(result.statistics['moran_i'] > 0)]))"
    )
    assert json.loads(python("-c", script, cwd=site)) == [True, False, True]

    # A folder of the user's with one of our names must not be imported in place of ours.
    (tmp_path / "app.py").write_text("raise SystemExit('the wrong app')")
    with serving(command=[site / "bin" / "spillover"], cwd=tmp_path, PYTHONPATH=str(site)) as address:
        user = visit(address).open("/shocks")
        assert len(user.map("response")["ids"]) > 40
        assert b"To reproduce it" in user.download("report").read_bytes()
        user.page.close()

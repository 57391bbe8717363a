"""The manual's links lead somewhere, and its examples and commands run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pandas as pd
import pytest
import requests

import cli
import engine
from tests.browser.driving import serving
from tests.support import ROOT

PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def fenced(language):
    return [
        pytest.param(code, id=f"{name}-{place}")
        for name, text in PAGES.items()
        for place, code in enumerate(re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with the made-up files that the manual names."""
    (tmp_path / "analysis.json").write_text(re.search(r"```json\n(.*?)```", PAGES["docs/analysis.md"], re.DOTALL)[1])
    table = pd.DataFrame({"STATE": [29, 29], "COUNTY": [19, 27], "jobs": [5, 6]})
    table.to_csv(tmp_path / "county_data.csv", index=False)
    table.to_excel(tmp_path / "report.xlsx", sheet_name="Data", startrow=4, index=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", PAGES)
def test_links_and_named_files_exist(name):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[name]):
        path = (ROOT / name).parent / target if target else ROOT / name
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], target
    for module in re.findall(r"python -m ((?:benchmarks|scripts)[\w.]*)", PAGES[name]):
        assert find_spec(module), module
    for path in re.findall(r"`((?:engine|pages|components|assets|tests|scripts|benchmarks)/[\w/.]+)`", PAGES[name]):
        assert (ROOT / path).exists(), path


@pytest.mark.parametrize("code", fenced("json"))
def test_each_analysis_runs(code):
    assert any(len(table) for table in engine.run(engine.Analysis.from_json(code), base=None).tables.values())


@pytest.mark.parametrize("code", fenced("python"))
def test_each_program_runs(code, folder):
    (folder / "spillover").symlink_to(ROOT, target_is_directory=True)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout


# Run by tests/browser/test_installed.py, and as far as they can be without Docker by tests/server/test_commands.py.
ELSEWHERE = ("python -m venv .venv", ".venv\\Scripts\\pip install .", ".venv\\Scripts\\spillover", "docker ")
BEA_FILES = {"CAINC1.zip": "current/CAINC1.zip", "CA5_MO.csv": "2010/CA05_MO.csv", "CA25_MO.csv": "2010/CA25_MO.csv"}


@pytest.mark.parametrize("code", fenced("sh"))
def test_each_command_runs(code, folder, capsys, request):
    for line in code.splitlines():
        if line.startswith(ELSEWHERE):
            continue
        words = shlex.split(line.partition(" > ")[0], comments=True)
        settings = dict(word.split("=", 1) for word in words if word.startswith("SPILLOVER_"))
        program, *arguments = [word for word in words if not word.startswith("SPILLOVER_")]
        if program == "export":
            assert all(f"`{name}`" in PAGES["docs/deployment.md"] for name in settings)
        elif program == "make":
            subprocess.run(
                ["make", "--dry-run", *arguments],
                cwd=ROOT,
                check=True,
                capture_output=True,
                env=os.environ | {"MAKEFLAGS": ""},
            )
        elif arguments[0] == "worker":  # it needs Redis, and tests/jobs/test_celery.py runs it
            assert cli.parser().parse_args(arguments).action is cli.worker
        elif arguments[0].startswith("--"):
            with serving(*arguments, "--host", "127.0.0.1", cwd=folder, **settings) as address:
                assert requests.get(f"{address}/healthz", timeout=120).json()["status"] == "ok"
        else:
            assert program == "spillover"
            for name in BEA_FILES.keys() & arguments:
                shutil.copy(request.getfixturevalue("shared") / "data" / "bea" / BEA_FILES[name], name)
            assert cli.main(arguments) == 0
            assert capsys.readouterr().out

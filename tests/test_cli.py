import json
import subprocess
import sys

import pandas as pd
import pytest

import cli
from tests.support import ROOT

INCOME = {"data": {"source": "county_income", "states": ["IN"]}}
VAR = {"kind": "spacetime_var", "y": "log(income_per_capita)", "draws": 50}


def written(folder, document):
    (path := folder / "analysis.json").write_text(json.dumps(document))
    return str(path)


def test_run_prints_tables_or_json_and_writes_files(tmp_path, capsys):
    path = written(tmp_path, INCOME | {"model": VAR})
    assert cli.main(["run", path]) == 0
    assert "Coefficients\n====" in capsys.readouterr().out
    assert cli.main(["run", path, "--json", "--out", str(tmp_path / "out")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result) == ["version", "analysis", "tables", "statistics", "notes"]
    assert json.loads((tmp_path / "out" / "result.json").read_text()) == result
    saved = pd.read_csv(tmp_path / "out" / "coefficients.csv")
    assert saved["estimate"].tolist() == pytest.approx([row["estimate"] for row in result["tables"]["coefficients"]])
    assert list((tmp_path / "out").glob("draws_*.csv"))


@pytest.mark.parametrize(
    ("content", "words"), [(None, "cannot be opened"), ("{", "not valid JSON at line 1"), ("[]", "JSON object")]
)
def test_a_bad_file_gets_one_sentence(tmp_path, capsys, content, words):
    path = tmp_path / "analysis.json"
    if content:
        path.write_text(content)
    assert cli.main(["run", str(path)]) == 2
    assert words in capsys.readouterr().err


def test_a_mistake_exits_2_with_no_traceback(tmp_path):
    path = written(tmp_path, INCOME | {"model": VAR | {"y": "incom_per_capita"}})
    done = subprocess.run([sys.executable, ROOT / "cli.py", "run", path], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "The data has no column 'incom_per_capita'; did you mean 'income_per_capita'?\n"

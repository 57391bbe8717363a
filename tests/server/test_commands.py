"""The commands that serve, and those of the Dockerfile and the compose file, run outside a container."""

import json
import re
import shutil
import socket
import subprocess
import sys

import pytest
import requests

import cli
from benchmarks import classroom, serving
from tests.support import ROOT

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")


def instruction(name):
    return json.loads(re.search(rf"^{name} .*?(\[.*\])$", DOCKERFILE, re.MULTILINE)[1])


def test_the_images_files_and_commands_serve_a_map_and_a_run_and_pass_its_health_check(tmp_path, monkeypatch):
    image = tmp_path / "image"
    image.mkdir()
    admitted = re.findall("^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for line in re.findall("^COPY (.+)", DOCKERFILE, re.MULTILINE):
        *sources, target = line.split()
        assert set(sources) <= set(admitted)
        for source in sources:
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, image / target)
    monkeypatch.chdir(image)

    def here(command, port):
        return [{"python": sys.executable, "0.0.0.0": "127.0.0.1", "8050": port}.get(word, word) for word in command]

    (table := tmp_path / "incomes.csv").write_text("fips,income\n29019,1\n29027,2\n29051,4\n")
    command = [*here(instruction("ENTRYPOINT") + instruction("CMD"), "0"), "--data", table]
    with serving.started(command, tmp_path / "home") as server:
        url = serving.address(server)
        check = here(instruction("HEALTHCHECK"), url.rstrip("/").rpartition(":")[2])
        assert subprocess.run(check).returncode == 0
        browser = classroom.arrive(url)
        assert "incomes" in str(browser.values["frame.data"]["updates"]["controls"])
        browser.order("run", {"analysis": classroom.long_run(1, draws=50)})
        browser.finish()
    assert subprocess.run(check).returncode == 1


def test_the_image_is_pinned_and_not_root():
    assert re.search(r"^FROM python:\d+\.\d+\.\d+-", DOCKERFILE, re.MULTILINE)
    assert re.findall("^USER (.+)", DOCKERFILE, re.MULTILINE) == re.findall(r"useradd --uid (\d+)", DOCKERFILE) != []
    assert re.findall("^VOLUME (.+)", DOCKERFILE, re.MULTILINE) == re.findall(r"SPILLOVER_HOME=(\S+)", DOCKERFILE)
    pinned = re.findall(r"^([\w.-]+)(?:\[.*\])?==", (ROOT / "requirements.txt").read_text().lower(), re.MULTILINE)
    assert {"dash", "waitress", "celery", "redis"} <= set(pinned)


def test_the_compose_files_commands_and_settings_exist():
    compose = (ROOT / "compose.yaml").read_text()
    web, worker, _ = (json.loads(line) for line in re.findall(r"command: (\[.*\])", compose))
    assert cli.parser().parse_args(web).action is cli.serve
    assert cli.parser().parse_args(worker).action is cli.worker
    source = "".join(
        file.read_text("utf-8") for name in ("engine", "jobs", "server") for file in (ROOT / name).rglob("*.py")
    )
    read = set(re.findall(r'"(SPILLOVER_[A-Z_]+)"', source))
    # The image sets the home folder, and the worker's command its number of runs.
    assert set(re.findall(r"SPILLOVER_\w+", compose)) == read - {"SPILLOVER_HOME", "SPILLOVER_JOBS"}
    assert set(re.findall(r"SPILLOVER_\w+", (ROOT / "docs" / "deployment.md").read_text("utf-8"))) == read


def test_python_app_py_serves_on_loopback_with_no_debugger(tmp_path):
    with serving.started(serving.serve_command(ROOT / "app.py"), tmp_path, DASH_DEBUG="true") as server:
        browser = serving.Browser(url := serving.address(server))
        assert url.startswith("http://127.0.0.1:")
        browser.order("run", {"analysis": classroom.long_run(1, draws=50)})
        browser.finish()
        with pytest.raises(requests.HTTPError) as fault:
            browser.call("run-state.data", {"run-order.data": "not an order"})
        assert "Traceback" not in fault.value.response.text
        assert "Traceback" in (tmp_path / "log.txt").read_text()


@pytest.mark.parametrize(
    ("words", "settings", "sentence"),
    [
        (["--no-browser"], {}, "is in use"),
        (["--no-browser"], {"SPILLOVER_JOBS": "many"}, "SPILLOVER_JOBS is 'many'"),
        (["worker"], {}, "set SPILLOVER_REDIS_URL"),
        (["fetch", "NOPE"], {}, "'NOPE' is not"),
        (["read", "--id", "fips", "absent.csv"], {}, "absent.csv"),
    ],
)
def test_a_mistake_on_the_command_line_gets_one_sentence(monkeypatch, capsys, words, settings, sentence):
    monkeypatch.setattr("jobs.settings.configure_logs", lambda: None)
    monkeypatch.delenv("SPILLOVER_REDIS_URL", raising=False)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["--port", str(taken.getsockname()[1]), *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert sentence in line

"""A real server on loopback, and a client that speaks to its callback routes as a browser does."""

import copy
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil
import requests

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 120

T = TypeVar("T")


def until(condition: Callable[[], T | None], pause: float = 0.05) -> T:
    """The first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Nothing happened in {PATIENCE} s.")
        time.sleep(pause)
    return value


@contextmanager
def started(command: Sequence[str | Path], home: Path, **settings: str) -> Iterator[subprocess.Popen[str]]:
    """A process with only these Spillover settings and its log in `home`. Its descendants end with it."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SPILLOVER_")}
    environment = inherited | {"SPILLOVER_HOME": str(home)} | settings
    home.mkdir(parents=True, exist_ok=True)
    with (
        (home / "log.txt").open("a") as log,
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        try:
            yield process
        finally:
            if process.poll() is None:
                kill(process)


def kill(process: subprocess.Popen[str]) -> None:
    """End a process and its descendants with no warning."""
    top = psutil.Process(process.pid)
    for member in [top, *top.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


def address(server: subprocess.Popen[str]) -> str:
    """Wait for a server to print where it is."""
    assert server.stdout is not None
    if not (found := re.search(r"http://\S+", server.stdout.readline())):
        raise RuntimeError("The server did not start; see log.txt in its home folder.")
    return found[0]


def serve_command(script: Path = ROOT / "cli.py", *options: str) -> list[str]:
    return [sys.executable, str(script), "--port", "0", "--no-browser", *options]


class Browser:
    """One visitor, with cookies of its own. `values` holds component properties, by "id.property"."""

    def __init__(self, url: str) -> None:
        self.session = requests.Session()
        self.session.trust_env = False
        self.open(url)

    def open(self, url: str) -> None:
        """Load the page afresh, keeping the cookies."""
        self.url = url
        self.values: dict[str, Any] = {}
        self.request: dict[str, Any] | None = None
        page = self.session.get(url, timeout=PATIENCE)
        page.raise_for_status()
        config = re.search(r'<script id="_dash-config"[^>]*>(.*?)</script>', page.text, re.DOTALL)
        assert config is not None
        self.end_id = json.loads(config[1])["end_id"]
        self.callbacks = self.session.get(f"{url}_dash-dependencies", timeout=PATIENCE).json()

    def new_tab(self) -> "Browser":
        tab = copy.copy(self)
        tab.values, tab.session = {}, requests.Session()
        tab.session.trust_env = False
        tab.session.cookies.update(self.session.cookies)
        return tab

    def call(self, output: str, changes: Mapping[str, Any], **query: str) -> dict[str, Any]:
        """Set properties, call the server's callback that writes `output`, and return its reply."""
        self.values.update(changes)
        (callback,) = (
            callback
            for callback in self.callbacks
            if output in callback["output"].strip(".").split("...") and not callback["clientside_function"]
        )
        outputs = [
            dict(zip(("id", "property"), name.rsplit(".", 1), strict=True))
            for name in callback["output"].strip(".").split("...")
        ]
        body = {
            "output": callback["output"],
            "outputs": outputs if callback["output"].startswith("..") else outputs[0],
            "changedPropIds": list(changes),
        }
        for side in ("inputs", "state"):
            body[side] = [
                item | {"value": self.values.get("{id}.{property}".format(**item))} for item in callback[side]
            ]
        reply = self.session.post(
            f"{self.url}_dash-update-component", json=body, params={"endId": self.end_id, **query}, timeout=PATIENCE
        )
        reply.raise_for_status()
        answer = reply.json() if reply.content else {}
        for name, properties in answer.get("response", {}).items():
            self.values.update({f"{name}.{key}": value for key, value in properties.items()})
        return answer

    def order(self, action: str, request: dict[str, Any] | None = None) -> dict[str, Any]:
        """Press a button of the run panel ("run", "cancel", "clear"), or "show" a request. Returns the panel."""
        self.request = request or self.request
        self.values.pop("run-finished.data", None)
        self.call("run-watch.data", {"run-order.data": {"request": self.request, "action": action}})
        self._start_worker()
        return self.look()

    def look(self) -> dict[str, Any]:
        """What the run panel shows now."""
        self.call("run-view.data", {"run-tick.n_intervals": self.values.get("run-tick.n_intervals", 0) + 1})
        self._start_worker()
        return self.values["run-view.data"]["panel"]

    def watch(self, condition: Callable[[dict[str, Any]], object]) -> dict[str, Any]:
        """Look as often as the panel asks, until it meets `condition`."""
        deadline = time.monotonic() + PATIENCE
        while not condition((view := self.values["run-view.data"])["panel"]):
            if not view["wait"] or time.monotonic() > deadline:
                raise RuntimeError(f"The run panel stopped at {view['panel']}.")
            time.sleep(view["wait"] / 1000)
            self.look()
        return view["panel"]

    def finish(self) -> None:
        self.watch(lambda panel: self.values.get("run-finished.data"))

    def _start_worker(self) -> None:
        if ticket := self.values.pop("run-ticket.data", None):
            reply = self.call("run-worked.data", {"run-ticket.data": ticket})
            del self.values["run-ticket.data"]
            if "job" not in reply:
                raise RuntimeError(f"The background callback did not start: {reply}")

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
from urllib.parse import urljoin

import psutil
import requests
from requests.adapters import HTTPAdapter, Retry

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 120
PLOTLY = "/_dash-component-suites/plotly/package_data/plotly.min.js"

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
    environment = inherited | {"SPILLOVER_HOME": str(home), "SPILLOVER_WARM": "off"} | settings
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


def _session() -> requests.Session:
    session = requests.Session()
    session.trust_env = False
    # As a browser does, ask again if the server dropped an idle connection just as it was used.
    session.mount("http://", HTTPAdapter(max_retries=Retry(total=1, allowed_methods=None)))
    return session


class Browser:
    """One visitor, with cookies of its own. `values` holds component properties, by "id.property"."""

    def __init__(self, url: str) -> None:
        self.session = _session()
        self.cached: set[str] = set()
        self.open(url)

    def open(self, url: str) -> None:
        """Load the page afresh, keeping the cookies."""
        self.url = url
        self.values: dict[str, Any] = {}
        self.request: dict[str, Any] | None = None
        self.state: dict[str, Any] = {}
        page = self.session.get(url, timeout=PATIENCE)
        page.raise_for_status()
        config = re.search(r'<script id="_dash-config"[^>]*>(.*?)</script>', page.text, re.DOTALL)
        assert config is not None
        self.end_id = json.loads(config[1])["end_id"]
        self.callbacks = self.session.get(f"{url}_dash-dependencies", timeout=PATIENCE).json()
        self.scripts = re.findall(r'<(?:script src|link rel="stylesheet" href)="(/[^"]+)"', page.text)

    def load_scripts(self) -> None:
        """Fetch what a page needs before it can draw."""
        for address in [*self.scripts, "/_dash-layout", PLOTLY]:
            self.fetch(address)

    def fetch(self, address: str) -> None:
        """Download a file unless this browser has it. It is not unpacked, which would take the server's cores."""
        if address not in self.cached:
            with self.session.get(urljoin(self.url, address), stream=True, timeout=PATIENCE) as reply:
                reply.raise_for_status()
                reply.raw.read()
            self.cached.add(address)

    @property
    def poll_seconds(self) -> float:
        """How often a page asks the background callback for news."""
        return next(call["background"]["interval"] for call in self.callbacks if call.get("background")) / 1000

    def new_tab(self) -> "Browser":
        tab = copy.copy(self)
        tab.values, tab.session = {}, _session()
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
        """Press a button of the run panel ("run", "cancel", "clear"), or "show" a request. Returns the run's state."""
        self.request = request or self.request
        self.call("run-state.data", {"run-order.data": {"request": self.request, "action": action}})
        self.state = self.values["run-state.data"]
        if self.is_waiting:
            self.handles = self.call("run-key.data", {"run-ticket.data": self.values["run-ticket.data"]})
        return self.state

    @property
    def is_waiting(self) -> bool:
        return self.state["state"] in ("queued", "running")

    def poll(self) -> dict[str, Any]:
        """The background callback's own reply: its progress, or its output."""
        return self.call("run-key.data", {}, cacheKey=self.handles["cacheKey"], job=self.handles["job"])

    def look(self) -> dict[str, Any]:
        """The run's state after one more poll, as assets/run_panel.js finds it."""
        reply = self.poll()
        if "response" not in reply:
            self.state = reply.get("progress", {}).get("run-news.data", self.state)
        elif key := self.values["run-key.data"]:
            self.state = {"state": "done", "key": key}
        else:
            self.order("look")
        return self.state

    def watch(self, condition: Callable[[dict[str, Any]], object], pause: float = 0.1) -> dict[str, Any]:
        """Poll until the run's state meets `condition`."""
        deadline = time.monotonic() + PATIENCE
        while not condition(self.state):
            if not self.is_waiting or time.monotonic() > deadline:
                raise RuntimeError(f"The run stopped at {self.state}.")
            time.sleep(pause)
            self.look()
        return self.state

    def finish(self, pause: float = 0.1) -> str:
        """Wait for the run, and return its Result's key."""
        return self.watch(lambda state: state["state"] == "done", pause)["key"]

"""A running server with the toy model, and what tests do to it."""

import json
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psutil

from benchmarks import serving
from tests.jobs import toy

SCRIPT = Path(toy.__file__)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Visitor(serving.Browser):
    def ask(self, tag, action="run", start=False, **fields):
        model = {"kind": "toy", "tag": tag, **fields}
        request = {"analysis": {"data": {"source": "state_income"}, "model": model}, "start": start}
        return self.order(action, request | {"title": tag, "link": f"/?{tag}"})

    def see(self, words):
        return self.watch(lambda panel: words in " ".join(panel[part] for part in ("headline", "detail", "error")))

    def answer(self):
        """The tag that the page shows for the last request, or "none"."""
        self.call("answer.children", {"url.search": "?" + quote(json.dumps(self.request))})
        return self.values["answer.children"]

    def wait_for_answer(self):
        self.finish()
        return self.answer()


class Site:
    def __init__(self, process, home):
        self.process, self.home, self.url = process, home, serving.address(process)

    def visitor(self):
        return Visitor(self.url)

    def quick(self, analysis):
        return self.visitor().session.post(f"{self.url}quick", json=analysis.to_dict()).json()

    def release(self, tag):
        (self.home / "toy").mkdir(exist_ok=True)
        (self.home / "toy" / f"{tag}.go").touch()

    def fits(self, tag):
        """The process id of each fit of that tag."""
        file = self.home / "toy" / f"{tag}.fits"
        return [int(line) for line in file.read_text().split()] if file.exists() else []

    def log(self):
        return (self.home / "log.txt").read_text()


@contextmanager
def running(home, *options, **settings):
    with serving.started(serving.serve_command(SCRIPT, *options), home, **settings) as process:
        yield Site(process, home)

"""A running server with the toy model, and what tests do to it."""

import json
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psutil

from benchmarks import serving
from engine import runner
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
        return self.watch(lambda state: words in state.get("message", ""))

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


def assert_callback_carries_progress_and_result(site):
    """Through the background callback's own route, to each of two who wait."""
    visitors = [site.visitor(), site.visitor()]
    for visitor in visitors:
        visitor.ask("carried", held=True)
        visitor.see("Holding")
    for visitor in visitors * 2:
        news = visitor.poll()["progress"]["run-news.data"]
        assert (news["state"], news["fraction"], news["message"]) == ("running", 0.4, "Holding carried")
    site.release("carried")
    for visitor in visitors:
        output = serving.until(lambda visitor=visitor: visitor.poll().get("response"))
        assert output == {"run-key": {"data": runner.fit_key(toy.analysis("carried", held=True))}}
        assert visitor.answer() == "carried"
    assert len(site.fits("carried")) == 1


@contextmanager
def running(home, *options, **settings):
    with serving.started(serving.serve_command(SCRIPT, *options), home, **settings) as process:
        yield Site(process, home)

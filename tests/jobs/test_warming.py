import logging
import threading

import flask
import pytest

from benchmarks.serving import until
from engine import Result, runner
from jobs import cache, ledger, queue
from server import warming
from tests.jobs.toy import analysis

pytestmark = pytest.mark.usefixtures("home")


def test_quick_examples_are_drawn_first_and_a_long_one_gives_way_to_a_user(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "spillover")
    monkeypatch.delenv("SPILLOVER_WARM", raising=False)
    key, drawn = runner.fit_key(analysis("example")), []

    def long_page():
        drawn.append("long" if cache.has(key) else "preview")
        return [] if cache.has(key) else [analysis("example")]

    def start_next():
        (run,) = until(lambda: queue.due(ledger.read()))
        queue.launched(run.id, started=True)
        return run

    warming.install(server := flask.Flask(__name__), [long_page, lambda: drawn.append("quick") or []])
    warming.begin(server)
    example = start_next()
    assert (example.key, drawn) == (key, ["preview", "quick"])

    queue.submit("a user", analysis("theirs"))
    until(lambda: queue.status(example.id).state == "cancelled")
    queue.end(start_next().id, "done")
    assert start_next().key == key
    cache.save(key, Result())
    until(lambda: "examples are ready" in caplog.text)
    assert drawn == ["preview", "quick", "long"]


def test_warming_can_be_switched_off(monkeypatch):
    monkeypatch.setenv("SPILLOVER_WARM", "off")
    warming.install(server := flask.Flask(__name__), [threading.Event().wait])
    before = set(threading.enumerate())
    warming.begin(server)
    assert set(threading.enumerate()) <= before

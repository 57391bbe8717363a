"""A server, a real Redis and two workers."""

import shutil
import socket
import sys
from contextlib import ExitStack

import psutil
import pytest

from benchmarks import serving
from jobs import queue
from tests.jobs.toy_site import SCRIPT, running

redis = pytest.importorskip("redis", reason="the 'celery' extra is not installed")
pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")


def answers(url):
    try:
        return redis.Redis.from_url(url).ping()
    except redis.ConnectionError:
        return False


def test_two_workers_share_the_runs_and_one_may_die(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"redis://127.0.0.1:{port}/0"
    settings = {"SPILLOVER_REDIS_URL": url}
    redis_command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", tmp_path]
    with ExitStack() as stack:
        broker = stack.enter_context(serving.started(redis_command, tmp_path))
        serving.until(lambda: answers(url))
        command = [sys.executable, SCRIPT, "worker", "--jobs", "1"]
        workers = [stack.enter_context(serving.started(command, tmp_path, **settings)) for _ in range(2)]
        site = stack.enter_context(running(tmp_path, **settings))

        def worker_of(tag):
            parent = psutil.Process(site.fits(tag)[-1]).ppid()
            return next(worker for worker in workers if worker.pid == parent)

        victim, survivor, twin, waiting = (site.visitor() for _ in range(4))
        for visitor, tag in ((victim, "victim"), (survivor, "survivor"), (twin, "survivor")):
            visitor.ask(tag, held=True)
            visitor.see(f"Holding {tag}")
        assert worker_of("victim") is not worker_of("survivor")
        assert "next in the queue" in waiting.ask("waiting")["headline"]

        serving.kill(worker_of("victim"))
        victim.see(queue.CRASHED)
        site.release("survivor")
        assert [visitor.wait_for_answer() for visitor in (survivor, twin, waiting)] == ["survivor"] * 2 + ["waiting"]
        assert len(site.fits("survivor")) == 1

        # A cancel by force ends one of the worker's processes, which it replaces.
        waiting.ask("deaf", then="go_deaf")
        serving.until(lambda: waiting.look() and site.fits("deaf"))
        waiting.order("cancel")
        site.release("victim")
        victim.order("run")
        assert victim.wait_for_answer() == "victim"
        assert not (tmp_path / "callbacks").exists()

        serving.kill(broker)
        assert "cannot reach its queue" in waiting.ask("no-redis")["error"]
        assert waiting.session.get(f"{site.url}healthz").status_code == 503
        assert twin.answer() == "survivor"

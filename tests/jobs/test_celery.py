"""A server, a real Redis and two workers."""

import shutil
import socket
import sys
from contextlib import contextmanager

import psutil
import pytest

from benchmarks import serving
from jobs import managers
from tests.jobs.toy_site import SCRIPT, assert_callback_carries_progress_and_result, is_gone, running

redis = pytest.importorskip("redis", reason="the 'celery' extra is not installed")
pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")


def answers(url):
    try:
        return redis.Redis.from_url(url).ping()
    except redis.ConnectionError:
        return False


@contextmanager
def redis_server(home):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"redis://127.0.0.1:{port}/0"
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", home]
    with serving.started(command, home) as broker:
        serving.until(lambda: answers(url))
        yield broker, {"SPILLOVER_REDIS_URL": url, "SPILLOVER_LOST_SECONDS": "3", "SPILLOVER_JOB_MB": "700"}


def worker(home, **settings):
    return serving.started([sys.executable, SCRIPT, "worker", "--jobs", "1"], home, **settings)


@pytest.mark.usefixtures("home")
def test_two_workers_share_the_runs_and_one_may_die(tmp_path):
    with (
        redis_server(tmp_path) as (broker, settings),
        worker(tmp_path, **settings) as one,
        worker(tmp_path, **settings, TOY_START_METHOD="spawn") as other,  # as on macOS
        running(tmp_path, **settings) as site,
    ):
        assert_callback_carries_progress_and_result(site)

        visitors = {tag: site.visitor() for tag in ("left", "right")}
        for tag, visitor in visitors.items():
            visitor.ask(tag, held=True)
            visitor.see(f"Holding {tag}")
        tags = {psutil.Process(site.fits(tag)[0]).ppid(): tag for tag in visitors}
        assert set(tags) == {one.pid, other.pid}
        waiting = site.visitor()
        assert waiting.ask("waiting")["position"] == 1

        # The forking worker is kept, since it replaces its processes sooner.
        serving.kill(other)
        victim, survivor = visitors[tags[other.pid]], visitors[tags[one.pid]]
        victim.see(managers.CRASHED)
        site.release(tags[one.pid])
        assert (survivor.wait_for_answer(), waiting.wait_for_answer()) == (tags[one.pid], "waiting")

        waiting.ask("deaf", then="go_deaf")
        (pid,) = serving.until(lambda: site.fits("deaf"))
        waiting.order("cancel")
        assert serving.until(lambda: is_gone(pid))
        for then, words in (("refuse", "no column 'wages'"), ("exit", managers.CRASHED), ("hog", "limit of 700 MB")):
            waiting.ask(then, then=then)
            assert waiting.see(words)["state"] == "failed"
        site.release(tags[other.pid])
        victim.order("run")
        assert victim.wait_for_answer() == tags[other.pid]
        assert not (tmp_path / "callbacks").exists()

        # Celery holds a run to the time limit, and a second server takes over from one that is killed.
        serving.kill(site.process)
        with running(tmp_path, **settings, SPILLOVER_JOB_SECONDS="1") as site:
            survivor.url = waiting.url = site.url
            waiting.ask("frozen", then="freeze")
            waiting.see("time limit of 1 second")

            serving.kill(one)
            waiting.ask("unserved")
            serving.kill(broker)
            assert waiting.see("cannot reach its queue")["passing"]
            assert "cannot reach its queue" in waiting.ask("no-redis")["message"]
            assert waiting.session.get(f"{site.url}healthz").status_code == 503
            assert survivor.answer() == tags[one.pid]

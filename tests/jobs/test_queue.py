import pytest

from engine import UserError, runner
from jobs import cache, history, ledger, managers, queue, settings, worker
from tests.jobs.toy import analysis

pytestmark = pytest.mark.usefixtures("home")


def submit(*tags):
    """Each tag's first letter is its owner."""
    return [queue.submit(tag[0], analysis(tag)) for tag in tags]


def start():
    run = queue.due(ledger.read())[0]
    queue.launched(run.id, started=True)
    return run.id


def take():
    tag = queue.analysis_of(run := start()).model.tag
    queue.end(run, "done")
    return tag


class Here(managers.LocalManager):
    """Calls back in this process."""

    def _launch(self, run):
        queue.launched(run.id, started=True)
        worker.call_back(key := self.build_cache_key(worker.fit, [run.id]), self._make_progress_key(key), run.id)


@pytest.fixture
def work(monkeypatch):
    """Does all that is queued."""
    monkeypatch.setattr("jobs.processes.enter", lambda niceness: None)
    monkeypatch.setattr("dash.background_callback.managers.BaseBackgroundCallbackManager.managers", [])

    def work():
        manager = Here(ledger.disk())
        while any(queue.counts().values()):
            manager.tend()

    return work


def test_browsers_take_turns_and_see_their_places():
    submit("a1", "a2", "a3", "b1", "b2", "c1")
    assert [status.position for status in queue.statuses("a").values()] == [1, 4, 6]
    assert [take() for _ in range(6)] == ["a1", "b1", "c1", "a2", "b2", "a3"]


def test_a_stream_of_newcomers_cannot_hold_back_a_second_run_for_ever():
    submit("a1", "a2", "b1")
    order = []
    for newcomer in "cdefgh":
        order.append(take())
        submit(f"{newcomer}1")
    assert "a2" in order


def test_one_browser_cannot_fill_the_queue(monkeypatch):
    monkeypatch.setenv("SPILLOVER_QUEUE_LENGTH", "4")
    submit("a1", "a2", "a3")
    with pytest.raises(queue.TooManyRuns, match="already have 3 runs"):
        submit("a4")
    submit("b1")
    queue.submit("a", analysis("b1"))  # waiting with another adds no work
    with pytest.raises(UserError, match="queue of runs is full"):
        submit("c1")


def test_a_run_stops_only_when_nobody_waits_for_it():
    (key,) = {queue.submit(owner, analysis("x", shock=shock)) for owner, shock in (("a", 1), ("b", 2))}
    run = start()
    queue.cancel("a", key)
    queue.cancel("stranger", key)
    assert (queue.statuses("a"), queue.statuses("b")[key].state) == ({}, "running")
    queue.cancel("b", key)
    assert queue.status(run).state == "cancelled"


def test_a_run_asked_for_again_while_it_stops_is_not_lost():
    (key,) = submit("a1")
    stopping = start()
    queue.cancel("a", key)
    queue.submit("b", analysis("a1"))
    queue.end(stopping, "failed")
    assert take() == "a1"


def test_celery_is_sent_one_run_of_each_browser_at_a_time():
    submit("a1", "a2", "b1")
    first, other = queue.due(ledger.read())
    for run in (first, other):
        queue.launched(run.id, started=False)
    assert queue.due(ledger.read()) == []
    queue.launched(first.id, started=True)
    assert [queue.analysis_of(run.id).model.tag for run in queue.due(ledger.read())] == ["a2"]


def test_a_queue_that_no_worker_serves_says_so():
    (key,) = submit("a1")
    assert not queue.statuses("a")[key].stalled
    ledger.change(lambda runs: vars(runs[0]).update(changed=runs[0].changed - 60))
    assert queue.statuses("a")[key].stalled


def test_a_worker_of_another_version_does_not_answer_for_this_one(monkeypatch, work):
    (key,) = submit("a1")
    monkeypatch.setattr(runner, "__version__", "0.0.0")
    work()
    assert "version differs" in queue.statuses("a")[key].message
    assert not cache.has(key)


@pytest.mark.parametrize("damage", [b"", b"\xff\x00", b"{", b'[{"key": 1}]'])
def test_a_damaged_ledger_starts_afresh(damage):
    submit("a1")
    (name,) = ledger.disk()
    ledger.disk().set(name, damage)
    submit("b1")
    assert take() == "b1"


def test_a_damaged_database_starts_afresh(home):
    (home / "callbacks").mkdir()
    (home / "callbacks" / "cache.db").write_bytes(b"not a database" * 100)
    submit("b1")
    assert take() == "b1"


def test_recent_runs_are_one_browsers_own_with_their_states(work):
    runs = {"done": {}, "failed": {"then": "refuse"}, "cancelled": {}, "running": {}, "queued": {}}
    for tag, fields in runs.items():
        key = queue.submit("a", analysis(tag, **fields))
        history.record("a", tag, f"/shocks?{tag}", analysis(tag, **fields), queued=True)
        if tag in ("done", "failed"):
            work()
        elif tag == "cancelled":
            queue.cancel("a", key)
        elif tag == "running":
            start()
    recent = history.recent("a")
    assert [(run.title, run.state) for run in recent] == [(tag, tag) for tag in reversed(runs)]
    assert (recent[0].analysis, recent[0].link) == (analysis("queued"), "/shocks?queued")
    assert history.recent("b") == []


def test_recent_runs_keep_one_entry_a_fit_and_only_the_latest(monkeypatch):
    monkeypatch.setattr(history, "MOST_RUNS", 3)
    for tag in "abcd":
        history.record("a", tag, "/", analysis(tag))
    history.record("a", "c again", "/", analysis("c", shock=2))
    assert [run.title for run in history.recent("a")] == ["c again", "d", "b"]


@pytest.mark.parametrize("link", ["javascript:alert(1)", "//example.org", "/\\example.org", "/\t/example.org"])
def test_a_recent_runs_link_stays_on_the_site(link):
    history.record("a", "a", link, analysis("a"))
    assert history.recent("a")[0].link == "/"


@pytest.mark.parametrize(
    ("name", "value"),
    [("JOBS", "0.5"), ("JOB_SECONDS", "nan"), ("JOB_MB", "4 GB"), ("CACHE_MB", "-1"), ("REDIS_URL", "localhost")],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"SPILLOVER_{name}", value)
    with pytest.raises(UserError, match=f"SPILLOVER_{name} is"):
        settings.check()

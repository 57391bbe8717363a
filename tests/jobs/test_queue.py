import pytest

from engine import UserError, runner
from jobs import history, ledger, queue, results, settings, worker
from tests.jobs.toy import analysis

pytestmark = pytest.mark.usefixtures("home")


@pytest.fixture(autouse=True)
def one_slot(monkeypatch):
    monkeypatch.setenv("SPILLOVER_JOBS", "1")


def submit(*tags):
    """Each tag's first letter is its owner."""
    return [queue.submit(tag[0], analysis(tag)) for tag in tags]


def take():
    job = queue.claim()
    tag = queue.analysis_of(job).model.tag
    queue.finish(job, "done")
    return tag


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


def test_a_job_stops_only_when_nobody_waits_for_it():
    (key,) = {queue.submit(owner, analysis("x", shock=shock)) for owner, shock in (("a", 1), ("b", 2))}
    job = queue.claim()
    queue.cancel("a", key)
    queue.cancel("stranger", key)
    assert queue.report(job, 0.5, "Sampling")
    assert (queue.statuses("a"), queue.statuses("b")[key].message) == ({}, "Sampling")
    queue.cancel("b", key)
    assert not queue.report(job, 0.6, "Sampling")


def test_a_run_asked_for_again_while_it_stops_is_not_lost():
    (key,) = submit("a1")
    job = queue.claim()
    queue.cancel("a", key)
    queue.submit("b", analysis("a1"))
    queue.finish(job, "cancelled")
    assert take() == "a1"


def test_one_worker_is_called_for_each_free_slot_and_again_if_it_never_comes(monkeypatch):
    monkeypatch.setenv("SPILLOVER_JOBS", "2")
    assert not queue.summon()
    submit("a1", "b1", "c1")
    assert [queue.summon() for _ in range(3)] == [True, True, False]
    assert queue.claim(summoned=True)
    assert not queue.summon()
    monkeypatch.setattr(queue, "SUMMONS_SECONDS", 0)
    assert queue.summon()
    assert queue.claim(summoned=True)
    assert not queue.summon()
    assert queue.claim() is None


def test_no_worker_is_called_while_a_live_one_stands_by():
    assert queue.claim(or_stand_by=True) is None
    submit("a1")
    assert not queue.summon()
    ledger.change(lambda book: vars(book).update(idle=[book.idle[0].rsplit(" ", 1)[0] + " -100"]))  # its id, reused
    assert queue.summon()


def test_a_silent_worker_elsewhere_is_given_up_and_cannot_undo_its_successor():
    (key,) = submit("a1")
    lost = queue.claim()
    ledger.change(lambda book: vars(book.jobs[key]).update(process="elsewhere 1 0", heard=book.now - 10))
    assert queue.statuses("a")[key].state == "running"
    ledger.change(lambda book: vars(book.jobs[key]).update(heard=book.now - 31))
    assert queue.statuses("a")[key].message == queue.CRASHED
    submit("a1")
    assert queue.claim()
    assert not queue.report(lost, 0.9, "Back")
    queue.finish(lost, "failed")
    assert queue.statuses("a")[key].state == "running"


def test_a_queue_that_no_worker_serves_says_so():
    (key,) = submit("a1")
    assert not queue.statuses("a")[key].stalled
    ledger.change(lambda book: vars(book.jobs[key]).update(asked=book.now - 60))
    assert queue.statuses("a")[key].stalled


def test_a_worker_of_another_version_does_not_fill_the_cache(monkeypatch):
    (key,) = submit("a1")
    monkeypatch.setattr(runner, "__version__", "0.0.0")
    worker.work()
    assert "version differs" in queue.statuses("a")[key].message
    assert results.stored(key) is None


@pytest.mark.parametrize("damage", [b"", b"\xff\x00", b"[]", b'{"jobs": [{"key": 1}]}'])
def test_a_damaged_ledger_starts_afresh(home, damage):
    submit("a1")
    (home / "jobs" / "ledger.json").write_bytes(damage)
    submit("b1")
    assert take() == "b1"


def test_recent_runs_are_one_browsers_own_with_their_states():
    runs = {"done": {}, "failed": {"then": "refuse"}, "cancelled": {}, "running": {}, "queued": {}}
    for tag, fields in runs.items():
        key = queue.submit("a", analysis(tag, **fields))
        history.record("a", tag, f"/shocks?{tag}", analysis(tag, **fields), queued=True)
        if tag in ("done", "failed"):
            worker.work()
        elif tag == "cancelled":
            queue.cancel("a", key)
        elif tag == "running":
            queue.claim()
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

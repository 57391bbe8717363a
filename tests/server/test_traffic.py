import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from components.screen import digest
from server import traffic


def drawing():
    with traffic.answering():
        traffic.step_aside()
        return digest("a page")


def test_a_drawing_pauses_until_a_new_request_is_answered(monkeypatch):
    monkeypatch.setattr(traffic, "_NEW_SECONDS", 60)
    monkeypatch.setattr(traffic, "_MOST_SECONDS_PAUSED", 60)
    with ThreadPoolExecutor(1) as pool:
        with traffic.answering():
            drawn = pool.submit(drawing)
            assert not wait([drawn], timeout=0.2).done
            expected = digest("a page")
        assert drawn.result(timeout=20) == expected


@pytest.mark.parametrize("left_long", ["_NEW_SECONDS", "_MOST_SECONDS_PAUSED"])
def test_either_limit_frees_a_drawing_from_a_request_that_never_ends(monkeypatch, left_long):
    monkeypatch.setattr(traffic, left_long, 60)
    with ThreadPoolExecutor(1) as pool, traffic.answering():
        assert pool.submit(drawing).result(timeout=20) == digest("a page")


def test_a_request_that_fails_gives_up_its_turn_and_work_outside_a_request_takes_none():
    with pytest.raises(ZeroDivisionError), traffic.answering():
        traffic.take_turn()
        assert traffic._turn.locked()
        raise ZeroDivisionError
    traffic.take_turn()
    assert not traffic._turn.locked() and threading.get_ident() not in traffic._began

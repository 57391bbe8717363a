"""A fitter: a process that works out quick fits, follow-ups and checks for the server, one at a time.

The server sends a `Question` as JSON, and then the fit's archive if it says so. The fitter answers with a `Reply` as
JSON, and then an archive if all went well. Nothing is pickled.
"""

import io
import json
import os
import threading
import traceback
from dataclasses import asdict, dataclass
from typing import Any, Literal

import multiprocess

from engine import Analysis, Result, UserError, runner
from engine.study import Progress

from . import archive, cache, children, ledger
from .children import Pipe

Step = Literal["check", "fit", "follow_up"]

OUT_OF_MEMORY = "The server ran out of memory for this; choose a smaller sample or model."


@dataclass(frozen=True)
class Question:
    step: Step
    analysis: dict[str, Any]
    key: str
    home: str
    with_fit: bool = False


@dataclass(frozen=True)
class Reply:
    """`text` is the user's sentence for "refused", and a traceback for "fault"."""

    outcome: Literal["done", "lacks_fit", "refused", "fault"]
    text: str = ""


def perform(step: Step, analysis: Analysis, fitted: Result | None, progress: Progress | None = None) -> Result:
    """A fit, what a follow-up adds to `fitted`, or an empty Result for a check that passes."""
    if step == "fit":
        return runner.fit(analysis, progress)
    if step == "follow_up":
        assert fitted is not None
        return runner.additions(analysis, fitted)
    runner.check(analysis)
    return Result()


def send(pipe: Pipe, message: Question | Reply, result: Result | None = None) -> None:
    _send(pipe, message, None if result is None else _packed(result))


def receive_result(pipe: Pipe) -> Result:
    return archive.read(io.BytesIO(pipe.recv_bytes()))


def serve(pipe: Pipe) -> None:
    threading.Thread(target=_follow_server, daemon=True).start()
    held: dict[str, Result] = {}
    children.rehearse()
    send(pipe, Reply("done"))
    while True:
        question = Question(**json.loads(pipe.recv_bytes()))
        if question.with_fit:
            held = {question.key: receive_result(pipe)}
        _send(pipe, *_answer(question, held))


def _answer(question: Question, held: dict[str, Result]) -> tuple[Reply, memoryview | None]:
    os.environ["SPILLOVER_HOME"] = question.home
    try:
        result = _work(question, held)
        return (Reply("lacks_fit"), None) if result is None else (Reply("done"), _packed(result))
    except UserError as error:
        return Reply("refused", str(error)), None
    except MemoryError:
        return Reply("refused", OUT_OF_MEMORY), None
    except Exception as error:
        if ledger.is_disk_full(error):
            return Reply("refused", ledger.DISK_FULL), None
        return Reply("fault", traceback.format_exc()), None


def _work(question: Question, held: dict[str, Result]) -> Result | None:
    """`held` keeps the last fit, since its follow-ups tend to come next."""
    step, key = question.step, question.key
    if step != "check" and key not in held:
        held.clear()
        if step == "follow_up":
            if (fitted := cache.load(key)) is None:
                return None
            held[key] = fitted
    result = perform(step, Analysis.from_dict(question.analysis), held.get(key))
    if step == "fit":
        held[key] = result
    return result


def _packed(result: Result) -> memoryview:
    archive.write(result, stream := io.BytesIO())
    return stream.getbuffer()


def _send(pipe: Pipe, message: Question | Reply, packed: memoryview | None) -> None:
    pipe.send_bytes(json.dumps(asdict(message)).encode())
    if packed is not None:
        pipe.send_bytes(packed)


def _follow_server() -> None:
    """The server enforces the limits, so no fit may outlive it."""
    multiprocess.parent_process().join()
    os._exit(0)

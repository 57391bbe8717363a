"""The routes that bring files in. An upload is a raw request body, which goes to disk in pieces."""

import json
import logging
import queue
import threading
from collections.abc import Iterator
from typing import Any

from dash import Dash
from flask import Response, jsonify, request
from werkzeug.exceptions import ClientDisconnected

from components import links
from engine import UserError
from engine.data import catalogue, fetch, intake, store
from server.identity import browser_id

log = logging.getLogger(__name__)

_CHUNK_BYTES = 1 << 20
_UNEXPECTED = "The file could not be taken in, for a reason that the server's log gives."
# Reading takes memory, and a download holds one of the server's threads for as long as it lasts.
_reading, _downloading = threading.Semaphore(2), threading.Semaphore(2)


class _Abandoned(Exception):
    """The browser has stopped listening."""


def install(app: Dash) -> None:
    app.server.add_url_rule("/data/upload", view_func=upload, methods=["POST"])
    app.server.add_url_rule("/data/fetch", view_func=fetch_from_bea, methods=["POST"])


def upload() -> tuple[Response, int]:
    """Answers {"source", "link"}, or {"source", "weights"} for a file of neighbours, or {"error"}."""
    name, browser = intake.display_name(request.args.get("name", "")) or "Untitled", browser_id()
    status = 413
    try:
        intake.check_size(size := request.content_length or 0, name)
        with store.incoming(size) as file:
            with file.open("wb") as saved:
                while chunk := request.stream.read(_CHUNK_BYTES):
                    intake.check_size(saved.tell() + len(chunk), name)
                    saved.write(chunk)
            status = 422
            with _reading:
                record = intake.add(file, name, store.owner_key(browser))
                paired = intake.pair_up(catalogue.records(browser), record)
    except ClientDisconnected:
        return jsonify(error=f"The upload of '{name}' was cut off; try it again."), 400
    except UserError as error:
        return jsonify(error=str(error)), status
    except Exception:
        log.exception("An upload failed")
        return jsonify(error=_UNEXPECTED), 500
    if "weights" in record.details:
        return jsonify(source=record.source, weights={"kind": "file", "path": record.source}), 200
    return jsonify(source=record.source, link=links.to_data("/data", {"source": [*paired, record][0].source})), 200


def fetch_from_bea() -> Response:
    """Answers with lines of JSON: {"fraction", "message"} as it goes, and last {"link"} or {"error", "by_hand"}.

    An error after some tables have come has the link to those too.
    """
    tables = [table for table in fetch.TABLES if table in request.args.get("tables", "").split(",")]
    lines = (json.dumps(event) + "\n" for event in _events(tables, browser_id()))
    return Response(lines, mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})


def _events(tables: list[str], browser: str) -> Iterator[dict[str, Any]]:
    if not tables:
        yield {"error": "Choose the tables to fetch."}
        return
    if not _downloading.acquire(blocking=False):
        yield {"error": "This server is busy with other downloads; try again in a minute."}
        return
    events: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    abandoned = threading.Event()
    threading.Thread(target=_fetch_all, args=(tables, browser, events, abandoned), daemon=True).start()
    event: dict[str, Any] = {"fraction": 0, "message": "Starting"}
    try:
        while "fraction" in event:
            yield event  # repeated every second, since only a failed write shows that the browser has gone
            try:
                event = events.get(timeout=1)
                while not events.empty():
                    event = events.get()
            except queue.Empty:
                continue
        yield event
    finally:
        abandoned.set()


def _fetch_all(
    tables: list[str], browser: str, events: queue.SimpleQueue[dict[str, Any]], abandoned: threading.Event
) -> None:
    sources: list[str] = []

    def progress(fraction: float, message: str) -> None:
        if abandoned.is_set():
            raise _Abandoned
        events.put({"fraction": (len(sources) + fraction) / len(tables), "message": message})

    try:
        for table in tables:
            sources.append(fetch.fetch(table, progress, browser).source)
        events.put({"link": _joined(sources)})
    except _Abandoned:
        pass
    except UserError as error:
        by_hand = {f"{table}.zip": fetch.public_address(table) for table in tables[len(sources) :]}
        events.put({"error": str(error), "by_hand": by_hand} | ({"link": _joined(sources)} if sources else {}))
    except Exception:
        log.exception("A download from BEA failed")
        events.put({"error": _UNEXPECTED})
    finally:
        _downloading.release()


def _joined(sources: list[str]) -> str:
    return links.to_data("/data", {"source": sources if len(sources) > 1 else sources[0]})

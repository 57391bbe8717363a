"""A change of the atlas's year, beside a plain `px.choropleth` callback with inline GeoJSON.

Both are real Dash callbacks, called through their routes in this process, on 3,085 counties with the same simplified
shapes. Times are the server's, with no compression: the median of 15 changes, none of them cached.
"""

import itertools
import json
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from typing import Any

from benchmarks.harness import Row

CHANGES = 15


def caller(app: Any, output: str, source: str) -> Callable[[Any], bytes]:
    """Sets the property `source` and returns the reply of the callback that writes `output`."""
    client = app.server.test_client()
    client.get("/")
    written, read = (dict(zip(("id", "property"), name.split("."), strict=True)) for name in (output, source))

    def call(value: Any) -> bytes:
        body = {"output": output, "outputs": written, "inputs": [read | {"value": value}], "changedPropIds": [source]}
        reply = client.post("/_dash-update-component", json=body)
        if reply.status_code != 200:
            raise RuntimeError(f"The callback answered {reply.status}.")
        return reply.data

    return call


def timed(change: Callable[[int], bytes]) -> tuple[float, int]:
    times, sizes = [], []
    for year in itertools.islice(itertools.cycle([1970, 1980, 1990]), CHANGES):
        start = time.perf_counter()
        sizes.append(len(change(year)))
        times.append(time.perf_counter() - start)
    return statistics.median(times), max(sizes)


def ours() -> Callable[[int], bytes]:
    import app

    call = caller(app.app, "frame.data", "request.data")
    frame = json.loads(call({"path": "/"}))["response"]["frame"]["data"]
    regions = itertools.count()

    def change(year: int) -> bytes:
        # An id that is in no sample makes each Analysis new, so the cache cannot answer for it.
        frame["document"]["model"] |= {"year": year, "region": f"none {next(regions)}"}
        reply = call({"path": "/", "document": frame["document"], "shown": frame["shown"]})
        frame.update(json.loads(reply)["response"]["frame"]["data"])
        if frame["state"] != "ready":
            raise RuntimeError(frame["error"])
        return reply

    return change


def plain() -> Callable[[int], bytes]:
    import plotly.express as px
    from dash import Dash, Input, Output, dcc, html

    from components.maps import files as map_files
    from components.maps.shapes import drawing
    from engine.data import builtins

    data = builtins.load("county_decades")
    drawn = drawing(builtins.geography("us_counties_1990"), data.ids)
    assert drawn is not None
    shapes = json.loads(map_files.read(drawn.name))
    app = Dash("plain")
    app.layout = html.Div([dcc.Store("year"), dcc.Graph("map")])

    @app.callback(Output("map", "figure"), Input("year", "data"))
    def draw(year: int) -> Any:
        rows = data.frame[data.frame["year"] == year]
        return px.choropleth(rows, geojson=shapes, locations="id", color="median_family_income")

    return caller(app, "map.figure", "year.data")


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["SPILLOVER_HOME"] = home
        (our_time, our_size), (plain_time, _) = timed(ours()), timed(plain())
    return [
        Row("Map update, speed", "`px.choropleth` with inline GeoJSON", plain_time / our_time, at_least=10),
        Row("Map update, size before compression", "", our_size / 1000, "KB", at_most=60),
    ]

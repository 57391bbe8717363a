"""Serves map shapes, so that a browser fetches each once and never from another host."""

import re

from dash import Dash
from flask import Response, abort, jsonify

from .map_shapes import shapes_file

EMPTY_TOPOLOGY = {"type": "Topology", "objects": {}, "arcs": []}
_A_YEAR = 365 * 24 * 3600


def install(app: Dash) -> None:
    @app.server.get("/geo/base/<name>")
    def base_map(name: str) -> Response:
        """Plotly asks for a world map even when it is hidden."""
        return _kept(jsonify(EMPTY_TOPOLOGY))

    @app.server.get("/geo/<name>.json")
    def shapes(name: str) -> Response:
        if not re.fullmatch(r"[0-9a-f]{32}", name) or not shapes_file(name).is_file():
            abort(404)
        return _kept(Response(shapes_file(name).read_bytes(), mimetype="application/json"))


def _kept(response: Response) -> Response:
    response.headers["Cache-Control"] = f"private, max-age={_A_YEAR}, immutable"
    return response

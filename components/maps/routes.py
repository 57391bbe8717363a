"""Serves map shapes, so that a browser fetches each once and never from another host."""

from dash import Dash
from flask import Response, abort, jsonify

from . import files

EMPTY_TOPOLOGY = {"type": "Topology", "objects": {}, "arcs": []}
_A_YEAR = 365 * 24 * 3600


def install(app: Dash) -> None:
    @app.server.get("/geo/base/<name>")
    def base_map(name: str) -> Response:
        """Plotly asks for a world map even when it is hidden."""
        return _kept(jsonify(EMPTY_TOPOLOGY))

    @app.server.get("/geo/<name>.json")
    def shapes(name: str) -> Response:
        if not files.holds(name):
            abort(404)
        return _kept(Response(files.read(name), mimetype="application/json"))


def _kept(response: Response) -> Response:
    response.headers["Cache-Control"] = f"private, max-age={_A_YEAR}, immutable"
    return response

"""Serves maps' shapes and values, so that a browser fetches each once and never from another host."""

from dash import Dash
from flask import Response, abort, jsonify, request

from . import files

_A_YEAR = 365 * 24 * 3600


def install(app: Dash) -> None:
    @app.server.get("/geo/base/<name>")
    def base_map(name: str) -> Response:
        """A plotly figure with a map in it asks for a world map even when that is hidden."""
        return jsonify({"type": "Topology", "objects": {}, "arcs": []})

    @app.server.get("/geo/<name>.bin")
    def map_file(name: str) -> Response:
        if not files.holds(name):
            abort(404)
        headers = {"Cache-Control": f"private, max-age={_A_YEAR}, immutable", "Vary": "Accept-Encoding"}
        if not request.accept_encodings["gzip"]:
            return Response(files.read(name), headers=headers, mimetype="application/octet-stream")
        headers["Content-Encoding"] = "gzip"
        return Response(files.read_packed(name), headers=headers, mimetype="application/octet-stream")

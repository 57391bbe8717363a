"""Serves Dash's script bundles, compressed once. They are megabytes each, and a whole room asks for them together."""

import gzip
import mimetypes
import threading
import zlib

from dash import Dash
from dash.fingerprint import check_fingerprint
from flask import Response, request

_YEAR = 365 * 24 * 3600


def install(app: Dash) -> None:
    # The registry of some Windows machines calls these plain text, which browsers then refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")

    views = app.server.view_functions
    (endpoint,) = (name for name in views if "_dash-component-suites" in name)
    original = views[endpoint]
    packed: dict[tuple[str, str], tuple[bytes, str]] = {}
    lock = threading.Lock()

    def serve(package_name: str, fingerprinted_path: str) -> Response:
        if not request.accept_encodings["gzip"]:
            return original(package_name, fingerprinted_path)
        path, fingerprinted = check_fingerprint(fingerprinted_path)
        if (package_name, path) not in packed:
            with lock:
                if (package_name, path) not in packed:
                    plain = original(package_name, fingerprinted_path)  # refuses a file that is not a bundle
                    if plain.status_code != 200:
                        return plain
                    packed[package_name, path] = (gzip.compress(plain.get_data(), 4), plain.mimetype)
        body, mimetype = packed[package_name, path]
        response = Response(body, mimetype=mimetype, headers={"Content-Encoding": "gzip"})
        if fingerprinted:
            response.cache_control.max_age = _YEAR
        else:
            response.set_etag(f"{zlib.crc32(body):x}-{len(body):x}")
            response.make_conditional(request)
        return response

    views[endpoint] = serve

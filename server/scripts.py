"""Serves scripts and style sheets, compressed once. They come to megabytes, and a whole room asks for them together."""

import gzip
import mimetypes
import threading
import zlib
from collections.abc import Callable, Hashable
from pathlib import Path

from dash import Dash
from dash.fingerprint import check_fingerprint
from flask import Response, request

_YEAR = 365 * 24 * 3600


def install(app: Dash) -> None:
    # The registry of some Windows machines calls these plain text, which browsers then refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")

    views = app.server.view_functions
    (bundles,) = (name for name in views if "_dash-component-suites" in name)
    (assets,) = (name for name in views if name.endswith("dash_assets.static"))
    plain_bundle, plain_asset = views[bundles], views[assets]
    joined = {"all.js": _joined(app, "js"), "all.css": _joined(app, "css")}
    for name, listed in (("all.js", app.config.external_scripts), ("all.css", app.config.external_stylesheets)):
        listed.append(f"{app.get_asset_url(name)}?m={zlib.crc32(joined[name]):x}")
    packed: dict[Hashable, tuple[bytes, str | None]] = {}
    lock = threading.Lock()

    def serve(name: Hashable, lasting: bool, original: Callable[[], Response]) -> Response:
        if not request.accept_encodings["gzip"]:
            return original()
        if name not in packed:
            with lock:
                if name not in packed:
                    plain = original()  # refuses a file that is not ours to serve
                    if plain.status_code != 200:
                        return plain
                    with plain:
                        packed[name] = (gzip.compress(b"".join(plain.iter_encoded()), 4), plain.mimetype)
        body, mimetype = packed[name]
        response = Response(body, mimetype=mimetype, headers={"Content-Encoding": "gzip"})
        if lasting:
            response.cache_control.max_age = _YEAR
        else:
            response.set_etag(f"{zlib.crc32(body):x}-{len(body):x}")
            response.make_conditional(request)
        return response

    def bundle(package_name: str, fingerprinted_path: str) -> Response:
        path, fingerprinted = check_fingerprint(fingerprinted_path)
        return serve((package_name, path), fingerprinted, lambda: plain_bundle(package_name, fingerprinted_path))

    def asset(filename: str) -> Response:
        if filename not in joined:
            return plain_asset(filename=filename)
        mimetype = mimetypes.guess_type(filename)[0]
        return serve(filename, "m" in request.args, lambda: Response(joined[filename], mimetype=mimetype))

    views[bundles], views[assets] = bundle, asset


def _joined(app: Dash, suffix: str) -> bytes:
    """All of our own scripts, or style sheets, so that a new browser asks for two files and not for dozens."""
    return b"\n".join(file.read_bytes() for file in sorted(Path(app.config.assets_folder).glob(f"*.{suffix}")))

"""Puts the server's parts around a Dash app."""

from collections.abc import Callable, Iterable
from typing import Any

from dash import Dash

from engine import terms
from jobs import results

from . import guards, health, identity, password, scripts, secret, settings, traffic

Wsgi = Callable[[dict[str, Any], Any], Iterable[bytes]]


def install(app: Dash) -> None:
    server = app.server
    server.secret_key = secret.key()
    health.install(server)
    guards.install(app)
    password.install(server)
    identity.install(server)
    scripts.install(app)
    server.wsgi_app = _timed(server.wsgi_app)
    if prefix := settings.url_prefix():
        server.wsgi_app = _under(prefix, server.wsgi_app)


def _timed(wsgi: Wsgi) -> Wsgi:
    """Pages work out filters and formulas in the request, where no watchdog could stop them."""

    def call(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        with traffic.answering(), terms.time_limit(results.quick_seconds()):
            return wsgi(environ, start_response)

    return call


def _under(prefix: str, wsgi: Wsgi) -> Wsgi:
    """Serve below a URL prefix, whether the proxy passes it on or strips it."""

    def call(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path == prefix:
            query = environ.get("QUERY_STRING")
            start_response("308 Permanent Redirect", [("Location", f"{prefix}/?{query}" if query else f"{prefix}/")])
            return []
        if path.startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix)
        environ["SCRIPT_NAME"] = prefix
        return wsgi(environ, start_response)

    return call

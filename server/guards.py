"""Checks on each request, and the headers that confine each page."""

import ipaddress
import logging
import socket
from functools import cache
from urllib.parse import urlsplit

from dash import Dash
from flask import Response, request

from . import settings

log = logging.getLogger("spillover.server")

MAX_CALLBACK_BYTES = 16_000_000

_POLICY = (
    "default-src 'self'",
    # Plotly, Mantine and AG Grid all write styles into the page, and AG Grid's icons are inline.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "font-src 'self' data:",
    "connect-src 'self' data: blob:",
    "worker-src 'self' blob:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'self'",
)
_HEADERS = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
}


def install(app: Dash) -> None:
    listed = settings.host_names()
    machine = socket.gethostname().lower()
    names = {"localhost", machine, f"{machine.partition('.')[0]}.local", *listed}

    @cache
    def policy() -> str:
        """Made on first use, when every page has registered its callbacks."""
        return "; ".join([*_POLICY, " ".join(["script-src 'self'", *app.csp_hashes()])])

    @app.server.before_request
    def check() -> Response | None:
        name = _host_name(f"//{request.host}")
        # A name can be pointed at this machine by its owner, to read it from their site. A bare address cannot.
        if name not in names and not _is_address(name):
            return _refuse(400, "This server does not answer to that name; add it to SPILLOVER_HOSTS.")
        if request.method not in ("GET", "HEAD", "OPTIONS") and _from_another_site(listed):
            return _refuse(403, "This request came from another site; open Spillover itself and try again.")
        if request.path == "/_dash-update-component":
            request.max_content_length = MAX_CALLBACK_BYTES
        return None

    @app.server.after_request
    def confine(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Content-Security-Policy", policy())
        return response


def _from_another_site(listed: list[str]) -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    # Browsers leave that header out over plain HTTP. A request with neither header is not from a page.
    origin = request.headers.get("Origin")
    if origin is None or origin.partition("://")[2].lower() == request.host.lower():
        return False
    return _host_name(origin) not in listed  # a proxy may have rewritten Host


def _host_name(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").rstrip(".")
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _refuse(status: int, sentence: str) -> Response:
    log.warning("refused Host %.100r, Origin %.100r: %s", request.headers.get("Host"), request.origin, sentence)
    return Response(sentence, status, mimetype="text/plain")

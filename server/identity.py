"""Tells one browser from another, by a random cookie."""

import hashlib
import re
import secrets
from collections.abc import Mapping

from flask import Flask, Response, g, request

COOKIE = "spillover_browser"
_DAY = 24 * 3600


def browser_id() -> str:
    """Names the browser of this request: 32 hex digits. It is a hash of the cookie, so it is safe to store or log."""
    return browser_id_of({COOKIE: _token()})


def browser_id_of(cookies: Mapping[str, str]) -> str:
    """The same for a background callback, which has no request but has `dash.ctx.cookies`."""
    return hashlib.sha256((cookies.get(COOKIE) or secrets.token_hex(32)).encode()).hexdigest()[:32]


def install(server: Flask) -> None:
    @server.after_request
    def remember(response: Response) -> Response:
        # Not on scripts and maps, which a proxy may cache and hand to everyone.
        if response.mimetype == "text/html" or (
            "browser_token" in g and g.browser_token != request.cookies.get(COOKIE)
        ):
            set_cookie(response, COOKIE, _token(), days=365)
        return response


def set_cookie(response: Response, name: str, value: str, days: int) -> None:
    secure = request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"
    path = request.script_root or "/"
    response.set_cookie(name, value, max_age=days * _DAY, path=path, secure=secure, httponly=True, samesite="Lax")
    response.headers["Cache-Control"] = "no-store"


def _token() -> str:
    if "browser_token" not in g:
        sent = request.cookies.get(COOKIE, "")
        g.browser_token = sent if re.fullmatch("[0-9a-f]{64}", sent) else secrets.token_hex(32)
    return g.browser_token

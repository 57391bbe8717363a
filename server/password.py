"""An optional shared password. Its form stands in for whichever page was asked for, so links survive it."""

import hashlib
import hmac
import logging
import threading
import time
from collections import deque
from urllib.parse import quote

from flask import Flask, Response, request
from itsdangerous import BadData, TimestampSigner

from . import identity, secret, settings

log = logging.getLogger("spillover.server")

COOKIE = "spillover_pass"
DAYS = 30
MOST_FAILURES_A_MINUTE = 30

_FORM = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Spillover</title>
<link rel="icon" href="data:,">
<style>
  :root {{ color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }}
  main {{ max-width: 20rem; margin: 20vh auto 0; padding: 0 1rem }}
  h1 {{ font-family: Georgia, serif; margin-bottom: 0 }}
  input, button {{ box-sizing: border-box; width: 100%; margin: .25rem 0 .5rem; padding: .5rem; font: inherit }}
  button {{ border: 0; border-radius: 4px; background: #1b5e8c; color: white; cursor: pointer }}
  [role=alert] {{ color: light-dark(#b42318, #ffa8a8) }}
</style>
<main>
  <h1>Spillover</h1>
  <p>Enter the password from your instructor or administrator.</p>
  <form method="post">
    <label for="password">Password</label>
    <input id="password" name="password" type="password" autocomplete="current-password" required autofocus>
    <button>Sign in</button>
    <p role="alert">{message}</p>
  </form>
</main>
</html>"""


def install(server: Flask) -> None:
    if not (password := settings.password()):
        return
    digest = _digest(password)
    # The password is part of the key, so changing it signs everyone out.
    signer = TimestampSigner(secret.key() + digest, digest_method=hashlib.sha256)
    failures: deque[tuple[float, str | None]] = deque(maxlen=10_000)
    lock = threading.Lock()

    def sign_in() -> Response:
        request.max_content_length = 10_000
        offered = _digest(request.form.get("password", ""))
        with lock:
            since = time.monotonic() - 60
            if sum(when > since and who == request.remote_addr for when, who in failures) >= MOST_FAILURES_A_MINUTE:
                return _form(429, "There have been too many wrong passwords; wait a minute and try again.")
            if not hmac.compare_digest(offered, digest):
                failures.append((time.monotonic(), request.remote_addr))
                log.warning("wrong password from %s", request.remote_addr)
                return _form(401, "That is not the password; check it and try again.")
        query = quote(request.query_string, safe="%&=+,;:/@!$'()*?")
        place = f"{request.script_root}/{quote(request.path.lstrip('/'))}{'?' if query else ''}{query}"
        response = Response(status=303, headers={"Location": place})
        identity.set_cookie(response, COOKIE, signer.sign("in").decode(), DAYS)
        return response

    @server.before_request
    def require() -> Response | None:
        if request.path == "/healthz":
            return None
        signing_in = request.method == "POST" and request.mimetype == "application/x-www-form-urlencoded"
        try:
            signer.unsign(request.cookies.get(COOKIE, ""), max_age=DAYS * 24 * 3600)
        except BadData:
            return sign_in() if signing_in else _form(401)
        # The form may still be open in a second tab, and pages take no POST of their own.
        return sign_in() if signing_in and request.routing_exception else None


def _form(status: int, message: str = "") -> Response:
    return Response(_FORM.format(message=message), status, mimetype="text/html")


def _digest(password: str) -> bytes:
    return hashlib.sha256(password.encode(errors="replace")).digest()

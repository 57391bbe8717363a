"""Downloads BEA's county tables into the store."""

import os
import re
import ssl
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import UserError, suggestion
from . import store

ADDRESS = "https://apps.bea.gov/regional/zip"
TABLES = {
    "CAINC1": "Income and population, from 1969",
    "CAINC5N": "Earnings by sector (NAICS), from 2001",
    "CAEMP25N": "Jobs by sector (NAICS), 2001–2022",
    "CAINC5S": "Earnings by sector (SIC), 1969–2000",
    "CAEMP25S": "Jobs by sector (SIC), 1969–2000",
}
CONNECT_SECONDS, SILENCE_SECONDS, ATTEMPT_SECONDS = 10.0, 30.0, 900.0
PAUSES: tuple[float, ...] = (1.0, 3.0)
"""Seconds before each further attempt."""

Progress = Callable[[float, str], None]

_DOWNLOAD_SHARE = 0.8
_UNTRUSTED = (
    "This machine does not trust the certificate that came from BEA's address, as happens behind an office proxy "
    "whose certificate is neither among the system's nor in REQUESTS_CA_BUNDLE"
)


class _Passing(Exception):
    """Trouble that another attempt may not meet. The message says what happened."""


def check(table: str) -> str:
    """A table's name as BEA spells it. Names go into an address, so only BEA's pattern passes."""
    name = table.strip().upper().removesuffix(".ZIP")
    if not re.fullmatch(r"[CS]A[A-Z]{2,5}[0-9]{0,3}[A-Z]?", name):
        raise UserError(f"'{table[:40]}' is not the name of a BEA table; {suggestion(table, TABLES)}")
    return name


def public_address(table: str) -> str:
    """Where a person downloads the table by hand."""
    return f"{ADDRESS}/{table}.zip"


def fetch(table: str, progress: Progress | None = None, browser: str | None = None) -> store.Record:
    """Download, read and store a table, for one browser or for all. It replaces an earlier download of itself."""
    from . import intake

    table, report = check(table), progress or (lambda fraction, message: None)
    base = os.environ.get("SPILLOVER_BEA_URL") or ADDRESS
    if base == "off":
        raise _by_hand(table, "Downloads from BEA are switched off here")
    with store.incoming() as file:
        for attempt, pause in enumerate([*PAUSES, None], 2):
            try:
                _download(f"{base.rstrip('/')}/{table}.zip", file, table, report)
                break
            except _Passing as trouble:
                if pause is None:
                    raise _by_hand(table, f"{trouble} in {len(PAUSES) + 1} attempts") from None
                report(0, f"{trouble}; starting attempt {attempt} of {len(PAUSES) + 1}")
                time.sleep(pause)
        report(_DOWNLOAD_SHARE, f"Reading {table}")
        record = intake.add(file, f"{table}.zip", store.owner_key(browser), f"bea:{table}")
    report(1, f"Stored {table}")
    return record


def _download(address: str, file: Path, table: str, report: Progress) -> None:
    import requests
    import urllib3

    from .intake import check_size

    report(0, f"Asking BEA for {table}")
    deadline, received = time.monotonic() + ATTEMPT_SECONDS, 0
    try:
        with (
            _session() as session,
            session.get(address, stream=True, timeout=(CONNECT_SECONDS, SILENCE_SECONDS)) as reply,
        ):
            if reply.status_code in (408, 429) or reply.status_code >= 500:
                raise _Passing(f"BEA's server could not send {table} (status {reply.status_code})")
            if reply.status_code != 200:
                raise _by_hand(table, f"BEA's server has no {table} to give (status {reply.status_code})")
            length = reply.headers.get("Content-Length", "")
            total = int(length) if length.isdecimal() else 0
            check_size(total, f"{table}.zip")
            with file.open("wb") as saved:
                # read1 returns what has come, so that a trickle still shows progress and meets the deadline.
                while chunk := reply.raw.read1(1 << 18, decode_content=True):
                    if not received and not b"PK".startswith(chunk[:2]):
                        raise _by_hand(table, f"BEA sent a web page in place of {table}, so the name may be wrong")
                    received += saved.write(chunk)
                    check_size(received, f"{table}.zip")
                    if time.monotonic() > deadline:
                        raise _by_hand(table, f"The download took more than {ATTEMPT_SECONDS / 60:g} minutes")
                    of = f" of {total / 1e6:.1f}" if total else ""
                    share = min(received / total, 1) if total else received / (received + 1e7)
                    report(_DOWNLOAD_SHARE * share, f"Downloading {table}: {received / 1e6:.1f}{of} MB")
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise _Passing("BEA did not answer in time") from None
    except requests.RequestException as error:
        if _is_about_a_certificate(error):
            raise _by_hand(table, _UNTRUSTED) from None
        raise _Passing("BEA could not be reached") from None
    except urllib3.exceptions.HTTPError:
        raise _Passing(f"The download of {table} was cut off") from None
    # Without a Content-Length, only the zip's missing directory shows that it is incomplete.
    if not zipfile.is_zipfile(file):
        raise _Passing(f"The download of {table} was cut off")


def _session() -> Any:
    """One that also trusts the system's certificates, where an office installs its proxy's."""
    import requests
    import truststore

    class Adapter(requests.adapters.HTTPAdapter):
        def build_connection_pool_key_attributes(self, *arguments: Any) -> Any:
            host, pool = super().build_connection_pool_key_attributes(*arguments)
            return host, pool | {"ssl_context": context}

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    session = requests.Session()
    session.mount("https://", Adapter())
    return session


def _is_about_a_certificate(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


def _by_hand(table: str, cause: str) -> UserError:
    return UserError(f"{cause}; download {public_address(table)} by hand and drop it on the Data page.")

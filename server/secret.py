"""The key that signs cookies and Dash's job handles."""

import secrets

from filelock import FileLock

from engine import UserError, home


def key() -> bytes:
    """Kept in the home folder, so that all server processes share it and a restart signs nobody out."""
    try:
        file = home.folder("server") / "secret"
        with FileLock(file.with_suffix(".lock")):
            if not file.exists() or file.stat().st_size < 32:
                with home.atomic(file) as partial:
                    partial.write_bytes(secrets.token_bytes(32))
            return file.read_bytes()
    except OSError as error:
        raise UserError(
            f"Spillover cannot write in its home folder ({error}); free some space or set SPILLOVER_HOME."
        ) from None

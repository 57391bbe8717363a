"""How the server is reached, from the environment."""

import os
import re

from engine import UserError


def url_prefix() -> str:
    """Such as "/spillover", with no slash at the end; or empty."""
    prefix = os.environ.get("SPILLOVER_URL_PREFIX", "").strip().strip("/")
    if prefix and not re.fullmatch(r"[\w~-][\w.~-]*(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise UserError(f"SPILLOVER_URL_PREFIX is {prefix!r}; set it to a plain path such as /spillover.")
    return f"/{prefix}" if prefix else ""


def host_names() -> list[str]:
    """The names that users type to reach this server, beyond this machine's own."""
    names = os.environ.get("SPILLOVER_HOSTS", "").lower().replace(",", " ").split()
    for name in names:
        if not re.fullmatch(r"[a-z0-9_.-]+", name):
            raise UserError(f"SPILLOVER_HOSTS holds {name!r}; list bare names, such as stats.example.edu.")
    return names


def password() -> str:
    return os.environ.get("SPILLOVER_PASSWORD", "")


def warms() -> bool:
    """Whether a server gets the worked examples ready as it starts."""
    choice = os.environ.get("SPILLOVER_WARM", "").strip().lower() or "on"
    if choice not in ("on", "off"):
        raise UserError(f"SPILLOVER_WARM is {choice!r}; set it to on or off.")
    return choice == "on"

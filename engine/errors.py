"""The one exception that users see, and help with wording it."""

import difflib
from collections.abc import Iterable


class UserError(ValueError):
    """A mistake the user can mend. The message is one plain sentence with the cause and the mend."""


def listing(items: Iterable[object], most: int = 6) -> str:
    """Items as prose: "a, b and c", or "a, b and 4 more"."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: "1 row", "3,085 rows"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The mend for a name that is not among the choices, to end a sentence with."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(name.lower()[:100], known, n=1)
    return f"did you mean '{known[close[0]]}'?" if close else f"choose from {listing(known.values(), 10)}."

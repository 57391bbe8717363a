"""A Result for the terminal."""

import textwrap

from ..result import Result

_MOST_ROWS = 40


def readable(result: Result) -> str:
    parts = []
    for name, table in result.tables.items():
        body = table.head(_MOST_ROWS).to_string(index=False, na_rep="", float_format="{:.5g}".format)
        if len(table) > _MOST_ROWS:
            body += f"\n... {len(table) - _MOST_ROWS:,} more rows; --out or --json gives them all"
        if len(table):
            parts.append(f"{_heading(name)}\n{body}")
    if result.statistics:
        width = max(map(len, result.statistics))
        lines = [
            f"{name:<{width}}  {f'{value:.6g}' if isinstance(value, float) else value}"
            for name, value in result.statistics.items()
        ]
        parts.append("\n".join([_heading("statistics"), *lines]))
    if result.notes:
        lines = [textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ") for note in result.notes]
        parts.append("\n".join([_heading("notes"), *lines]))
    return "\n\n".join(parts)


def _heading(name: str) -> str:
    title = name.replace("_", " ").capitalize()
    return f"{title}\n{'=' * len(title)}"

"""The Result: named tidy tables, statistics and notes, in the same shape for every model."""

import html
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

RESULT_VERSION = 1


@dataclass(frozen=True)
class Result:
    """What a model found.

    A table's `region` column holds ids. `arrays` holds what is too bulky for JSON: those named `draws_*` are
    offered for download. The runner fills in `analysis`, and puts the Study's notes before the model's own.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    statistics: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    analysis: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {
            "version": RESULT_VERSION,
            "analysis": self.analysis,
            "tables": {name: plain(table.to_dict("records")) for name, table in self.tables.items()},
            "statistics": plain(self.statistics),
            "notes": list(self.notes),
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def _repr_html_(self) -> str:
        """For notebooks: the estimates, statistics and notes, with the other tables folded away."""
        statistics = pd.DataFrame({"statistic": list(self.statistics), "value": list(self.statistics.values())})
        tables = {name: self.tables[name] for name in self.tables if name == "coefficients"}
        tables |= {"statistics": statistics} | self.tables
        parts = [f"<h4>Spillover: {html.escape(str(self.analysis.get('model', {}).get('kind', 'result')))}</h4>"]
        for name, table in tables.items():
            if len(table):
                shown = table.to_html(index=False, max_rows=40, border=0, na_rep="", float_format="{:.4g}".format)
                parts.append(_folded(f"{name} ({len(table):,})", shown, name in ("coefficients", "statistics")))
        if self.notes:
            notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
            parts.append(_folded(f"notes ({len(self.notes)})", f"<ul>{notes}</ul>", is_open=True))
        return "".join(parts)


def _folded(title: str, content: str, is_open: bool) -> str:
    return f"<details{' open' * is_open}><summary>{html.escape(title)}</summary>{content}</details>"


def plain(value: Any) -> Any:
    """`value` in JSON's own types, with None for a missing or infinite number."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value


def coefficient_table(
    terms: Sequence[str], estimate: np.ndarray, std_error: np.ndarray, df: float | None = None, level: float = 0.95
) -> pd.DataFrame:
    """The `coefficients` table of a frequentist fit: Student's t with `df` degrees of freedom, else the normal."""
    estimate, std_error = np.asarray(estimate, float), np.asarray(std_error, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = -np.abs(estimate / std_error)
    tail = (1 + level) / 2
    reach = std_error * (special.ndtri(tail) if df is None else special.stdtrit(df, tail))
    return pd.DataFrame(
        {
            "term": list(terms),
            "estimate": estimate,
            "std_error": std_error,
            "lower": estimate - reach,
            "upper": estimate + reach,
            "p_value": 2 * (special.ndtr(ratio) if df is None else special.stdtr(df, ratio)),
        }
    )

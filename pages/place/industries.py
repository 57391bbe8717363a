"""A place's industries: what it specialises in, and why its jobs changed."""

from typing import Any

import pandas as pd

from components import blocks, formats, theme
from components.charts import plots
from engine import Result
from engine.sectors.accounts import REMAINDER

from . import words

_JOBS = formats.fixed(0)
_DRAWN = 10
_PARTS = {"overall": ("Overall pace", theme.GREY), "mix": ("Industry mix", theme.GOLD), "local": ("Local", theme.BLUE)}


def summary(result: Result) -> str:
    facts, table = result.statistics, _published(result)
    against = words.area(facts["industries_against"])
    change, overall, mix, local = (facts[f"jobs_{part}"] for part in ("change", "overall", "mix", "local"))
    text = (
        f"It {'gained' if change >= 0 else 'lost'} {_JOBS(abs(change))} jobs from {facts['industries_from']} to "
        f"{facts['industries_to']}. The overall pace of {against} accounts for {_signed(overall)}, its mix of "
        f"industries for {_signed(mix)}, and their doing better or worse here than there for {_signed(local)}."
    )
    rest = result.tables["industries"].set_index("sector").loc[REMAINDER, "first"] / facts["jobs_first"]
    if rest >= 0.05:
        text += f" Withheld industries, with {formats.percent(rest, 0)} of its jobs at first, count as one."
    sizeable = table[(table["share"] >= 2) & (table["location_quotient"] >= 1.2)]
    if sizeable.empty:
        return text
    top = sizeable.loc[sizeable["location_quotient"].idxmax()]
    return (
        f"It leans most on {top['label'].lower()}, with {words.share(top['share'])} of its jobs: "
        f"{top['location_quotient']:.1f} times the share in {against}. {text}"
    )


def table(result: Result, most: int | None = None, width: blocks.Width = "full") -> blocks.Table:
    """The largest industries, or all of them with what is withheld."""
    facts, everything = result.statistics, result.tables["industries"]
    frame = _published(result).head(most)
    if most is None:
        rest = everything[(everything["sector"] == REMAINDER) & (everything[["first", "jobs"]].abs().sum(axis=1) > 0)]
        frame = pd.concat([frame, rest])
    against = words.area(facts["industries_against"])
    columns = {
        "label": blocks.Column("Industry"),
        "jobs": blocks.Column(f"Jobs, {facts['industries_to']}", _JOBS),
        "share": blocks.Column("Share", lambda share: formats.percent(share / 100)),
        "location_quotient": blocks.Column(
            "Location quotient", formats.fixed(2), f"Its share of jobs here, over its share in {against}."
        ),
        "change": blocks.Column(f"Change from {facts['industries_from']}", _signed),
        "overall": blocks.Column("Overall", _signed, f"Had it grown as all jobs did in {against}."),
        "mix": blocks.Column("Mix", _signed, "What this industry's own pace there adds to that."),
        "local": blocks.Column("Local", _signed, "The rest: how it did here, against the same industry there."),
    }
    caption = f"Against {against}. A dash is a figure that is withheld for the place, or for a part of it."
    return blocks.Table("industries", "Jobs by industry", frame, columns, caption, width=width)


def fold(result: Result) -> list[blocks.Block]:
    if "industries" not in result.tables:
        return []
    facts, published = result.statistics, _published(result)
    largest, traced = published.head(_DRAWN), published.dropna(subset="change").head(_DRAWN)
    axes: dict[str, Any] = {
        "xaxis": {"zeroline": True, "showgrid": True},
        "yaxis": {"showgrid": False, "ticksuffix": " "},
    }
    quotients = [_bars(largest, "location_quotient", "", theme.BLUE, "%{x:.2f}")]
    parts = [_bars(traced, column, *style, "%{x:+,.0f} jobs") for column, style in _PARTS.items()]
    shown = [
        (
            "quotients",
            f"Location quotients of its largest, {facts['industries_to']}",
            plots.figure(quotients, "Share of jobs here ÷ share there", shapes=[plots.rule(1)], **axes),
        ),
        (
            "shifts",
            f"Why their jobs changed, {facts['industries_from']}–{facts['industries_to']}",
            plots.figure(parts, "Jobs", barmode="relative", **axes),
        ),
    ]
    charts = [blocks.Figure(*chart, width="half", height=90 + 24 * len(largest)) for chart in shown]
    return [blocks.Fold("jobs", "What are its industries?", [*charts, table(result)], summary(result))]


def _published(result: Result) -> pd.DataFrame:
    found = result.tables["industries"]
    return found[found["sector"] != REMAINDER].dropna(subset="jobs").sort_values("jobs", ascending=False)


def _bars(rows: pd.DataFrame, column: str, name: str, colour: str, hover: str) -> plots.Trace:
    """The first row is on top."""
    style = {"name": name, "showlegend": bool(name), "marker": {"color": colour}, "hovertemplate": hover}
    names = [plots.wrapped(label, 28) for label in rows["label"]]
    return {"type": "bar", "orientation": "h", "y": names[::-1], "x": plots.numbers(rows[column])[::-1], **style}


def _signed(jobs: float) -> str:
    return f"+{_JOBS(jobs)}" if jobs >= 0.5 else _JOBS(jobs)

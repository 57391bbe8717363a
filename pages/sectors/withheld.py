"""Where figures are withheld, for both of the page's questions."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from components import blocks, theme
from components.charts import plots
from components.fields import Action, Choice
from components.view import View
from engine import Result
from engine.sectors.accounts import REMAINDER, sector_label


def sector_words(view: View, sectors: pd.Series) -> dict[str, str]:
    """Each sector's label. Terms lose the words that all of them share, such as "Log of weekly wage"."""
    labels = {sector: sector_label(sector, view.data) for sector in sectors.unique()}
    words = [label.split() for label in labels.values()]
    if len(words) < 2 or REMAINDER in labels:
        return labels
    for end in (0, -1):
        while min(map(len, words)) > 1 and len({label[end] for label in words}) == 1:
            words = [label[1:] if end == 0 else label[:-1] for label in words]
    short = (" ".join(label).rstrip(",:") for label in words)
    return {sector: label[0].upper() + label[1:] for sector, label in zip(labels, short, strict=True)}


def option(view: View, path: str, options: Mapping[Any, str], default: Any) -> Any:
    """The page's own option at `path`, unless other sectors or another sample have made it stale."""
    chosen = view.get(path)
    return chosen if isinstance(chosen, str) and chosen in options else default


def withheld_fold(
    view: View, result: Result, text: str, click: str, more: Sequence[blocks.Block] = ()
) -> list[blocks.Block]:
    table = result.tables["withheld"]
    if not table["years_missing"].any():
        return []
    names = sector_words(view, table["sector"])
    options = {"all": "All sectors"} | names
    sector = option(view, "view.withheld", options, "all")
    rows = table if sector == "all" else table[table["sector"] == sector]
    by_sector = table.groupby("sector")["percent_missing"].mean().sort_values()
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": plots.numbers(by_sector),
        "y": [plots.wrapped(names[name], 40) for name in by_sector.index],
        "customdata": by_sector.index.tolist(),
        "marker": {"color": [theme.ORANGE if name == sector else theme.BLUE for name in by_sector.index]},
        "hovertemplate": "%{y}: %{x:.1f}%<extra></extra>",
    }
    figure = plots.figure([bars], "Share of figures", xaxis={"ticksuffix": "%", "showgrid": True}, yaxis={"dtick": 1})
    shown = [
        blocks.Prose(text),
        blocks.Map(
            "withheld",
            f"Withheld, by {view.noun}",
            rows.groupby("region")["percent_missing"].mean(),
            legend="Share of figures",
            unit="percent",
            breaks=[1, 5, 10, 25, 50],
            click=click,
            controls=[Choice("view.withheld", "Withheld in", "The sector to map.", options, default="all")],
            width="half",
        ),
        blocks.Figure(
            "withheld-sectors",
            "Withheld, by sector",
            figure,
            "Click a bar to map it.",
            width="half",
            height=460,
            click="view.withheld",
        ),
        *more,
        blocks.Toolbar(
            [_leave_out(view, name, names) for name in by_sector[by_sector > 0].index[::-1][:3] if len(names) > 2]
        ),
    ]
    verdict = f"{table['percent_missing'].mean():.1f}% of the figures by sector are withheld or missing."
    return [blocks.Fold("gaps", "Withheld figures", shown, verdict)]


def _leave_out(view: View, sector: str, names: Mapping[str, str]) -> Action:
    mergers = {"+".join(group): group for group in view.get("model.merge") or []}
    changes: dict[str, Any] = {
        "model.sectors": [part for name in names if name != sector for part in mergers.get(name, [name])],
        "model.merge": [group for name, group in mergers.items() if name != sector],
    }
    if view.get("model.kind") == "sector_var":
        changes["model.gaps"] = "drop_regions"
        changes |= {"model.shock.sector": None} if view.get("model.shock.sector") == sector else {}
    return Action(f"Leave out {names[sector].lower()}", changes, run=True)

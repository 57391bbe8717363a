"""A place's profile: the answer first, and its standing, sectors and shocks folded below."""

from components import blocks, formats
from components.view import View
from engine import Result

from . import figures, industries, standing, stories, words


def present(view: View, result: Result) -> list[blocks.Block]:
    shares = figures.shares(view, result)
    return [
        blocks.Findings(words.findings(view, result)),
        stats(view, result),
        figures.trend(view, result, "half" if view.data.geography else "full"),
        figures.growth_map(view, result),
        *figures.key_figures(view, result),
        *shares,
        *figures.peers(view, result, "half" if shares else "full"),
        *stories.invitation(view, result),
        *industries.fold(result),
        standing.fold(view, result),
        *stories.sector_story(view, result),
        *stories.reach_story(view, result),
    ]


def stats(view: View, result: Result) -> blocks.Stats:
    facts, (start, end) = result.statistics, result.tables["series"]["value"].iloc[[0, -1]]
    unit = view.unit(facts["term"])
    show = formats.in_units(unit, word=False)
    rank = f"{formats.ordinal(int(facts['rank']))} of {facts['regions']:,}"
    shown = [
        blocks.Stat(
            f"Level in {facts['to']}", show(end), f"{view.label(facts['term'])}.", f"{show(start)} in {facts['from']}"
        ),
        blocks.Stat(
            "Growth a year",
            formats.percent(facts["growth"] / 100, 2),
            "The average yearly change in the logarithm.",
            rank if facts["members"] == 1 else f"Would be {rank}",
        ),
    ]
    if base := words.widest(result):
        whole = words.yardsticks(result).loc[base]
        help_ = f"Against {words.area(whole['name'])} as a whole."
        first = f"{words.share(100 * start / whole['first'])} in {facts['from']}" if whole["first"] > 0 else ""
        shown.append(
            blocks.Stat(f"Of {words.area(whole['name'])}", words.share(100 * end / whole["last"]), help_, first)
        )
    if (future := result.tables.get("forecast")) is not None:
        row = future.iloc[-1]
        low, middle, high = (words.rounded(row[column], unit) for column in ("lower", "estimate", "upper"))
        help_ = "With its 90% band. 'Forecast' shows the method's record."
        shown.append(blocks.Stat(f"Forecast for {row['year']}", middle, help_, f"{low} to {high}"))
    return blocks.Stats(shown)

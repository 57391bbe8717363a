"""A place in two pages: where it stands on the first, and its industries and peers on the second."""

from components import blocks
from components.briefing import Briefing
from components.view import View
from engine import Result
from engine.errors import listing

from . import figures, industries, results, words

_MOST_INDUSTRIES = 6
_MOST_NAMED = 20


def briefing(view: View, result: Result) -> Briefing | None:
    if view.get("model.kind") != "place":
        return None
    facts, has_industries = result.statistics, "industries" in result.tables
    # With no industries to fill the second page, the map moves there, and both pictures take the full width.
    width: blocks.Width = "half" if has_industries and view.data.geography else "full"
    around: list[blocks.Block] = [figures.growth_map(view, result, width)]
    key: list[blocks.Block] = [*figures.key_figures(view, result)]
    shown: list[blocks.Block] = [
        blocks.Findings(words.findings(view, result)),
        results.stats(view, result),
        figures.trend(view, result, width),
        *([*around, *key] if has_industries else [*key, *around]),
        *figures.shares(view, result),
        *figures.peers(view, result),
    ]
    if has_industries:
        shown += [
            blocks.Prose(industries.summary(result), "Its industries"),
            industries.table(result, _MOST_INDUSTRIES),
        ]
    parts = view.names(view.selection.regions.get(facts["region"], []))
    notes = [
        f"{facts['name']} is {listing([name.rsplit(',', 1)[0] for name in parts], _MOST_NAMED)}." * bool(parts),
        "Each area is taken as a whole, not as the average of its parts. Growth is compounded continuously.",
        "The forecast carries past patterns forward, and knows of no plan or event." * ("forecast" in result.tables),
        "A location quotient above 1 means more than the usual share of jobs. The change in an industry's jobs is "
        "split into the overall pace, that industry's own pace (mix), and the rest (local)." * has_industries,
    ]
    subtitle = f"An economic profile, {facts['from']}–{facts['to']}"
    return Briefing(words.place_name(view, result), subtitle, shown, " ".join(filter(None, notes)))

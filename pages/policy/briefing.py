"""An evaluation in two pages: the verdict and its checks on the first, the map and the neighbours on the second."""

from components.blocks import Block, Prose, Table
from components.briefing import Briefing
from components.view import View
from engine import Result
from engine.models.policy.spec import METHODS

from . import figures, results
from .findings import findings, headlines
from .words import Words


def briefing(view: View, result: Result) -> Briefing:
    words, tables, found = Words(view, result), result.tables, result.statistics
    beside = figures.by_distance if "rings" in tables else figures.placebos if "placebos" in tables else None
    shown: list[Block] = [
        *results.trial_notice(view),
        findings(words),
        headlines(words),
        figures.path(words),
        figures.by_year(words),
        _methods(words),
        Prose(results.checks_fold(words).verdict, "Checks"),
        figures.design_map(words, "half" if beside else "full", can_pick=False),
        *([beside(words, "half")] if beside else []),
        *([results.effects_table(words)] if "rings" in tables else []),
    ]
    subtitle = f"An evaluation of what began in {found['first_start']}, on data for {found['first_year']}–"
    small_print = (
        f"The effect is the gap from the path expected without the programme. Intervals come from {words.basis()}."
    )
    return Briefing(f"{words.outcome} in {words.treated}", f"{subtitle}{found['last_year']}", shown, small_print)


def _methods(words: Words) -> Table:
    table = words.result.tables["methods"]
    frame, columns = results.estimates(words, table.assign(name=table["method"].map(METHODS)), name="Method")
    return Table("methods", "Each method that applies", frame, columns)

"""The verdict in words."""

import math
from dataclasses import replace

from components import formats
from components.blocks import Findings, Stat, Stats
from engine.errors import counted, listing
from engine.models.policy.errors import LEVEL
from engine.models.policy.spec import METHODS
from engine.terms import in_sentence

from .words import Row, Words

_OPENINGS = {
    "rise": "A clear rise.",
    "fall": "A clear fall.",
    "unclear": "This design cannot tell whether there was an effect.",
    "confounded": "This design cannot tell the effect from an earlier trend.",
    "untested": "This design cannot tell an effect from chance.",
}
FAILURES = {
    "trend": "were already drifting from their comparison before the start",
    "false_start": "also show an effect at a false start date",
}


def findings(words: Words) -> Findings:
    return Findings([_verdict(words), *filter(None, [_neighbours(words) or _methods(words)]), _caveat(words)])


def direction(row: Row) -> int:
    """1 for a clear rise, -1 for a clear fall, else 0."""
    return int(math.copysign(1, row["estimate"])) if row["p_value"] <= LEVEL else 0


def _verdict(words: Words) -> str:
    view, found, home = words.view, words.found, words.result.tables["effects"].iloc[0]
    size, also = words.effect(home["estimate"], signed=False).lstrip("−"), ""
    if other := words.other_size(home, signed=False):
        each = f" in a typical {view.noun}" if found["treated"] > 1 and found["logged"] else ""
        also = f" That is about {other}{each}{words.prices}."
    interval = f" (95% interval {words.interval(home)})" if math.isfinite(home["lower"]) else ""
    where = f" in {view.sample_name}" if view.is_partial else ""
    return (
        f"{_OPENINGS[found['verdict']]} {words.outcome} in {words.treated} ran {size} "
        f"{'above' if home['estimate'] > 0 else 'below'} the path expected {words.after}{interval}, judging by "
        f"{counted(found['compared'], f'untreated {view.noun}', f'untreated {view.nouns}')}{where}.{also}"
    )


def _neighbours(words: Words) -> str:
    if "rings" not in words.result.tables:
        return ""
    effects = words.result.tables["effects"]
    home, total, rings = effects.iloc[0], effects.iloc[-1], [row for _, row in effects.iloc[1:-1].iterrows()]
    held = [(name, row) for name, row in zip(words.ring_names, rings, strict=True) if row["regions"]]
    if not held:
        return f"No {words.view.noun} of the sample lies in the rings, so they say nothing of the neighbours."
    clear = [(name, row) for name, row in held if direction(row)]
    shown = listing([f"{words.ranged(row)} {_at(name)}" for name, row in (clear or held[:1])], 3)
    signs = {direction(row) for _, row in clear}
    if not clear:
        lead = f"The neighbours show no clear effect: {shown}."
    else:
        verb = "moved both ways" if len(signs) > 1 else "rose" if 1 in signs else "fell"
        shifted = ", a sign of displacement" if signs == {-direction(home)} else ""
        lead = f"Among the neighbours {in_sentence(words.outcome)} {verb}{shifted}: {shown}."
    if not direction(total):
        return f"{lead} The net effect on home and rings together is not clear: {words.ranged(total)}."
    size = f", or {words.amount(total['sum'])} in all" if math.isfinite(total["sum"]) else ""
    return f"{lead} Home and rings together come to {words.ranged(total)}{size}."


def _at(ring: str) -> str:
    return f"at {ring}" if ring[0].isdigit() and ring.endswith("miles") else ring.lower()


def _methods(words: Words) -> str:
    """What the other methods say, where that differs."""
    own, *others = (row for _, row in words.result.tables["methods"].iterrows())
    differing = [row for row in others if direction(row) != direction(own)]
    if not differing:
        return ""
    said = [f"{METHODS[row['method']].lower()} gives {words.ranged(row)}" for row in differing]
    return f"The verdict depends on the method: {listing(said)}."


def _caveat(words: Words) -> str:
    found, checks, nouns = words.found, words.result.tables["checks"], words.view.nouns
    if len(failed := checks[checks["p_value"] <= LEVEL].sort_values("explains", ascending=False)):
        extent = "" if not direction(words.result.tables["effects"].iloc[0]) else ", though not by enough to explain it"
        extent = ", by enough to explain it" if found["verdict"] == "confounded" else extent
        return f"Take care: the treated {nouns} {FAILURES[failed['check'].iloc[0]]}{extent}."
    if (
        found["method"] == "synthetic"
        and found["misfit_before"] > max(abs(found["effect"]), found["effect_std_error"]) / 2
    ):
        misfit = words.effect(found["misfit_before"], signed=False)
        return f"Take care: no mix of donors matches the years before the start; the best typically misses by {misfit}."
    if found["verdict"] == "untested":
        return f"An interval needs placebos or several treated {nouns}, and enough others that vary to compare with."
    if found["inference"] in ("regions", "placebo_random"):
        return f"The interval takes the {nouns} as independent, and is too narrow if the treated ones are neighbours."
    if found["verdict"] == "unclear":
        least = words.effect(found["detectable_effect"], signed=False)
        return f"An effect may still be there: this design would often miss one smaller than {least}."
    if checks.empty:
        return "With so few years before the start, nothing shows whether the two groups were moving alike."
    return f"Anything else that reached the same {nouns} at the same time is counted in the effect."


def headlines(words: Words) -> Stats:
    found, home = words.found, words.result.tables["effects"].iloc[0]
    is_tested, is_clear = found["verdict"] != "untested", found["verdict"] in ("rise", "fall")
    help_ = "The average gap between the outcome and its estimated path without the programme."
    stats = [Stat("Effect", words.effect(home["estimate"]), help_, words.interval(home))]
    if is_clear and math.isfinite(home["sum"]) and found["treated"] > 1 and found["first_start"] == found["last_start"]:
        help_ = f"Over all the treated {words.view.nouns} in an average year, if large and small ones respond alike."
        stats.append(Stat("In all", words.amount(home["sum"]), help_, amounts_between(words, home, "sum")))
    elif found["logged"] and found["level"]:
        help_ = f"The effect in a typical treated {words.view.noun} and year."
        label = f"In a typical {words.view.noun}" if found["treated"] > 1 else "Amount"
        stats.append(Stat(label, words.other_size(home), help_, amounts_between(words, home, "amount")))
    elif other := words.other_size(home):
        stats.append(Stat("In percent", other, "The effect as a share of the outcome without the programme."))
    if is_tested and not is_clear:  # the range is the answer, and the estimate only its middle
        stats = [replace(one, value=one.detail, detail=f"estimate {one.value}") if one.detail else one for one in stats]
    help_ = "How often a gap this large would appear with no programme."
    stats.append(
        Stat("p-value", formats.p_value(found["p_value"]), help_, f"from {words.basis()}" if is_tested else "")
    )
    help_ = "The smallest true effect that this design would find four times in five."
    return Stats([*stats, Stat("Smallest detectable", words.effect(found["detectable_effect"], signed=False), help_)])


def amounts_between(words: Words, row: Row, column: str) -> str:
    ends = [row[f"{column}_lower"], row[f"{column}_upper"]]
    low, high = (words.amount(end, word=False, like=max(map(abs, ends))) for end in ends)
    return formats.BLANK if low == formats.BLANK else f"{low} to {high}"

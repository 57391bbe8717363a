"""What the systems page says about a fit."""

from components import blocks, estimates, formats
from components.view import View
from engine import Result
from engine.errors import listing
from engine.models.panel_iv import WEAK_F
from engine.terms import in_sentence

from ..outcomes import across
from . import diagram, tables, words
from .examples import COUNTY_EQUATIONS, COUNTY_EXCLUSIONS, SHALE_EQUATIONS, SHALE_EXCLUSIONS
from .scenario import scenario


def present(view: View, result: Result) -> list[blocks.Block]:
    labels = words.outcomes(view)
    figure, caption = diagram.diagram(result.tables["coefficients"], labels, view.noun)
    width: blocks.Width = "half" if len(labels) <= 2 else "full"
    checks, is_sound = _checks(view, result)
    examples = ((SHALE_EQUATIONS, SHALE_EXCLUSIONS), (COUNTY_EQUATIONS, COUNTY_EXCLUSIONS))
    reasons = [
        blocks.Prose(why, "Why these exclusions")
        for equations, why in examples
        if view.get("model.equations") == equations
    ]
    estimated = [tables.coefficients(view, result), *reasons, *tables.impacts(view, result)]
    verdict = "The instruments are strong and no test rejects them." if is_sound else "Some tests give cause for doubt."
    return [
        blocks.Findings(_findings(view, result)),
        blocks.Figure(
            "feedback", "Feedback between outcomes", figure, caption, width=width, height=diagram.height(len(labels))
        ),
        blocks.Prose(checks, "How far to trust it", "good" if is_sound else "warning", width=width),
        *scenario(view, result),
        blocks.Fold(
            "estimates", "Coefficients and impacts", estimated, "A coefficient is the first round; impacts add all."
        ),
        blocks.Fold(
            "checks",
            "Tests and errors",
            [tables.tests(view, result), *tables.errors(view, result)],
            verdict,
            tone="good" if is_sound else "warning",
        ),
    ]


def _findings(view: View, result: Result) -> list[str]:
    table = result.tables["coefficients"].assign(strength=lambda table: (table.estimate / table.std_error).abs())
    table, labels = table.sort_values("strength", ascending=False), words.outcomes(view)
    links = table[table.role == "endogenous"].head(2)
    if not len(links):
        links = table[table.role != "common"].head(1)
    sentences: list[str] = []
    for link in links.itertuples():
        cause, effect = (
            in_sentence(label) for label in (words.regressor(view, link.variable, link.role), labels[link.equation])
        )
        step = "an extra point of" if words.is_growth(view, link.variable) else "a rise of one in"
        size, way, bounds = estimates.in_words(link.estimate, link.lower, link.upper)
        size += " points" * words.is_growth(view, link.equation)
        opening = step.capitalize() if sentences else f"{_sample(view, result)}, {step}"
        claim = f"{size} {way} {effect}" if link.lower * link.upper > 0 else f"no clear change in {effect}"
        bounds = bounds if link.lower * link.upper > 0 else estimates.interval(link.lower, link.upper)
        sentences.append(f"{opening} {cause} goes with {claim} ({'95% interval ' * (not sentences)}{bounds}).")
    if not result.statistics["stable"]:
        return [*sentences, "The estimated system is unstable, so its impacts should not be relied on."]
    if (result.tables["tests"].nr2_p_value < 0.05).any():
        return [*sentences, "The tests reject the model’s assumptions, so read these as patterns, not causes."]
    return [*sentences, "These are effects only if each equation’s excluded terms truly do not belong in it."]


def _sample(view: View, result: Result) -> str:
    years = sorted(view.get("model.periods")) or [result.statistics["first_year"], result.statistics["last_year"]]
    return f"{across(view, len(result.arrays['regions']))}, {years[0]}–{years[-1]}"


def _checks(view: View, result: Result) -> tuple[list[str], bool]:
    """The tests' verdicts in words, and whether all of them pass."""
    tests, labels, facts = result.tables["tests"], words.outcomes(view), result.statistics

    def which(names: list[str]) -> str:
        if len(set(names)) == len(labels):
            return {1: "the equation", 2: "both equations"}.get(len(labels), "every equation")
        return f"the equation{'s' * (len(set(names)) > 1)} for " + listing(
            [in_sentence(labels[name]) for name in dict.fromkeys(names)]
        )

    rejected = tests.equation[tests.nr2_p_value < 0.05].tolist()
    weak = result.tables["first_stage"].query(f"conditional_f < {WEAK_F}").equation.tolist()
    clustered = tests.equation[tests.moran_p_value < 0.05].tolist()
    is_filtered = view.get("model.estimator").startswith("fgs")
    lines = []
    if rejected:
        lines.append(
            f"The overidentification test rejects {which(rejected)}. Some instrument is tied to the error, or to the "
            f"lasting {view.noun} effect, so the intervals understate what is uncertain."
        )
    elif tests.nr2.notna().any():
        lines.append("The overidentification test rejects no equation: the instruments agree with one another.")
    if weak:
        lines.append(f"The instruments are weak in {which(weak)} (F below {WEAK_F}).")
    elif len(result.tables["first_stage"]):
        lines.append(
            f"The instruments are strong: the weakest F is {result.tables['first_stage'].conditional_f.min():.0f}."
        )
    if clustered:
        remedy = "this estimator allows for that" if is_filtered else "FGS3SLS would allow for that"
        if (tests.filtered_moran_i.abs() > tests.moran_i.abs() / 2)[tests.moran_p_value < 0.05].any():
            remedy += ", yet much of it remains"
        lines.append(f"Errors are related to the neighbours’ in {which(clustered)}; {remedy}.")
    radius = formats.fixed(2)(max(facts["spectral_radius"], facts["spillover_radius"]))
    if not facts["stable"]:
        lines.append(f"Feedback does not die out: its strength is {radius}, and a stable system’s is below 1.")
    else:
        edge = " So close to 1, total impacts are large and fragile." * (facts["spectral_radius"] > 0.9)
        lines.append(f"Feedback dies out: its strength (spectral radius) is {radius}.{edge}")
    return lines, facts["stable"] and not (rejected or weak or (clustered and not is_filtered))

"""The steps of a policy evaluation, and its Result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import UserError, counted
from ...result import Result
from ...study import Study
from . import checks
from .areas import FOLDS
from .averages import Averager, Question
from .design import COMPARISON, HOME
from .errors import Errors, detectable
from .estimators import ESTIMATORS, FEWEST_BEFORE
from .inference import errors_for, has_room
from .problem import Problem, read
from .sizes import Scale, effects_table
from .spec import METHODS, Method, PolicySpec

MOST_WORK = 2e11
_JUDGED = ["estimate", "std_error", "lower", "upper", "p_value"]
_COST: dict[Method, int] = {"synthetic": 10, "synthetic_did": 15}
_OVERHEAD = 20_000


@dataclass(frozen=True, eq=False)
class Plan:
    """The `questions` begin with the chosen method at home and in each ring. The rest are checks."""

    problem: Problem
    method: Method
    questions: list[Question]
    work: float


def prepare(spec: PolicySpec, study: Study) -> Plan:
    problem = read(spec, study)
    method = spec.method or problem.suggested
    if method not in problem.methods:
        g = problem.starts[0]
        raise UserError(
            f"{METHODS[method]} needs {FEWEST_BEFORE[method]} years before the start, and there "
            f"{'is' if g == 1 else 'are'} only {counted(g, 'year')} before {problem.panel.years[g]}; choose a later "
            "start, widen the years, or use difference-in-differences."
        )
    questions = [Question(method, zone) for zone in range(1 + len(spec.rings))]
    if spec.checks:
        if spec.all_methods or spec.method is None:
            questions += [Question(other) for other in problem.methods if other != method]
        questions += filter(None, [checks.false_start(problem, method)])
    if (work := _work(spec, problem, questions)) > MOST_WORK:
        raise UserError("This design would take too long; use fewer placebos, rings or years, or turn the checks off.")
    return Plan(problem, method, questions, work)


def _work(spec: PolicySpec, problem: Problem, questions: list[Question]) -> float:
    """A measure of the time that the fit takes: the cells that all its refits read, by each method's cost."""
    design, panel, cohorts = problem.design, problem.panel, len(problem.starts)
    by_placebo = spec.inference == "placebo" and has_room(problem, ringed=False)
    refits = min(spec.placebos, len(design.pool)) if by_placebo else FOLDS
    cost = _COST | {"did": (1 + panel.X.shape[1]) * (cohorts if problem.not_yet else 1)}
    fits = refits * sum(cost[one.method] for one in questions)
    fits += spec.checks * checks.MOST_LEFT_OUT * cost[questions[0].method]
    growing = by_placebo * refits * len(design.treated) * len(design.pool)
    return cohorts * fits * (panel.Y.size + panel.X.size + _OVERHEAD) + growing


def fit(spec: PolicySpec, study: Study) -> Result:
    plan = prepare(spec, study)
    problem, questions = plan.problem, plan.questions
    design, years = problem.design, problem.panel.years
    averager = Averager.of(problem.panel, design)
    answers = averager.answers(design, questions)
    home, around = errors_for(spec, study, problem, averager, questions)
    effect = home.of(answers, 0)
    found = _checks(plan, averager, answers, home)
    scale = Scale.of(spec.y, study, problem.panel.Y)
    effects = effects_table(problem, scale, answers, list(range(1 + len(spec.rings))), home, around)
    path, weights = _path(plan)
    tables = {
        "effects": effects,
        "event": _event(plan, averager, answers, home),
        "path": path,
        "methods": pd.DataFrame(
            {"method": one.method} | home.of(answers, place)
            for place, one in enumerate(questions)
            if one.zone == HOME and not one.early
        ),
        "checks": pd.DataFrame(
            [
                {"check": one.name, "years": one.years, **one.judged, "explains": checks.explains(one, effect)}
                for one in found
            ],
            columns=["check", "years", *_JUDGED, "explains"],
        ),
        "regions": _regions(problem, weights),
    }
    if spec.rings:
        tables["rings"] = _rings(spec, study, effects)
    if spec.checks:
        tables["leave_out"] = checks.leave_out(problem, averager, questions[0], weights)
    statistics = {
        "effect": effect["estimate"],
        **{f"effect_{name}": effect[name] for name in ("std_error", "lower", "upper")},
        "p_value": effect["p_value"],
        "verdict": checks.verdict(effect, found),
        "detectable_effect": detectable(effect, home.df[0, 0]),
        "misfit_before": float(np.sqrt((answers[0, 1:][averager.offsets < 0] ** 2).mean())),
        "method": plan.method,
        "suggested_method": problem.suggested,
        "inference": home.kind,
        "treated": len(design.treated),
        "compared": len(design.pool),
        "first_year": int(years[0]),
        "first_start": int(years[problem.starts[0]]),
        "last_start": int(years[problem.starts[-1]]),
        "last_year": int(years[-1]),
        "logged": scale.logged,
        "level": scale.level,
    }
    if spec.rings:
        statistics |= {"total_effect": effects["estimate"].iloc[-1], "ring_inference": around.kind}
    if not home.is_placebo:
        return Result(tables, statistics)
    tables["placebos"] = pd.DataFrame({"placebo": np.arange(len(home.draws)) + 1, "estimate": home.draws[:, 0, 0]})
    return Result(tables, statistics | {"placebos": len(home.draws)}, arrays={"draws_event": home.draws[:, 0, 1:]})


def _event(plan: Plan, averager: Averager, answers: np.ndarray, errors: Errors) -> pd.DataFrame:
    counts = averager.counts(plan.problem.design, plan.questions[0])
    return pd.DataFrame(
        {"period": offset, "regions": int(counts[part])} | errors.of(answers, 0, part)
        for part, offset in enumerate(averager.offsets, 1)
    )


def _checks(plan: Plan, averager: Averager, answers: np.ndarray, errors: Errors) -> list[checks.Check]:
    found = list(filter(None, [checks.trend_before(plan.problem, averager.offsets, answers, errors)]))
    if early := plan.questions[-1].early:
        years, g, judged = plan.problem.panel.years, plan.problem.starts[0], errors.of(answers, len(answers) - 1)
        found.append(checks.Check("false_start", int(years[g] - years[g - early]), judged, judged["estimate"]))
    return found


def _path(plan: Plan) -> tuple[pd.DataFrame, np.ndarray]:
    """The treated regions' mean beside its counterfactual, and each region's weight (n,) in that."""
    panel, design = plan.problem.panel, plan.problem.design
    T = len(panel.years)
    gap, baseline, begun, weights = np.zeros(T), np.zeros(T), np.zeros(T, int), np.zeros(len(panel.Y))
    for g, members in design.cohorts(HOME):
        cohort, share = ESTIMATORS[plan.method](panel, design, members, g, T), len(members) / len(design.treated)
        gap += share * cohort.gap
        baseline[:g] += share * cohort.baseline
        begun[g:] += len(members)
        weights[cohort.donors] += share * cohort.weights
    actual = panel.Y[design.treated].mean(axis=0)
    columns = {"actual": actual, "counterfactual": actual - gap, "treated": begun, "baseline_weight": baseline}
    return pd.DataFrame({"year": panel.years, **columns}), weights


def _regions(problem: Problem, weights: np.ndarray) -> pd.DataFrame:
    zone, years = problem.design.zone, np.r_[problem.panel.years, np.nan]
    table = pd.DataFrame(
        {
            "region": problem.ids,
            "role": np.select([zone == HOME, zone > HOME], ["treated", "ring"], "comparison"),
            "ring": np.where(zone > HOME, zone, np.nan),
            "start": years[np.where(zone >= HOME, problem.design.first, -1)],
            "distance": np.select([zone == HOME, zone > HOME], [0, problem.distance], np.nan),
            "weight": weights,
        }
    )
    return table[zone >= COMPARISON].reset_index(drop=True)


def _rings(spec: PolicySpec, study: Study, effects: pd.DataFrame) -> pd.DataFrame:
    """The rows of `effects` for the rings, each under its outer distance."""
    limits = np.array(spec.rings)
    table = effects[effects["zone"] == "ring"].drop(columns="zone").reset_index(drop=True)
    table.insert(0, spec.ring_unit, limits.astype(int) if (limits == limits.round()).all() else limits)
    for limit in limits[table["regions"] == 0]:
        study.note(f"The ring that ends at {limit:g} {spec.ring_unit} holds no {study.data.noun[0]} of the sample.")
    return table

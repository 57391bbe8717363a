"""Which errors a design can support, and their replicates: placebo groups, or else a jackknife over whole areas."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from ...errors import counted
from ...study import Study
from .areas import FOLDS, random_folds, whole_areas
from .averages import Averager, Question
from .design import HOME, Design
from .errors import FEWEST_RANKED, Errors
from .placebos import Noise, placebo_designs, placebo_groups, separate_groups
from .problem import Problem
from .spec import PolicySpec

ROOM = 3
"""Placebos need a comparison group this many times the size of what they imitate."""
_MOST_OVERLAPPED = 400

T = TypeVar("T")


def has_room(problem: Problem, ringed: bool) -> bool:
    design = problem.design
    mapped = len(design.pool) if problem.points is None else np.isfinite(problem.points[design.pool, 0]).sum()
    return bool(mapped >= ROOM * ((design.zone >= HOME).sum() if ringed else len(design.treated)))


def errors_for(
    spec: PolicySpec, study: Study, problem: Problem, averager: Averager, questions: Sequence[Question]
) -> tuple[Errors, Errors]:
    """The errors of the effects at home, and those of the rings and the total."""
    nouns, design = study.data.noun[1], problem.design
    if spec.inference != "placebo":
        errors = _without_placebos(spec, study, problem, averager, questions)
        return errors, errors
    if has_room(problem, ringed=True):
        errors = _by_placebos(spec, study, problem, averager, questions, ringed=True)
        return errors, errors
    fallback = _without_placebos(spec, study, problem, averager, questions)
    at_home = has_room(problem, ringed=False)
    what, size = ("treated and ring", (design.zone >= HOME).sum()) if at_home else ("treated", len(design.treated))
    study.note(
        f"The {size:,} {what} {nouns} are too many for placebo groups among the {len(design.pool):,} to compare with, "
        f"so {'the rings’ ' if at_home else ''}intervals {_FALLBACKS[fallback.kind].format(nouns)}."
    )
    return _by_placebos(spec, study, problem, averager, questions, ringed=False) if at_home else fallback, fallback


_FALLBACKS = {
    "states": "come from leaving out one state at a time",
    "areas": "come from leaving out one block of adjoining {} at a time",
    "regions": "take the {} as independent, which makes them too narrow where neighbours move together",
    "none": "cannot be given",
}


def _by_placebos(
    spec: PolicySpec, study: Study, problem: Problem, averager: Averager, questions: Sequence[Question], ringed: bool
) -> Errors:
    groups, first = placebo_groups(problem, spec.placebos, study.rng(0))
    zones, noise = [question.zone for question in questions], Noise(problem, averager.offsets, questions)
    own, draws = noise.scales(problem.design, averager.answers(problem.design, questions)), []
    layouts: list[np.ndarray] = []
    for design in _counted(study, placebo_designs(problem, groups, first, ringed), len(groups), "Placebo"):
        answers = averager.answers(design, questions)
        draws.append(answers * (own / noise.scales(design, answers))[:, None])
        if len(layouts) < _MOST_OVERLAPPED:
            layouts.append(design.zone[problem.design.pool].astype(np.int8))
    df = {zone: separate_groups(np.array(layouts) == zone) for zone in set(zones)}
    is_shaped = problem.points is not None or groups.shape[1] == 1
    if not is_shaped:
        study.note(
            f"There is no map, so the placebo groups are drawn at random. If the treated {study.data.noun[1]} are "
            "neighbours, the intervals are too narrow."
        )
    if len(groups) < FEWEST_RANKED:
        study.note(f"With only {counted(len(groups), 'placebo')}, the intervals take their effects to be normal.")
    dfs = np.outer([df[zone] for zone in zones], np.ones(1 + len(averager.offsets)))
    return Errors("placebo" if is_shaped else "placebo_random", np.array(draws), dfs)


def _without_placebos(
    spec: PolicySpec, study: Study, problem: Problem, averager: Averager, questions: Sequence[Question]
) -> Errors:
    design, (noun, nouns) = problem.design, study.data.noun
    if spec.inference != "regions" and (found := whole_areas(problem, study.data.states)):
        return Errors(found[0], *_jackknife(study, averager, design, questions, found[1]))
    if spec.inference == "areas":
        study.note(f"The {nouns} do not span enough areas, so the errors are by {noun}.")
    draws = np.zeros((max(len(design.zone), FOLDS), len(questions), 1 + len(averager.offsets)))
    df = np.array([np.where(averager.counts(design, one) > 1, np.inf, 0) for one in questions])
    df[[(design.zone == one.zone).sum() < 2 for one in questions]] = 0
    if matched := [place for place, one in enumerate(questions) if one.method != "did"]:
        folds = random_folds(design, study.rng(1))
        refits, df[matched] = _jackknife(study, averager, design, [questions[place] for place in matched], folds)
        draws[: len(refits), matched] = refits
    for place, one in enumerate(questions):
        if one.method == "did":
            draws[: len(design.zone), place] = averager.influence(design, one)
    if len(design.treated) == 1:
        study.note(f"One treated {noun} has no spread of its own, so only placebos can give it an interval.")
    return Errors("regions" if len(design.treated) > 1 else "none", draws, df)


def _jackknife(
    study: Study, averager: Averager, design: Design, questions: Sequence[Question], areas: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The draws from leaving out each area, and degrees of freedom from the side that spans fewer of them."""
    labels = np.unique(areas[areas >= 0])
    designs = (design.without(areas == label) for label in labels)
    refits = np.array([averager.answers(less, questions) for less in _counted(study, designs, len(labels), "Refit")])
    alone = (design.without(areas != label) for label in labels)
    spans = np.sum([[averager.counts(area, one) > 0 for one in questions] for area in alone], axis=0)
    df = np.minimum(spans, len(set(areas[design.pool]))) - 1.0
    return np.sqrt(1 - 1 / len(labels)) * (refits - refits.mean(axis=0)), df


def _counted(study: Study, items: Iterator[T], count: int, what: str) -> Iterator[T]:
    for done, item in enumerate(items):
        study.progress(0.95 * done / count, f"{what} {done + 1:,} of {count:,}")
        yield item

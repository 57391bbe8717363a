"""From the cohorts' gaps to a zone's effect and its effects by years since the start. Each region-year counts once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .design import HOME, Design, Panel
from .estimators import ESTIMATORS, comparisons
from .spec import Method


class Question(NamedTuple):
    """The effect on a zone by one method. With `early`, that of a false start so many periods before the true one."""

    method: Method
    zone: int = HOME
    early: int = 0


@dataclass(frozen=True, eq=False)
class Averager:
    """An answer is a vector (1 + P,): the overall effect, then that at each of the P `offsets`, in years."""

    panel: Panel
    offsets: np.ndarray
    _cells: dict[tuple[int, int], np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, panel: Panel, design: Design) -> "Averager":
        return cls(panel, np.unique(panel.years - panel.years[design.first[design.treated], None]))

    def answer(self, design: Design, question: Question) -> np.ndarray:
        """NaN where the design has no region to average, or none to compare with."""
        total, count = np.zeros((2, 1 + len(self.offsets)))
        for members, g, stop in self._spans(design, question) if len(design.pool) else []:
            cells = len(members) * self._cells_of(g, stop)
            total += ESTIMATORS[question.method](self.panel, design, members, g, stop).gap @ cells
            count += cells.sum(axis=0)
        return total / np.where(count > 0, count, np.nan)

    def counts(self, design: Design, question: Question) -> np.ndarray:
        """The region-years behind each part of an answer."""
        parts = (
            len(members) * self._cells_of(g, stop).sum(axis=0) for members, g, stop in self._spans(design, question)
        )
        return sum(parts, np.zeros(1 + len(self.offsets)))

    def answers(self, design: Design, questions: Sequence[Question]) -> np.ndarray:
        return np.array([self.answer(design, question) for question in questions])

    def influence(self, design: Design, question: Question) -> np.ndarray:
        """Each region's part (n, 1 + P) in the error of a difference-in-differences, cohorts' sizes included."""
        Y, X = self.panel.Y, np.column_stack([np.ones(len(self.panel.X)), self.panel.X])
        answer = self.answer(design, question)
        parts, count = np.zeros((len(Y), len(answer))), self.counts(design, question)
        for members, g, stop in self._spans(design, question):
            cells = self._cells_of(g, stop)
            for periods, donors, w in comparisons(self.panel, design, members, g, stop):
                change = Y[:, periods] - Y[:, [g - 1]]
                surprise = (change - X @ np.linalg.lstsq(X[donors], change[donors])[0]) @ cells[periods]
                parts[members] += surprise[members] - cells[periods].sum(axis=0) * answer
                parts[donors] -= len(members) * w[:, None] * surprise[donors]
        return parts / np.where(count > 0, count, np.nan)

    def _spans(self, design: Design, question: Question) -> list[tuple[np.ndarray, int, int]]:
        T, early = len(self.panel.years), question.early
        return [(members, g - early, g if early else T) for g, members in design.cohorts(question.zone)]

    def _cells_of(self, g: int, stop: int) -> np.ndarray:
        """Which of a cohort's periods enter each part of an answer, (T, 1 + P)."""
        if (g, stop) not in self._cells:
            since = self.panel.years - self.panel.years[g]
            cells = np.column_stack([since >= 0, since[:, None] == self.offsets]).astype(float)
            cells[stop:] = 0
            self._cells[g, stop] = cells
        return self._cells[g, stop]

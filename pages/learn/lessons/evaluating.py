"""Lessons on judging a programme."""

from ..lesson import Lesson

LESSONS: list[Lesson] = []

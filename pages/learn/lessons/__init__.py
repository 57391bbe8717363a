"""The course: a lesson for each model page. tests/pages/test_lessons.py checks every step and answer."""

from . import describing, explaining, following

PARTS = {"See the pattern": describing.LESSONS, "Explain it": explaining.LESSONS, "Trace it": following.LESSONS}
COURSE = [lesson for lessons in PARTS.values() for lesson in lessons]

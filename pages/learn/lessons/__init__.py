"""The course: a lesson for each model page. The tests in tests/pages/lessons check every step and answer."""

from . import describing, evaluating, explaining, following, profiling

PARTS = {
    "See the pattern": describing.LESSONS,
    "Explain it": explaining.LESSONS,
    "Trace it": following.LESSONS,
    "Put it to use": [*profiling.LESSONS, *evaluating.LESSONS],
}
COURSE = [lesson for lessons in PARTS.values() for lesson in lessons]

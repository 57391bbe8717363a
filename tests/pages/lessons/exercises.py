"""Each exercise is done on its page: the steps must name what is there, and the answer must be the engine's."""

import re
from functools import cache

from components import blocks, links
from components.fields import Field, Group, Region, Slider, Term
from pages.learn.lessons import COURSE
from tests.pages.drawing import draw

LESSONS = {lesson.path.removeprefix("/learn/"): lesson for lesson in COURSE}


@cache
def stages(slug):
    """The page as it opens, and after each step."""
    lesson, drawn = LESSONS[slug], {}
    for document in lesson.documents():
        if links.encode(document) not in drawn:
            drawn[links.encode(document)] = draw(lesson.page, document=document)
    return [drawn[links.encode(document)] for document in lesson.documents()]


def results(slug):
    """The Result at the start, and after each step that changes it."""
    return list({id(drawn.result): drawn.result for drawn in stages(slug)}.values())


def fields_of(page, drawn):
    pending = [*page.controls(drawn.view), *(one for block in drawn.blocks for one in getattr(block, "controls", ()))]
    for block in drawn.blocks:
        if path := (getattr(block, "follows", None) or {}).get("step"):
            yield Slider(path, block.steps_label, "", block.values.columns.tolist())
    while pending:
        control = pending.pop()
        if isinstance(control, Group):
            pending += control.controls
        elif isinstance(control, Field):
            yield control


def headings_of(drawn):
    stats = [stat.label for block in drawn.blocks if isinstance(block, blocks.Stats) for stat in block.stats]
    return {*stats, *(getattr(block, "title", None) for block in drawn.blocks)}


def choice_of(field, value, view):
    """The words for `value` in a list; None for a field that lists nothing."""
    if isinstance(field, Region):
        return view.name(value)
    if isinstance(field, Term) and isinstance(value, str):
        return view.label(value)
    if hasattr(field, "steps"):
        assert set(value if field.span else [value]) <= set(field.steps)
    options = getattr(field, "options", ())
    pairs = options.items() if isinstance(options, dict) else options
    return next((label for option, label in pairs if option == value), None)


def says(slug, *phrases):
    answer = " ".join(LESSONS[slug].answer)
    assert [phrase for phrase in phrases if phrase not in answer] == []


def row(result, table, **where):
    rows = result.tables[table]
    for column, value in where.items():
        rows = rows[rows[column] == value]
    assert len(rows) == 1
    return rows.iloc[0]


def slugs(module):
    return [lesson.path.removeprefix("/learn/") for lesson in module.LESSONS]


def assert_steps_name_what_is_on_the_page(slug):
    lesson = LESSONS[slug]
    for step, before in zip(lesson.steps, stages(slug), strict=False):
        named = set(re.findall(r"\*(.+?)\*", step.text))
        fields = {field.path: field for field in fields_of(lesson.page, before)}
        used = {fields[path].label for path in step.changes}
        chosen = {choice_of(fields[path], value, before.view) for path, value in step.changes.items()}
        assert used <= named
        assert named <= used | chosen | headings_of(before)

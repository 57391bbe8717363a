import pages
from components.page import ModelPage
from pages.learn.lessons import COURSE
from pages.learn.sandboxes import SANDBOXES
from tests.pages.lessons.exercises import LESSONS


def test_every_model_page_has_a_lesson_and_every_sandbox_belongs_to_one():
    assert {lesson.page.path for lesson in COURSE} == {one.path for one in pages.IN_MENU if isinstance(one, ModelPage)}
    assert {name for lesson in COURSE for name in lesson.sandboxes} == set(SANDBOXES)
    for name, page in SANDBOXES.items():
        assert name in LESSONS[page.intro[0].links["Its lesson"].removeprefix("/learn/")].sandboxes


def test_the_lesson_of_each_further_question_has_an_exercise_on_that_question():
    course = {lesson.path: lesson for lesson in COURSE}
    further = [pair for one in pages.IN_MENU if isinstance(one, ModelPage) for pair in one.lessons.items()]
    assert len(further) >= 6
    for kind, path in further:
        assert kind in {document["model"]["kind"] for document in course[path].documents()}

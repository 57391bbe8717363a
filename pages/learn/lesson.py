"""What a lesson is made of, and how it is laid out."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from dash import get_asset_url, get_relative_path, html
from dash.development.base_component import Component

from components import links
from components.blocks import Equation
from components.page import ModelPage
from components.render import static_blocks
from components.view import View

from .sandboxes import SANDBOXES


@dataclass(frozen=True)
class Step:
    """`text` has what is written on the page between asterisks. `changes` is what the step does to the Analysis."""

    text: str
    changes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Lesson:
    page: ModelPage
    _: KW_ONLY
    question: str
    summary: str
    idea: Sequence[str]
    equation: Equation
    caution: str
    example: str | links.Document
    """One of the page's worked examples, or a document of the lesson's own."""
    about_example: str
    steps: Sequence[Step]
    task: str
    answer: Sequence[str]
    sandboxes: Sequence[str] = ()
    topic: str = ""
    """Names a further lesson on the same page, such as "Mobility"."""

    @property
    def name(self) -> str:
        return self.topic or self.page.name

    @property
    def path(self) -> str:
        if self.topic:
            return f"/learn/{self.topic.lower().replace(' ', '-')}"
        return self.page.lesson

    def documents(self) -> list[links.Document]:
        """The live example, and what it is after each step."""
        found = [self.page.examples("")[self.example] if isinstance(self.example, str) else self.example]
        for step in self.steps:
            found.append(links.edited(found[-1], step.changes))
        return found


def layout(lesson: Lesson, course: Sequence[Lesson]) -> Component:
    place = course.index(lesson)
    start, *_, end = (links.to_analysis(lesson.page.path, document) for document in lesson.documents())
    answer = [html.Summary("Show the answer", className="button"), *map(html.P, lesson.answer)]
    answer.append(html.P(_beside("Open the finished analysis", end)))
    idea = [
        html.H2("The idea"),
        *map(html.P, lesson.idea),
        static_blocks([lesson.equation], View({}), lesson.path),
        html.P([html.Strong("Take care. "), lesson.caution], className="lesson-caution"),
    ]
    exercise = [
        html.H2("Try it"),
        html.P(lesson.about_example),
        html.P(_beside("Open the live example", start, "button strong")),
        html.Ol([html.Li(_stressed(step.text)) for step in lesson.steps]),
        html.P(lesson.task, className="lesson-task"),
        html.Details(answer, className="lesson-answer"),
    ]
    where = [_link("Learn", "/learn"), f" · Lesson {place + 1} of {len(course)} · {lesson.name}"]
    parts = [
        html.P(where, className="lesson-where"),
        html.Section(idea, className="lesson-idea"),
        html.Section(exercise, className="lesson-exercise"),
        html.Section([html.H2("Set the truth yourself"), sandbox_cards(lesson.sandboxes)])
        if lesson.sandboxes
        else None,
        _onward(course, place),
    ]
    # The key makes a new lesson new elements, so that an answer opened in the last one does not stay open.
    return html.Article(parts, className="lesson", key=lesson.path)


def sandbox_cards(names: Sequence[str]) -> Component:
    cards = [
        html.A(
            [
                html.Img(src=get_asset_url(f"learn/{name}.svg"), alt="", width=96, height=72),
                html.Div([html.Small(SANDBOXES[name].name), html.Strong(SANDBOXES[name].question)]),
            ],
            href=get_relative_path(SANDBOXES[name].path),
        )
        for name in names
    ]
    return html.Div(cards, className="sandbox-cards")


def _link(children: Any, link: str, **more: Any) -> Component:
    return html.A(children, href=get_relative_path(link), **more)


def _beside(label: str, link: str, style: str = "") -> Component:
    """Opens in a new tab, so that the steps stay in view."""
    return _link([label, html.Small(" (new tab)")], link, target="_blank", className=style)


def _stressed(text: str) -> list[Any]:
    return [html.Strong(part) if place % 2 else part for place, part in enumerate(text.split("*"))]


def _onward(course: Sequence[Lesson], place: int) -> Component:
    stops = [("All lessons", "/learn"), *((one.question, one.path) for one in course)]
    stops.append(("The sandboxes", "/learn#sandboxes"))
    ends = [
        _link([html.Small(label), title], link, rel=rel)
        for label, rel, (title, link) in (("← Previous", "prev", stops[place]), ("Next →", "next", stops[place + 2]))
    ]
    return html.Nav(ends, className="lesson-onward", **{"aria-label": "Lessons"})

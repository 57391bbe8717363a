"""`/learn`: a lesson for each model page, and sandboxes in which the truth is known."""

from collections.abc import Mapping

from dash import get_relative_path, html
from dash.development.base_component import Component

from components.page import PlainPage

from .lesson import Lesson, layout, sandbox_cards
from .lessons import COURSE, PARTS
from .sandboxes import SANDBOXES


def index(query: Mapping[str, str]) -> Component:
    welcome = (
        "Short lessons take you from reading a map to judging a programme. Each has one idea, one equation and an "
        "exercise to run. You need only know what a regression is."
    )
    starts = [
        html.A("Start with lesson 1", href=get_relative_path(COURSE[0].path), className="button strong"),
        html.A("Go to the sandboxes", href="#sandboxes", className="button"),
    ]
    parts = [html.Section([html.H2(title), *map(_entry, lessons)]) for title, lessons in PARTS.items()]
    sandboxes = [
        html.H2("Sandboxes"),
        html.P(
            "With real data you never learn whether a method got it right. Here you set the truth with sliders, "
            "simulate it on a state’s counties, and see what each estimator makes of it."
        ),
        sandbox_cards(list(SANDBOXES)),
    ]
    teaching = [
        html.H2("Teaching with it"),
        html.P(
            "The address bar always holds the whole analysis, with its random seed. Set a page up, press “Copy link”, "
            "and every student opens the same numbers. Students can hand in a link or a report in the same way."
        ),
    ]
    body = [
        html.Div([html.P(welcome), html.Div(starts, className="buttons")], className="learn-welcome"),
        html.Div(parts, className="learn-parts"),
        html.Section(sandboxes, id="sandboxes"),
        html.Section(teaching),
    ]
    return html.Div(body, className="learn")


def _entry(lesson: Lesson) -> Component:
    number = html.Span(COURSE.index(lesson) + 1, className="learn-number")
    words = html.Div([html.Strong(lesson.question), html.Small(f"{lesson.name}: {lesson.summary}")])
    return html.A([number, words], href=get_relative_path(lesson.path), className="learn-entry")


def _page(lesson: Lesson) -> PlainPage:
    return PlainPage(lesson.path, f"Lesson: {lesson.name}", lesson.question, lambda query: layout(lesson, COURSE))


PAGE = PlainPage("/learn", "Learn", "Learn how places grow, and how we know", index)
PAGES = [*map(_page, COURSE), *SANDBOXES.values()]

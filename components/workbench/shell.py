"""The frame around every page: the masthead, the menus, and the places where a page is drawn."""

import re
from collections.abc import Mapping, Sequence

import dash_mantine_components as dmc
from dash import Dash, dcc, get_relative_path, html
from dash.development.base_component import Component

from .. import theme
from ..page import ModelPage, Page
from . import router, run_panel

Menu = Mapping[str, Sequence[Page]] | Sequence[Page]
"""Pages, in groups by what the user wants to do."""

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON" type="image/svg+xml">{%css%}</head>
<body>{%app_entry%}<noscript>Spillover needs JavaScript.</noscript>{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def install(app: Dash, pages: Mapping[str, Page], menu: Menu, files: Mapping[str, tuple[str, str]]) -> None:
    """`pages` are by path. `files` gives each kind of download its label and a line about it."""
    app.index_string = _PAGE.replace("ICON", app.get_asset_url("icon.svg"))
    _load_grid_on_demand(app)
    app.renderer = "var renderer = new DashRenderer({callback_resolved: spillover.resolved});"
    app.layout = _layout(menu, files)
    router.install(app, pages)
    for page in pages.values():
        if not isinstance(page, ModelPage):
            page.install(app)


def _load_grid_on_demand(app: Dash) -> None:
    """AG Grid's script is a third of all that a page would load. assets/figures.js runs it when a grid needs it."""
    whole = app.interpolate_index

    def interpolate(scripts: str = "", **parts: str) -> str:
        idle = r'<script type="text/plain" data-library="dash_ag_grid" \1'
        return whole(scripts=re.sub(r'<script (src="[^"]*/dash_ag_grid/)', idle, scripts), **parts)

    app.interpolate_index = interpolate


def _layout(menu: Menu, files: Mapping[str, tuple[str, str]]) -> Component:
    results = html.Div([run_panel.layout(), html.Div(id="results", className="blocks")], id="outcome")
    controls = html.Section(id="controls", **{"aria-label": "Controls"})
    fold = html.Button("Change the settings", id="show-controls", className="button", **{"aria-expanded": "false"})
    main = [
        html.Div([html.H1(id="question", tabIndex=-1), html.Div(id="sample"), _tools(files)], className="page-head"),
        html.Div(id="notice", role="status"),
        html.Div(id="problem", role="alert"),
        html.Div(id="intro", className="blocks"),
        html.Div([fold, controls, results], id="workbench"),
        html.Div(id="plain"),
    ]
    shell = [
        html.A("Skip to the page", href="#question", className="skip"),
        _masthead(menu),
        html.Main(main),
        dcc.Store(id="request"),
        dcc.Store(id="frame"),
        dcc.Store(id="plain-page"),
    ]
    return dmc.MantineProvider(html.Div(shell, id="shell"), theme=theme.MANTINE, defaultColorScheme="auto")


def _masthead(menu: Menu) -> Component:
    def link(page: Page) -> Component:
        return html.A(page.name, href=get_relative_path(page.path), title=page.question, **{"data-page": page.path})

    entries = [
        html.Div([html.Span(purpose), *map(link, group)], role="group", **{"aria-label": purpose})
        for purpose, group in (menu if isinstance(menu, Mapping) else {"": menu}).items()
    ]
    scheme = dmc.ColorSchemeToggle(
        lightIcon=html.Span(className="icon-moon"),
        darkIcon=html.Span(className="icon-sun"),
        **{"aria-label": "Switch between light and dark"},
    )
    return html.Header(
        [
            html.A("Spillover", href=get_relative_path("/"), className="brand"),
            html.Nav(entries, **{"aria-label": "Pages"}),
            html.Div(
                [html.A("Recent runs", href=get_relative_path("/runs"), className="quiet"), scheme],
                className="masthead-tools",
            ),
        ],
        className="masthead",
    )


def _tools(files: Mapping[str, tuple[str, str]]) -> Component:
    items = [
        html.Button([label, html.Small(detail)], type="button", **{"data-download": kind})
        for kind, (label, detail) in files.items()
    ]
    items.append(html.Button(["Open an Analysis", html.Small("Load a saved Analysis file")], id="open-analysis"))
    return html.Div(
        [
            html.A("Lesson", id="lesson", className="button", href=get_relative_path("/learn")),
            html.Button("Copy link", id="copy-link", className="button"),
            html.Details([html.Summary("Files", className="button"), html.Div(items)], className="menu"),
            html.Button("Briefing", className="button strong", title="Two pages as PDF", **{"data-download": "pdf"}),
        ],
        id="tools",
    )

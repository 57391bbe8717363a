"""A Table block as Dash components: set like a newspaper's when short, and a grid when long."""

import json
from typing import Any

import dash_ag_grid
from dash import html
from dash.development.base_component import Component

from engine.result import plain

from ..blocks import Table
from ..fields import hint
from ..screen import Area

_MOST_PLAIN_ROWS = 40


def render_table(table: Table, area: Area) -> Component:
    key = f"{table.key} table"
    return area.later(key, _grid(table)) if len(table.frame) > _MOST_PLAIN_ROWS else area.slot(key, _plain(table))


def _plain(table: Table) -> Component:
    sides = [{"className": "right"} if is_number else {} for is_number in table.numeric]
    heads = [
        html.Th([head.label, hint(head.help)], scope="col", **side)
        for head, side in zip(table.heads, sides, strict=True)
    ]
    regions = table.frame["region"].tolist() if table.click else []
    rows = []
    for place, (cells, is_marked) in enumerate(zip(table.cells(), table.marks, strict=True)):
        first: Any = cells[0]
        if table.click:
            changes = json.dumps({table.click: regions[place]})
            first = _tag("Button", first, {"className": "row-link", "data-changes": changes})
        row = [_tag("Td", cell, side) for cell, side in zip([first, *cells[1:]], sides, strict=True)]
        rows.append(_tag("Tr", row, {"className": "marked"} if is_marked else {}))
    body = html.Table([html.Thead(html.Tr(heads)), html.Tbody(rows)])
    return html.Div(body, className="table", tabIndex=0, role="group", **{"aria-label": table.title})


def _tag(name: str, children: Any, props: dict[str, str]) -> dict[str, Any]:
    """An html component as Dash sends it. Making hundreds through their classes takes many times longer."""
    return {"type": name, "namespace": "dash_html_components", "props": {"children": children, **props}}


def _grid(table: Table) -> Component:
    """A row holds each cell's text as t0, t1..., and numbers as c0, c1..., so that they sort as numbers."""
    columns = []
    rows = [{f"t{j}": cell for j, cell in enumerate(cells)} for cells in table.cells()]
    for j, (name, head, is_number) in enumerate(zip(table.columns, table.heads, table.numeric, strict=True)):
        column: dict[str, Any] = {
            "field": f"t{j}",
            "headerName": head.label,
            "headerTooltip": head.help or None,
            "flex": 1,
            "minWidth": 110,
        }
        if is_number:
            for row, value in zip(rows, plain(table.frame[name].tolist()), strict=True):
                row[f"c{j}"] = value
            column |= {"field": f"c{j}", "type": "rightAligned", "valueFormatter": {"function": f"params.data.t{j}"}}
        else:
            column |= {"filter": True, "flex": 2, "minWidth": 170}
        columns.append(column)
    for row, is_marked in zip(rows, table.marks, strict=True):
        if is_marked:
            row["marked"] = "yes"
    if table.click:
        for row, region in zip(rows, table.frame["region"], strict=True):
            row["region"] = region
    return dash_ag_grid.AgGrid(
        id={"type": "grid", "key": table.key},
        rowData=rows,
        columnDefs=columns,
        defaultColDef={"wrapHeaderText": True, "autoHeaderHeight": True, "cellDataType": False},
        rowClassRules={"marked": "params.data.marked"},
        dashGridOptions={
            "pagination": True,
            "paginationPageSize": 12,
            "paginationPageSizeSelector": False,
            "domLayout": "autoHeight",
            "rowHeight": 30,
            "enableCellTextSelection": True,
            "ensureDomOrder": True,
        },
        style={"height": None},
        className="grid",
        **({"getRowId": "params.data.region"} if table.click and table.frame["region"].is_unique else {}),
    )

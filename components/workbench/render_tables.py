"""A Table block on the page: set like a newspaper's when short, and a grid when long."""

from typing import Any

import dash_ag_grid
from dash.development.base_component import Component

from engine.result import plain

from ..blocks import Table
from ..screen import Area

_MOST_PLAIN_ROWS = 40


def render_table(table: Table, area: Area) -> Component:
    if len(table.frame) > _MOST_PLAIN_ROWS:
        return area.later(f"{table.key} grid", _grid(table))  # a key of its own, as a table may grow into a grid
    content = {
        "title": table.title,
        "heads": [[head.label, head.help] for head in table.heads],
        "right": table.numeric,
        "rows": table.cells(),
        "marked": table.marks,
        "changes": [{table.click: region} for region in table.frame["region"].tolist()] if table.click else None,
    }
    return area.table(f"{table.key} table", content)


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

"""The two ways in, at the top of the page: a place to drop files, and BEA's tables. assets/data.js works them."""

from dash import html
from dash.development.base_component import Component

from engine.data.readers import limits

_DOWNLOADS = {
    "CAINC1,CAINC5N,CAEMP25N": "Income, earnings and jobs",
    "CAINC1": "Income only (quick)",
    "CAINC5S,CAEMP25S": "Earnings and jobs, 1969–2000",
}


def layout() -> list[Component]:
    drop = [
        html.H2("Drop a file here, just as you downloaded it", className="card-title"),
        html.P(
            "CSV, Excel, Parquet, Stata or a zip of them. Shapes as GeoJSON, GeoPackage or a zipped shapefile. "
            "Neighbours as GAL, GWT, a matrix or a table of flows. "
            f"Up to {limits.MAX_FILE_BYTES / 1e6:,.0f} MB a file.",
            className="caption",
        ),
        html.Button("Choose files", id="choose-files", className="button strong"),
        _status("upload"),
    ]
    options = [html.Option(label, value=tables) for tables, label in _DOWNLOADS.items()]
    choice = html.Select(options, id="bea-tables", className="button", **{"aria-label": "BEA tables"})
    bea = [
        html.H2("Or every US county, from BEA", className="card-title"),
        html.P("The Bureau of Economic Analysis's latest figures, joined. Needs the internet.", className="caption"),
        html.Div([choice, html.Button("Fetch", id="fetch-bea", className="button strong")], className="buttons"),
        _status("fetch"),
    ]
    return [
        html.Section(drop, id="drop", className="arrival half", **{"data-limit": limits.MAX_FILE_BYTES}),
        html.Section(bea, id="bea", className="arrival half"),
    ]


def _status(name: str) -> Component:
    """Left empty, for the script to fill."""
    return html.Div(id=f"{name}-status", className="arrival-status", role="status")

"""The peer of the map benchmarks: a year slider and `px.choropleth` of the counties, as Dash's tutorial builds it."""

import socket
from typing import Any

import plotly.express as px
import shapely
import waitress
from dash import Dash, Input, Output, dcc, html

from engine.data import builtins


def build() -> Dash:
    data = builtins.load("county_decades")
    assert data.geography is not None
    simple = shapely.set_precision(shapely.coverage_simplify(data.geography.shapes, 0.04), 1e-3)
    features = [
        {"type": "Feature", "id": id_, "geometry": shapely.geometry.mapping(shape)}
        for id_, shape in zip(
            data.geography.regions.index, shapely.orient_polygons(simple, exterior_cw=True), strict=True
        )
    ]
    app = Dash(__name__, assets_folder="none")
    app.server.add_url_rule("/base/<name>", "base", lambda name: {"type": "Topology", "objects": {}, "arcs": []})
    slider = dcc.Slider(data.years[0], data.years[-1], 10, value=data.years[-1], id="year")
    app.layout = html.Div([slider, dcc.Graph(id="map", config={"topojsonURL": "/base/"})])

    @app.callback(Output("map", "figure"), Input("year", "value"))
    def draw(year: int) -> Any:
        rows, shapes = data.frame[data.frame["year"] == year], {"type": "FeatureCollection", "features": features}
        figure = px.choropleth(rows, geojson=shapes, locations="id", color="median_family_income", scope="usa")
        return figure.update_geos(visible=False)

    return app


if __name__ == "__main__":
    server = waitress.create_server(build().server, sockets=[listener := socket.create_server(("127.0.0.1", 0))])
    print(f"http://127.0.0.1:{listener.getsockname()[1]}/", flush=True)
    server.run()

"""The peer of `speed_jobs`: a Dash app with one empty background callback, on the stock DiskcacheManager."""

import os
import socket

import diskcache
import waitress
from dash import Dash, DiskcacheManager, Input, Output, dcc, html


def echo(value: int) -> int:
    return value


if __name__ == "__main__":
    manager = DiskcacheManager(diskcache.Cache(os.environ["SPILLOVER_HOME"]))
    app = Dash(__name__, background_callback_manager=manager)
    app.layout = html.Div([dcc.Store("asked"), dcc.Store("answered")])
    app.callback(Output("answered", "data"), Input("asked", "data"), background=True)(echo)
    listener = socket.create_server(("127.0.0.1", 0))
    print(f"http://127.0.0.1:{listener.getsockname()[1]}/", flush=True)
    waitress.create_server(app.server, sockets=[listener]).run()

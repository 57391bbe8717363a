"""A model that tests can hold, release and break, and the `spillover` command with that model and one bare page.

Run as a script. Job processes read the main script again, which is how they come to know the model.
"""

import ctypes
import json
import os
import sys
import time
import types
from pathlib import Path
from typing import ClassVar, Literal
from urllib.parse import unquote

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import numpy as np
import pandas as pd

from engine import Analysis, Result, UserError, home, models
from engine.spec import ModelSpec

Ending = Literal["finish", "refuse", "raise", "exit", "go_deaf", "freeze", "hog", "hoard"]
HOARD = []


class ToySpec(ModelSpec):
    kind: Literal["toy"]
    tag: str
    held: bool = False
    then: Ending = "finish"
    later: Ending = "finish"
    kilobytes: int = 1
    shock: float = 1.0

    follow_ups: ClassVar = frozenset({"shock", "later"})


def fit(spec, study):
    with (home.folder("toy") / f"{spec.tag}.fits").open("a") as record:
        record.write(f"{os.getpid()}\n")
    give_up = time.monotonic() + 300
    while spec.held and not (home.folder("toy") / f"{spec.tag}.go").exists() and time.monotonic() < give_up:
        study.progress(0.4, f"Holding {spec.tag}")
        time.sleep(0.02)
    end(spec.then)
    draws = study.rng(0).normal(size=125 * spec.kilobytes)
    return Result({"rows": pd.DataFrame({"tag": [spec.tag]})}, {"tag": spec.tag}, arrays={"draws_x": draws})


def end(how):
    match how:
        case "refuse":
            raise UserError("There is no column 'wages'; choose another.")
        case "raise":
            raise ZeroDivisionError("a secret of the server")
        case "exit":
            os._exit(9)
        case "go_deaf":
            time.sleep(300)
        case "freeze":
            ctypes.PyDLL(None).sleep(300)  # keeps the interpreter's lock
        case "hog":
            hoard = np.ones(100_000_000)
            time.sleep(300 * hoard[0])
        case "hoard":
            HOARD.append(np.ones(40_000_000))


def follow_up(spec, study, fitted):
    if spec.later == "freeze":
        (home.folder("toy") / f"{spec.tag}-later.fits").write_text(str(os.getpid()))
    end(spec.later)
    return Result(statistics={"response": spec.shock * fitted.arrays["draws_x"][0]})


MODEL = models.Model(ToySpec, fit, follow_up)


def analysis(tag, **fields):
    return Analysis.from_dict({"data": {"source": "state_income"}, "model": {"kind": "toy", "tag": tag, **fields}})


def install(app, *_):
    """A page that takes {"analysis", "start"} from the address, and shows the Result's tag.

    The route /quick gives the Result of an Analysis as a page's quick fit.
    """
    import dash_mantine_components as dmc
    import flask
    from dash import Input, Output, dcc, html

    from components.workbench import model_page as workbench
    from components.workbench import run_panel
    from jobs import results

    app.layout = dmc.MantineProvider(html.Main([dcc.Location("url"), run_panel.layout(), html.H1("none", id="answer")]))

    @app.server.post("/quick")
    def quick():
        try:
            return results.compute(Analysis.from_dict(flask.request.json)).to_dict()
        except Exception as error:
            return {"error": workbench.sentence(error)}

    @app.callback(
        Output("answer", "children"),
        Output("run-request", "data"),
        Input("url", "search"),
        Input("run-finished", "data"),
    )
    def draw(search, finished):
        if not search:
            return "none", None
        request = json.loads(unquote(search[1:])) | {"title": "A toy", "link": f"/{search}"}
        result = results.lookup(Analysis.from_dict(request["analysis"]))
        return (result.statistics["tag"], None) if result else ("none", request)


if __name__ in ("__main__", "__mp_main__"):
    for name in ("toy_model", "components.workbench.shell"):
        sys.modules[name] = types.ModuleType(name)
        vars(sys.modules[name]).update(MODEL=MODEL, install=install)
    models.KINDS["toy"] = "toy_model"

if __name__ == "__main__":
    import cli
    from jobs import processes

    if method := os.environ.get("TOY_START_METHOD"):
        processes.START_METHOD = method
        if "worker" in sys.argv:
            import billiard

            billiard.set_start_method(method)
    sys.exit(cli.main())

"""`/systems`: simultaneous equations with spatial lags, their impacts, and a policy scenario."""

from components.page import ModelPage
from components.view import View

from .controls import controls, mends
from .examples import examples, suggest
from .results import present

_QUICK_CELLS = 6_000_000


def is_long(view: View) -> bool:
    periods = len(view.get("model.periods")) or len(view.study.years)
    columns = sum(
        len(equation["x"]) * 4 + len(equation["endogenous"]) + len(equation["spatial_lags"])
        for equation in view.analysis.to_dict()["model"]["equations"]
    )
    return len(view.ids) * periods * columns > _QUICK_CELLS


PAGE = ModelPage(
    "/systems",
    "Systems",
    "Do jobs follow people, or people jobs?",
    kinds=["panel_system"],
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    mends=mends,
    is_long=is_long,
    method="Each outcome may depend on the others, on the neighbours’ outcomes, and on a lasting effect for each "
    "region. EC3SLS and E3SLS follow Baltagi and Liu (2009). FGS2SLS and FGS3SLS follow Gebremariam et al. (2011), and "
    "also let errors spread between neighbours. The instruments are all the exogenous terms and, in a spatial model, "
    "their neighbours’ values. Impacts solve all equations at once within one period; their 95% intervals come from "
    "draws of the coefficients.",
)

"""`/regression`: what goes with growth, allowing for instruments and for neighbours."""

from typing import Any

from components.blocks import Block
from components.page import ModelPage
from components.view import View
from engine import Result

from ..outcomes import YEARS
from . import local, results
from .controls import controls, mends
from .examples import examples, suggest
from .pace import WITHOUT_EXTRAS, is_large, is_long


def present(view: View, result: Result) -> list[Block]:
    return (local if view.get("model.kind") == "gwr" else results).present(view, result)


def preview(view: View) -> dict[str, Any] | None:
    return None if view.get("model.kind") == "gwr" or is_large(view) else WITHOUT_EXTRAS


PAGE = ModelPage(
    "/regression",
    "Regression",
    "What goes with growth?",
    kinds=["regression", "gwr"],
    lessons={"gwr": "/learn/local-regression"},
    examples=examples,
    suggest=suggest,
    controls=controls,
    present=present,
    method="After Monchuk, Hayes, Miranowski and Lambert (2010). Spatial models are fitted by maximum likelihood (ML) "
    "or by Kelejian and Prucha's generalised moments (GM). Every bootstrap draw estimates λ and the coefficients "
    "again. Unlike the paper, by default a draw also repeats the first stage, and intervals are basic ones, which "
    "take out the bootstrap's estimate of bias. The wild scheme is an addition to the paper's three. Local "
    "regressions (GWR) weigh the nearest regions by an adaptive bisquare kernel; the multiscale version gives "
    "each term its own bandwidth. Their test for variation allows for spatial errors.",
    years=YEARS,
    is_long=is_long,
    preview=preview,
    mends=mends,
)

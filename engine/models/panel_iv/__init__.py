"""Instrumental variables on a panel (Baltagi and Liu)."""

from .. import Model
from .design import build
from .fit import WEAK_F, fit
from .spec import PanelIVSpec

MODEL = Model(PanelIVSpec, fit, check=build)

__all__ = ["MODEL", "WEAK_F"]

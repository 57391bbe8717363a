"""Threshold regression (González-Val and Olmo 2011; Hansen 2000)."""

from .. import Model
from .problem import prepare
from .report import fit
from .spec import ThresholdSpec

MODEL = Model(ThresholdSpec, fit, check=prepare)

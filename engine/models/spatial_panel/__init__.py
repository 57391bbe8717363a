"""Spatial lag, error and Durbin panels with fixed effects, by maximum likelihood (Lee and Yu 2010)."""

from .. import Model
from .design import prepare
from .fit import fit
from .spec import SpatialPanelSpec

MODEL = Model(SpatialPanelSpec, fit, check=prepare)

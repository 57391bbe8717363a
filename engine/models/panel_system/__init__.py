"""Simultaneous equations on a panel, with spatial lags and spatially correlated error components."""

from .. import Model
from .design import build
from .fit import fit
from .impacts import scenario
from .spec import PanelSystemSpec

MODEL = Model(PanelSystemSpec, fit, scenario, check=build)

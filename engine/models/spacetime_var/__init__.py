"""The Bayesian space-time VAR of Beregovska (2015, chapter 2): Z_t = (diag(g) + W_ρ) Z_(t-1) + ε_t."""

from .. import Model
from .fit import fit, prepare
from .response import follow_up, reach
from .spec import SpacetimeVarSpec

MODEL = Model(SpacetimeVarSpec, fit, follow_up, check=prepare)

__all__ = ["MODEL", "reach"]

"""The Bayesian sector VAR of Beregovska (2015, chapter 3): Z_it = α Z_i,t-1 + ρ (WZ)_i,t-1 + μ_i + β + ε_it."""

from .. import Model
from .fit import checked_panel, fit
from .response import follow_up
from .spec import SectorVarSpec

MODEL = Model(SectorVarSpec, fit, follow_up, check=checked_panel)

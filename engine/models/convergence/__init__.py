"""β- and σ-convergence (Beregovska 2015, section 2.1)."""

from .. import Model
from .report import ConvergenceSpec, fit

MODEL = Model(ConvergenceSpec, fit)

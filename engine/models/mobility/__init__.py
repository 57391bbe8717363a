"""Mobility between classes of income, as a Markov chain (Quah 1993), and by the neighbours' class (Rey 2001)."""

from .. import Model
from .fit import MobilitySpec, fit

MODEL = Model(MobilitySpec, fit)

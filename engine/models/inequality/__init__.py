"""Inequality between places through time: Gini, Theil and the coefficient of variation."""

from .. import Model
from .fit import InequalitySpec, fit

MODEL = Model(InequalitySpec, fit)

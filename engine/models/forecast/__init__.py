"""Forecasts of every region's level, with 90% bands and the method's record on past years."""

from .. import Model
from .fit import ForecastSpec, fit, follow_up

MODEL = Model(ForecastSpec, fit, follow_up)

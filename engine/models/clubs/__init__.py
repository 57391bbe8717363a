"""Convergence clubs (Phillips and Sul 2007, 2009)."""

from .. import Model
from .fit import ClubsSpec, fit, prepare

MODEL = Model(ClubsSpec, fit, check=prepare)

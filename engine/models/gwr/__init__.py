"""Geographically weighted regression, with one bandwidth or one for each term."""

from .. import Model
from .design import prepare
from .fit import fit
from .spec import GWRSpec

MODEL = Model(GWRSpec, fit, check=prepare)

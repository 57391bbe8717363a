"""Policy evaluation: difference-in-differences and synthetic controls, with rings of neighbours and placebo groups."""

from .. import Model
from .fit import fit, prepare
from .spec import PolicySpec

MODEL = Model(PolicySpec, fit, check=prepare)

"""Cross-section growth regressions with instruments and spatial dependence (Monchuk et al. 2010)."""

from .. import Model
from .fit import fit, prepare
from .spec import RegressionSpec
from .sums import sums

MODEL = Model(RegressionSpec, fit, sums, check=prepare)

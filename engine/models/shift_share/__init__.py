"""Industrial structure, shift-share and clusters of industrial change (Beregovska 2015, section 2.2)."""

from .. import Model
from .fit import ShiftShareSpec, fit, follow_up

MODEL = Model(ShiftShareSpec, fit, follow_up)

"""One region's profile. The fit places every region; the follow-up tells the story of the chosen one."""

from .. import Model
from .profile import follow_up
from .standing import PlaceSpec, fit

MODEL = Model(PlaceSpec, fit, follow_up)

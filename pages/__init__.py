"""The pages, in the menu's order. Each module has a `PAGE`."""

from importlib import import_module
from importlib.util import find_spec

from . import atlas, runs

_NAMES = "patterns convergence regression thresholds panel systems shocks sectors place data learn"
IN_MENU = [atlas.PAGE, *(import_module(f".{n}", __name__).PAGE for n in _NAMES.split() if find_spec(f".{n}", __name__))]
PAGES = [*IN_MENU, runs.PAGE, *(import_module(".learn", __name__).PAGES if find_spec(".learn", __name__) else [])]

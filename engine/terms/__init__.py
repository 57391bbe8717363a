"""The term language: parsed against a white list, never evaluated as Python."""

from .allowance import time_limit
from .labels import in_sentence, label, unit
from .parser import quoted

__all__ = ["in_sentence", "label", "quoted", "time_limit", "unit"]

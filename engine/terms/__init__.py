"""The term language: parsed against a white list, never evaluated as Python."""

from .labels import label, unit
from .parser import quoted

__all__ = ["label", "quoted", "unit"]

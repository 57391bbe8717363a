"""Reads a file as an agency or a spreadsheet wrote it, into a Dataset."""

from ..spec import ReadOptions
from .files import read
from .reading import ReadError, Reading, Understood

__all__ = ["ReadError", "ReadOptions", "Reading", "Understood", "read"]

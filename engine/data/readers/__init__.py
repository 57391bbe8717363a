"""Reads a file as an agency or a spreadsheet wrote it, into a Dataset."""

from ..spec import ReadOptions
from .files import read, read_pairs
from .pairs import Pairs
from .reading import PairsError, ReadError, Reading, Understood

__all__ = ["Pairs", "PairsError", "ReadError", "ReadOptions", "Reading", "Understood", "read", "read_pairs"]

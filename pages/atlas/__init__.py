"""`/`: a map of any variable, as a level or as growth."""

from .page import PAGE

__all__ = ["PAGE"]

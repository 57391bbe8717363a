"""/data: bring a file, see how it was understood and how it fits the map, and shape it for the other pages."""

from .page import PAGE

__all__ = ["PAGE"]

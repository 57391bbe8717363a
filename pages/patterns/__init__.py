"""`/patterns`: Moran's I, with a cluster map, a scatter plot and a histogram that select together."""

from .page import PAGE

__all__ = ["PAGE"]

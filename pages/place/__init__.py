"""`/place`: everything about one region."""

from .page import PAGE

__all__ = ["PAGE"]

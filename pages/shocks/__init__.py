"""`/shocks`: the space-time VAR, and a map on which a shock spreads."""

from .page import PAGE

__all__ = ["PAGE"]

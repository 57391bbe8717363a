"""`/systems`: simultaneous equations with spatial lags, their impacts, and a policy scenario."""

from .page import PAGE

__all__ = ["PAGE"]

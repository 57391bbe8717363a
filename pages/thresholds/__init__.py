"""`/thresholds`: threshold regression, and its verdict on three theories of growth."""

from .page import PAGE

__all__ = ["PAGE"]

"""`/sectors`: what drove a region's earnings, and which industries carry a shock."""

from .page import PAGE

__all__ = ["PAGE"]

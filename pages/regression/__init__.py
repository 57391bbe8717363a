"""`/regression`: what goes with growth, allowing for instruments and for neighbours."""

from .page import PAGE

__all__ = ["PAGE"]

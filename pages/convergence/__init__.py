"""`/convergence`: β- and σ-convergence."""

from .page import PAGE

__all__ = ["PAGE"]

"""`/convergence`: β- and σ-convergence, inequality, mobility and clubs."""

from .page import PAGE

__all__ = ["PAGE"]

"""`/panel`: four instrumental-variable estimators on a panel, side by side."""

from .page import PAGE

__all__ = ["PAGE"]

"""`/learn`: a lesson for each model page, and sandboxes in which the truth is known."""

from .page import PAGE, PAGES

__all__ = ["PAGE", "PAGES"]

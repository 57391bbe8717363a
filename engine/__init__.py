"""Spillover's statistics: an Analysis goes in, a Result comes out."""

from .analysis import Analysis
from .errors import UserError
from .result import Result
from .runner import run
from .version import __version__

__all__ = ["Analysis", "Result", "UserError", "__version__", "run"]

"""The released import path of `components.workbench.router`."""

from .workbench.router import answer, install

__all__ = ["answer", "install"]

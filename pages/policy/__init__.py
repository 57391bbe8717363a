"""`/policy`: did the programme work, and what did it do to the neighbours?"""

from .page import PAGE

__all__ = ["PAGE"]

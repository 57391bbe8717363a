"""From ids to shapes: the built-in maps, the user's own, and how well a table fits one."""

from ..regions import Geography

__all__ = ["Geography"]

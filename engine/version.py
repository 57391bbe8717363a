"""The engine's version. It is part of every cache key, so raise it when any result changes."""

__version__ = "0.2.0"

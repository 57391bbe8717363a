"""Maintenance scripts. None is part of the installed package."""

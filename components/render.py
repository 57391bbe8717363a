"""Blocks as Dash components, for a page with a layout of its own."""

from .workbench.render import link_button, render_blocks, static_blocks

__all__ = ["link_button", "render_blocks", "static_blocks"]

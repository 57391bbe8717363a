"""Plots that several pages draw, as plain plotly dicts."""

"""Choropleths: classes, shapes for drawing, the figure, and the route that serves shapes."""

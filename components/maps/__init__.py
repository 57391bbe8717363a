"""Choropleths: classes, shapes for drawing, what the browser is sent, and the same map as a picture."""

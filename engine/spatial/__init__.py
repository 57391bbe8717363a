"""Spatial weights, and the sparse algebra that models do with them."""

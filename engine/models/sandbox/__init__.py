"""Sandboxes for teaching: each simulates data from a known truth on the sample's map, and fits the real estimators.

Sample s always draws the same noise, from `study.rng(s)`. So a change of the truth shows its own effect and nothing
else, and more samples extend the same experiment.
"""

"""Adding regions up: each variable's rule, the totals that follow, and a Dataset of larger areas."""

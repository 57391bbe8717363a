"""Speed as ratios beside peers, and simulation studies. `python -m benchmarks` runs the speed ones."""

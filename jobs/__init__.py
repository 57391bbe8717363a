"""Runs Analyses for the dashboard: the result cache, the queue of long runs, and each browser's recent runs."""

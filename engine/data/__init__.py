"""Data sets, their geography, and the ways in: built-ins, files and the store."""

"""A Result as text and files."""

"""What the author of a page uses. The packages below hold what draws it."""

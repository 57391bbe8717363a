"""The machinery that draws a page: the router, the shell, blocks as Dash components, and the run panel."""

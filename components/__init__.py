"""What pages share: controls, blocks, maps, plots, the shell and the theme."""

"""Makes the files in engine/data/packaged from public packages."""

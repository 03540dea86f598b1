"""Regular grids, in and out. `registry` picks the format."""

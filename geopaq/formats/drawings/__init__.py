"""Lines, polygons and named points, as their files hold them. `formats.shapes` picks the reader."""

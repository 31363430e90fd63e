"""Many polygons, lines and meshes at a time, as flat arrays."""

"""From users' files to plain values: rasters, maps and meshes."""

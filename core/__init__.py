"""The generator itself: arrays and shapely geometry in, arrays out. Nothing here knows Blender."""

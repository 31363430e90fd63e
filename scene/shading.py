"""Having Solid shading show the city's colours, which are an attribute since it cannot tint a material."""

import bpy

from .ownership import CROWD

PLAIN = "MATERIAL"  # what Blender begins with
COLORED = "VERTEX"  # which Blender's menu calls Attribute


def _solid_shadings() -> list[bpy.types.View3DShading]:
    """Of every 3D Viewport of the file."""
    spaces = [space for screen in bpy.data.screens for area in screen.areas for space in area.spaces]
    return [space.shading for space in spaces if space.type == "VIEW_3D"]


def show_colors() -> None:
    """For a scene's first city, or a file's first facade. A viewport that the artist has set otherwise stays so."""
    for shading in _solid_shadings():
        if shading.color_type == PLAIN:
            shading.color_type = COLORED


def restore_colors() -> None:
    """Undo that, once the file has no city or facade left."""
    if not any(CROWD in obj for obj in bpy.data.objects):
        for shading in _solid_shadings():
            if shading.color_type == COLORED:
                shading.color_type = PLAIN

"""The artist's paint on the land: a colour attribute that its material obeys, and that a new city takes over."""

import bpy
import numpy as np

from ..core.base.arrays import Floats

PAINT = "Paint"


def add_paint(land: bpy.types.Mesh, earlier: bpy.types.Object | None) -> None:
    """Give the land its paint: that of the nearest point of the earlier land, or else black, which means automatic."""
    colors = _carried_over(earlier.data, land) if earlier else None
    if colors is None:
        colors = np.zeros((len(land.vertices), 4), np.float32)
        colors[:, 3] = 1  # the alpha
    attribute = land.color_attributes.new(PAINT, "FLOAT_COLOR", "POINT")
    attribute.data.foreach_set("color", colors.ravel())
    land.color_attributes.default_color_name = PAINT


def _carried_over(old_land: bpy.types.Mesh, land: bpy.types.Mesh) -> Floats | None:
    """For each point of `land`, the old paint that is nearest in plan, (points, 4). None if nothing was painted."""
    old_paint = old_land.color_attributes.get(PAINT)
    if not old_paint or old_paint.domain != "POINT":
        return None
    old_colors = _read_attribute(old_paint, "color", width=4)
    if not old_colors[:, :3].any():
        return None

    from scipy.spatial import cKDTree

    _, nearest = cKDTree(_points_in_plan(old_land), balanced_tree=False).query(_points_in_plan(land))
    return old_colors[nearest]


def _points_in_plan(mesh: bpy.types.Mesh) -> Floats:
    """The x and y of a mesh's vertices, (points, 2)."""
    return _read_attribute(mesh.attributes["position"], "vector", width=3)[:, :2]


def _read_attribute(attribute: bpy.types.Attribute, property_name: str, width: int) -> Floats:
    """The values of an attribute whose elements each hold `width` numbers under this name, (elements, width)."""
    values = np.empty((len(attribute.data), width), np.float32)
    attribute.data.foreach_get(property_name, values.ravel())
    return values

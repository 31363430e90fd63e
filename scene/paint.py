"""The artist's paint on the land: a colour attribute that its material obeys, and that a new city takes over."""

import bpy
import numpy as np

from ..core.base.arrays import Floats

PAINT = "Paint"


def _column(attribute: bpy.types.Attribute, name: str, width: int) -> Floats:
    values = np.empty((len(attribute.data), width), np.float32)
    attribute.data.foreach_get(name, values.ravel())
    return values


def add_paint(land: bpy.types.Mesh, earlier: bpy.types.Object | None) -> None:
    """Black, which leaves the ground automatic, except where the nearest point of the earlier land was painted."""
    colors = np.zeros((len(land.vertices), 4), np.float32)
    colors[:, 3] = 1
    old = earlier.data.color_attributes.get(PAINT) if earlier else None
    painted = _column(old, "color", 4) if old and old.domain == "POINT" else colors[:0]
    if earlier and painted[:, :3].any():
        from scipy.spatial import cKDTree

        before, now = (_column(mesh.attributes["position"], "vector", 3)[:, :2] for mesh in (earlier.data, land))
        colors = painted[cKDTree(before, balanced_tree=False).query(now)[1]]
    attribute = land.color_attributes.new(PAINT, "FLOAT_COLOR", "POINT")
    attribute.data.foreach_set("color", colors.ravel())
    land.color_attributes.active_color_name = land.color_attributes.default_color_name = PAINT

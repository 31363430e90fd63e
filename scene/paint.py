"""The artist's paint on the land: a colour attribute that its material obeys, and that a new city takes over."""

from contextlib import suppress

import bpy
import numpy as np
from mathutils import Color

from ..core.arrays import Floats
from ..core.errors import CityloomError

PAINT = "Paint"
LAND = "land"  # the role of the object that carries it
BRUSHES = {"rock": (0, 0, 1), "dirt": (1, 0, 0), "grass": (0, 1, 0), "sand": (1, 1, 0), "automatic": (0, 0, 0)}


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


def start_painting(context: bpy.types.Context, target: bpy.types.Object, color: tuple[float, ...]) -> None:
    """Vertex Paint mode on an object, with a brush of this linear colour."""
    if not target.visible_get():
        raise CityloomError(f"'{target.name}' is hidden. Show it to paint it.")
    context.view_layer.objects.active = target
    bpy.ops.object.mode_set(mode="VERTEX_PAINT")
    paint = context.tool_settings.vertex_paint
    if paint.brush is None and not bpy.app.background:
        _provide_brush()
    shared = getattr(paint, "unified_paint_settings", None) or context.tool_settings.unified_paint_settings
    for owner in filter(None, (paint.brush, shared)):
        is_gamma = owner.bl_rna.properties["color"].subtype == "COLOR_GAMMA"
        owner.color = Color(color).from_scene_linear_to_srgb() if is_gamma else color


def _provide_brush() -> None:
    """Debian's Blender, for one, comes without any."""
    name = "City Paint"
    if name not in bpy.data.brushes:
        bpy.data.brushes.new(name, mode="VERTEX_PAINT").asset_mark()
    with suppress(RuntimeError):  # Blender's own brushes may still be loading
        bpy.ops.brush.asset_activate(asset_library_type="LOCAL", relative_asset_identifier=f"Brush/{name}")

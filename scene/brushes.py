"""Entering Vertex Paint mode, with a brush that is ready to use."""

from contextlib import suppress

import bpy
from mathutils import Color

from ..core.base.errors import CityloomError
from .ownership import LAND, member

# The colour that paints each kind of ground on the land.
LAND_BRUSHES = {"rock": (0, 0, 1), "dirt": (1, 0, 0), "grass": (0, 1, 0), "sand": (1, 1, 0), "automatic": (0, 0, 0)}


def start_painting(context: bpy.types.Context, target: bpy.types.Object, color: tuple[float, ...]) -> None:
    """Enter Vertex Paint mode on an object, with a brush of this linear colour."""
    if not target.visible_get():
        raise CityloomError(f"'{target.name}' is hidden. Show it to paint it.")
    context.view_layer.objects.active = target
    bpy.ops.object.mode_set(mode="VERTEX_PAINT")
    follow_modes(context)
    paint = context.tool_settings.vertex_paint
    if paint.brush is None and not bpy.app.background:
        _provide_brush()
    # The colour in use is the brush's or the one that all brushes share, which Blender's versions keep in two places.
    unified = getattr(paint, "unified_paint_settings", None) or context.tool_settings.unified_paint_settings
    for owner in filter(None, (paint.brush, unified)):
        is_srgb = owner.bl_rna.properties["color"].subtype == "COLOR_GAMMA"
        owner.color = Color(color).from_scene_linear_to_srgb() if is_srgb else color


def follow_modes(context: bpy.types.Context) -> None:
    """Have the land show its paint while it is painted, and its colours otherwise, however the mode was changed.

    Blender also enters Sculpt Mode when an undo leads back into the strokes of Vertex Paint. That is put right too.
    """
    from .ground import show_paint

    active = context.view_layer.objects.active
    if active and active.mode == "SCULPT" and active.cityloom.role == "canvas":
        active.hide_set(False)
        bpy.ops.object.mode_set(mode="VERTEX_PAINT")
    land = member(context.scene, LAND)
    if land and not land.data.library:
        show_paint(land.data, land.mode == "VERTEX_PAINT")


def _provide_brush() -> None:
    """Make a brush and take it up. Debian's Blender, for one, comes without any."""
    name = "City Paint"
    if name not in bpy.data.brushes:
        bpy.data.brushes.new(name, mode="VERTEX_PAINT").asset_mark()
    with suppress(RuntimeError):  # Blender's own brushes may still be loading
        bpy.ops.brush.asset_activate(asset_library_type="LOCAL", relative_asset_identifier=f"Brush/{name}")

"""What is drawn over the viewport without being in the scene: a city that is not yet built, and the artist's paint.

Neither makes a data-block, so Esc and undo have nothing to take back.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import bpy
from mathutils import Matrix

from .window import redraw_all

if TYPE_CHECKING:
    from ..core.views.previews import Triangles

PREVIEW_SKY = (0.42, 0.5, 0.6, 1.0)  # linear
PAINT_OPACITY = 0.95  # Blender blends in linear light, in which this still lets a white wall through
PAINT_TINT = 0.08  # of the unpainted sheet, which shows how far it reaches


@dataclass
class _State:
    preview: "Triangles | None" = None
    preview_batch: Any = None  # the same on the graphics card
    scene_uid: int = 0  # the `session_uid` of the scene that the preview is for
    to_world: Matrix | None = None


_state = _State()
_draw_handlers: list[object] = []


def show_preview(scene: bpy.types.Scene, preview: "Triangles", to_world: Matrix) -> None:
    """Draw this in place of all that the scene's viewports show."""
    vars(_state).update(vars(_State(preview, None, scene.session_uid, to_world)))
    redraw_all()


def hide_preview() -> None:
    if _state.preview:
        vars(_state).update(vars(_State()))
        redraw_all()


def _batch_of(triangles: "Triangles") -> Any:
    import gpu
    from gpu_extras.batch import batch_for_shader

    content = {"pos": triangles.points, "color": triangles.colors}
    return batch_for_shader(gpu.shader.from_builtin("SMOOTH_COLOR"), "TRIS", content, indices=triangles.corners)


def _draw_batch(batch: Any, to_world: Matrix, depth_test: str, blend: str) -> None:
    import gpu

    gpu.state.depth_test_set(depth_test)
    gpu.state.depth_mask_set(depth_test != "NONE")
    gpu.state.blend_set(blend)
    with gpu.matrix.push_pop():
        gpu.matrix.multiply_matrix(to_world)
        batch.draw(gpu.shader.from_builtin("SMOOTH_COLOR"))
    gpu.state.depth_test_set("NONE")
    gpu.state.depth_mask_set(False)
    gpu.state.blend_set("NONE")


def _draw_preview(preview: "Triangles") -> None:
    import gpu

    gpu.state.depth_mask_set(True)
    gpu.state.active_framebuffer_get().clear(color=PREVIEW_SKY, depth=1.0)
    _state.preview_batch = _state.preview_batch or _batch_of(preview)
    _draw_batch(_state.preview_batch, _state.to_world, depth_test="LESS_EQUAL", blend="NONE")


def _draw_paint(canvas: bpy.types.Object) -> None:
    """Over everything, and only where there is paint. The sheet itself is not drawn, so the city shows through."""
    from ..scene.controls.canvas import paint_triangles

    if triangles := paint_triangles(canvas, PAINT_TINT, PAINT_OPACITY):
        _draw_batch(_batch_of(triangles), canvas.matrix_world, depth_test="NONE", blend="ALPHA")


def _on_draw() -> None:
    context = bpy.context
    if _state.preview and _state.scene_uid == context.scene.session_uid:
        _draw_preview(_state.preview)
    active = context.view_layer.objects.active
    if active and active.type == "MESH" and active.cityloom.role == "canvas" and active.visible_get():
        _draw_paint(active)


def register() -> None:
    _draw_handlers.append(bpy.types.SpaceView3D.draw_handler_add(_on_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    vars(_state).update(vars(_State()))
    while _draw_handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_draw_handlers.pop(), "WINDOW")

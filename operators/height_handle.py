"""An arrow on the roof of a picked building, which is dragged to make it higher or lower."""

import bpy
from mathutils import Matrix, Vector

from ..scene import compat
from ..scene.controls.handle_state import FACTS, is_handle

COLOR = (0.25, 0.55, 1.0)  # as Blender's own handles along z
HIGHLIGHT = (0.7, 0.85, 1.0)


class CITYLOOM_GGT_height(bpy.types.GizmoGroup):
    bl_idname = "CITYLOOM_GGT_height"
    bl_label = "Building Height"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        handle = context.view_layer.objects.active
        if context.mode != "OBJECT" or not is_handle(handle) or not handle.select_get():
            return False
        return bool(handle.get(FACTS, {}).get("height")) and "Viewport Detail" in handle.modifiers

    def setup(self, context: bpy.types.Context) -> None:
        """It runs Blender's own scaling, which previews, snaps, takes a typed number and undoes."""
        self._arrow = self.gizmos.new("GIZMO_GT_arrow_3d")
        self._arrow.color = COLOR
        self._arrow.color_highlight = HIGHLIGHT
        self._arrow.alpha = 1.0
        self._arrow.line_width = 4
        self._arrow.length = 0.8
        self._scaling = self._arrow.target_set_operator("transform.resize")
        self._scaling.constraint_axis = (False, False, True)
        self._scaling.orient_type = "GLOBAL"
        self._scaling.release_confirm = True

    def draw_prepare(self, context: bpy.types.Context) -> None:
        handle = context.view_layer.objects.active
        unscaling = compat.modifier_input(handle.modifiers["Viewport Detail"], "Scale")[2]
        top = handle.matrix_world @ Vector((0, 0, handle[FACTS]["height"] * unscaling))
        self._arrow.matrix_basis = Matrix.Translation(top)
        self._scaling.center_override = handle.matrix_world.translation

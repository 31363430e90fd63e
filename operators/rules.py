"""The rules' attrs."""

import bpy

from .. import rule_controls


class CITYLOOM_OT_reset_attr(bpy.types.Operator):
    """Leave this attr to the rules again, which may draw it anew for each building"""

    bl_idname = "cityloom.reset_attr"
    bl_label = "Reset Attribute"
    bl_options = {"INTERNAL", "UNDO"}

    name: bpy.props.StringProperty()  # type: ignore[valid-type]

    def execute(self, context: bpy.types.Context) -> set[str]:
        rule_controls.assign(context.scene, self.name, None)
        return {"FINISHED"}

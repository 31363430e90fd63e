"""The user's presets: a menu in the sidebar, and their list in the preferences."""

import bpy

from ..core.inputs.presets import preset_names
from ..workflows import user_presets


class CITYLOOM_MT_presets(bpy.types.Menu):
    bl_label = "Your Presets"

    def draw(self, context: bpy.types.Context) -> None:
        for name in user_presets.names():
            self.layout.operator("cityloom.apply_preset", text=name, translate=False).name = name
        self.layout.separator()
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("cityloom.save_preset", text="Save Preset...", icon="ADD")
        self.layout.operator("cityloom.import_preset", text="Import Preset...", icon="IMPORT").name = ""


def draw_preset_list(layout: bpy.types.UILayout) -> None:
    layout.label(text="Presets")
    rows = layout.box().column(align=True)
    default = user_presets.default()
    own = user_presets.names()
    for name in (*preset_names(), *own):
        row = rows.row(align=True)
        star = row.operator(
            "cityloom.default_preset", text="", icon="SOLO_ON" if name == default else "SOLO_OFF", emboss=False
        )
        star.name = "" if name == default else name
        row.label(text=name, translate=False)
        for action, icon in (
            ("apply", "CHECKMARK"),
            ("export", "EXPORT"),
            ("rename", "GREASEPENCIL"),
            ("delete", "TRASH"),
        ):
            button = row.row(align=True)
            button.enabled = name in own or action in ("apply", "export")
            button.operator(f"cityloom.{action}_preset", text="", icon=icon).name = name
    actions = layout.row()
    actions.operator("cityloom.save_preset", text="Save the Scene's Settings", icon="ADD")
    actions.operator("cityloom.import_preset", text="Import", icon="IMPORT").name = ""

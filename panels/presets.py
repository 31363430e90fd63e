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
        self.layout.operator_context = "INVOKE_DEFAULT"  # so that these open their dialogues
        self.layout.operator("cityloom.save_preset", text="Save Preset...", icon="ADD")
        self.layout.operator("cityloom.import_preset", text="Import Preset...", icon="IMPORT").name = ""


def draw_preset_list(layout: bpy.types.UILayout) -> None:
    """A row for each preset, the shipped ones first, and then the buttons that add one."""
    layout.label(text="Presets")
    rows = layout.box().column(align=True)
    default = user_presets.default()
    user_names = user_presets.names()
    for name in (*preset_names(), *user_names):
        _draw_preset(rows.row(align=True), name, is_default=name == default, is_editable=name in user_names)

    buttons = layout.row()
    buttons.operator("cityloom.save_preset", text="Save the Scene's Settings", icon="ADD")
    buttons.operator("cityloom.import_preset", text="Import", icon="IMPORT").name = ""


def _draw_preset(row: bpy.types.UILayout, name: str, is_default: bool, is_editable: bool) -> None:
    star = row.operator("cityloom.default_preset", text="", icon="SOLO_ON" if is_default else "SOLO_OFF", emboss=False)
    star.name = "" if is_default else name  # a click on the lit star leaves no default
    row.label(text=name, translate=False)
    _draw_preset_button(row, "cityloom.apply_preset", name, icon="CHECKMARK")
    _draw_preset_button(row, "cityloom.export_preset", name, icon="EXPORT")
    _draw_preset_button(row, "cityloom.rename_preset", name, icon="GREASEPENCIL", is_enabled=is_editable)
    _draw_preset_button(row, "cityloom.delete_preset", name, icon="TRASH", is_enabled=is_editable)


def _draw_preset_button(row: bpy.types.UILayout, operator: str, name: str, icon: str, is_enabled: bool = True) -> None:
    cell = row.row(align=True)  # only a layout can be disabled, and not a single button
    cell.enabled = is_enabled
    cell.operator(operator, text="", icon=icon).name = name

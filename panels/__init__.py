"""The sidebar's City tab, and the menu through which F3 finds the operators. These only draw."""

import bpy

from .. import preferences
from .directing import CITYLOOM_MT_controls, CITYLOOM_MT_paint
from .menus import CITYLOOM_MT_city, draw_in_add_menu
from .presets import CITYLOOM_MT_presets, draw_preset_list
from .sidebar import PANELS

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (*PANELS, CITYLOOM_MT_city, CITYLOOM_MT_controls, CITYLOOM_MT_paint, CITYLOOM_MT_presets)
)


def register() -> None:
    _register_classes()
    preferences.drawers.append(draw_preset_list)
    bpy.types.VIEW3D_MT_add.append(draw_in_add_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_add.remove(draw_in_add_menu)
    preferences.drawers.remove(draw_preset_list)
    _unregister_classes()

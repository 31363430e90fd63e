"""The sidebar's City tab, and the menu through which F3 finds the operators. These only draw."""

import bpy

from .menus import CITYLOOM_MT_city, draw_in_add_menu
from .sidebar import PANELS

_register_classes, _unregister_classes = bpy.utils.register_classes_factory((*PANELS, CITYLOOM_MT_city))


def register() -> None:
    _register_classes()
    bpy.types.VIEW3D_MT_add.append(draw_in_add_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_add.remove(draw_in_add_menu)
    _unregister_classes()

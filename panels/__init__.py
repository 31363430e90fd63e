"""The sidebar's City tab, and the menu through which F3 finds the operators. These only draw."""

import bpy

from .. import preferences
from . import editors, volumes
from .directing import CITYLOOM_MT_controls, CITYLOOM_MT_paint
from .menus import CITYLOOM_MT_city, draw_in_add_menu, draw_in_export_menu, draw_in_import_menu
from .presets import CITYLOOM_MT_presets, draw_preset_list
from .sidebar import PANELS

_MENUS = CITYLOOM_MT_city, CITYLOOM_MT_controls, CITYLOOM_MT_paint, CITYLOOM_MT_presets, *editors.NODE_MENUS
_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (*PANELS, volumes.CITYLOOM_PT_library, *_MENUS, volumes.CITYLOOM_MT_rulesets, volumes.CITYLOOM_MT_variations)
)
_ADDITIONS = {
    "VIEW3D_MT_add": draw_in_add_menu,
    "TOPBAR_MT_file_export": draw_in_export_menu,
    "TOPBAR_MT_file_import": draw_in_import_menu,
    "VIEW3D_MT_edit_mesh_faces": volumes.draw_in_face_menu,
    "VIEW3D_MT_edit_mesh_context_menu": volumes.draw_in_face_menu,
    "NODE_MT_add": editors.draw_in_node_add_menu,
    "NODE_HT_header": editors.draw_in_node_header,
    "TEXT_HT_header": editors.draw_in_text_header,
}


def register() -> None:
    _register_classes()
    preferences.drawers.append(draw_preset_list)
    for name, draw in _ADDITIONS.items():
        getattr(bpy.types, name).append(draw)


def unregister() -> None:
    for name, draw in _ADDITIONS.items():
        getattr(bpy.types, name).remove(draw)
    preferences.drawers.remove(draw_preset_list)
    _unregister_classes()

"""The sidebar's City tab, and the menu through which F3 finds the operators. These only draw.

Blender shows the docstring of a panel or a menu as its tooltip, so those classes have comments instead.
"""

import bpy

from .. import preferences
from . import directing, editors, menus, presets, sidebar, volumes

_CLASSES = (
    *sidebar.PANELS,
    volumes.CITYLOOM_PT_library,
    menus.CITYLOOM_MT_city,
    directing.CITYLOOM_MT_controls,
    directing.CITYLOOM_MT_paint,
    presets.CITYLOOM_MT_presets,
    *editors.NODE_MENUS,
    volumes.CITYLOOM_MT_rulesets,
    volumes.CITYLOOM_MT_variations,
)
_register_classes, _unregister_classes = bpy.utils.register_classes_factory(_CLASSES)

# Blender's menus and headers, and what is drawn at the end of each.
_ADDITIONS = {
    "VIEW3D_MT_add": menus.draw_in_add_menu,
    "TOPBAR_MT_file_export": menus.draw_in_export_menu,
    "TOPBAR_MT_file_import": menus.draw_in_import_menu,
    "VIEW3D_MT_edit_mesh_faces": volumes.draw_in_face_menu,
    "VIEW3D_MT_edit_mesh_context_menu": volumes.draw_in_face_menu,
    "NODE_MT_add": editors.draw_in_node_add_menu,
    "NODE_HT_header": editors.draw_in_node_header,
    "TEXT_HT_header": editors.draw_in_text_header,
}


def register() -> None:
    _register_classes()
    preferences.drawers.append(presets.draw_preset_list)
    for name, draw in _ADDITIONS.items():
        getattr(bpy.types, name).append(draw)


def unregister() -> None:
    for name, draw in _ADDITIONS.items():
        getattr(bpy.types, name).remove(draw)
    preferences.drawers.remove(presets.draw_preset_list)
    _unregister_classes()

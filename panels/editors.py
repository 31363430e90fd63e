"""What the rule graph's editor and the Text Editor get: menus of nodes, and buttons in their headers."""

import bpy

from ..core.graphs.catalogue import GROUPS, KINDS
from ..scene.graphs import NODE_PREFIX, TREE


def _draw_add_node(layout: bpy.types.UILayout, label: str, node_type: str) -> None:
    button = layout.operator("node.add_node", text=label)
    button.type = node_type
    button.use_transform = True  # the new node follows the mouse until it is put down


def _node_menu(group: str) -> type:
    """The class of a menu that adds the kinds of node in one group of the catalogue."""

    def draw(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
        for kind in KINDS.values():
            if kind.group == group:
                _draw_add_node(menu.layout, kind.label, NODE_PREFIX + kind.name)

    return type(f"CITYLOOM_MT_nodes_{group.lower()}", (bpy.types.Menu,), {"bl_label": group, "draw": draw})


NODE_MENUS = [_node_menu(group) for group in GROUPS]


def draw_in_node_add_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    if context.space_data.tree_type != TREE:
        return
    for submenu in NODE_MENUS:
        menu.layout.menu(submenu.__name__)
    menu.layout.separator()
    _draw_add_node(menu.layout, "Frame", "NodeFrame")
    _draw_add_node(menu.layout, "Reroute", "NodeReroute")


def draw_in_node_header(header: bpy.types.Header, context: bpy.types.Context) -> None:
    if context.space_data.tree_type != TREE:
        return
    row = header.layout.row(align=True)
    row.operator_menu_enum("cityloom.new_graph", "example", text="Examples")
    tree = context.space_data.node_tree
    if tree:
        row.operator("cityloom.dress", text="Dress Selected").ruleset = tree.name
        row.operator("cityloom.show_graph_text", text="Text", icon="TEXT")
        row.operator("cityloom.save_graph_text", text="", icon="EXPORT")


def draw_in_text_header(header: bpy.types.Header, context: bpy.types.Context) -> None:
    """Any text may hold rules, unless it is named as a script or a shader."""
    text = context.space_data.text
    if text and not text.name.lower().endswith((".py", ".osl")):
        header.layout.operator("cityloom.run_text", icon="HOME")

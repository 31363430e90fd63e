"""What the rule graph's editor and the Text Editor get: menus of nodes, and buttons in their headers."""

import bpy

from ..core.graphs.catalogue import GROUPS, KINDS
from ..scene.graphs import NODE_PREFIX, TREE


def _group_menu(group: str) -> type:
    def draw(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
        for kind in (kind for kind in KINDS.values() if kind.group == group):
            button = menu.layout.operator("node.add_node", text=kind.label)
            button.type = NODE_PREFIX + kind.name
            button.use_transform = True

    return type(f"CITYLOOM_MT_nodes_{group.lower()}", (bpy.types.Menu,), {"bl_label": group, "draw": draw})


NODE_MENUS = [_group_menu(group) for group in GROUPS]


def draw_in_node_add_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    if context.space_data.tree_type == TREE:
        for own in NODE_MENUS:
            menu.layout.menu(own.__name__)
        menu.layout.separator()
        for label in ("Frame", "Reroute"):
            button = menu.layout.operator("node.add_node", text=label)
            button.type = f"Node{label}"
            button.use_transform = True


def draw_in_node_header(header: bpy.types.Header, context: bpy.types.Context) -> None:
    if context.space_data.tree_type == TREE:
        row = header.layout.row(align=True)
        tree = context.space_data.node_tree
        row.operator_menu_enum("cityloom.new_graph", "example", text="Examples")
        if tree:
            row.operator("cityloom.dress", text="Dress Selected").ruleset = tree.name
            row.operator("cityloom.show_graph_text", text="Text", icon="TEXT")
            row.operator("cityloom.save_graph_text", text="", icon="EXPORT")


def draw_in_text_header(header: bpy.types.Header, context: bpy.types.Context) -> None:
    text = context.space_data.text
    if text and not text.name.lower().endswith((".py", ".osl")):
        header.layout.operator("cityloom.run_text", icon="HOME")

"""Between Blender's node trees and rule graphs as plain values."""

import math
from typing import Any

import bpy
from mathutils import Color

from ..core.base import schema
from ..core.base.errors import CityloomError
from ..core.graphs.catalogue import KINDS
from ..core.graphs.model import FORMAT, GRAPH, GraphNode, Link, RuleGraph

# The identifiers of the types that properties/graph_types.py registers. A node's is the prefix and its kind.
TREE = "CityloomRules"
SHAPE_SOCKET = "CityloomShape"
NODE_PREFIX = "CityloomNode_"

# For laying out a new tree, in the node editor's units.
COLUMN_WIDTH = 230
ROW_HEIGHT = 23  # of one socket
NODE_GAP = 28
# For estimating a node's height, in rows.
HEADER_ROWS = 1.5
ROWS_PER_SETTING = 1.2
MOST_COUNTED_SETTINGS = 4

NO_LIMITS = (-1e9, 1e9)


def socket_of(sockets: Any, key: str) -> bpy.types.NodeSocket | None:
    """The socket with this identifier. Blender's own lookup passes over those that are out of use."""
    return next((socket for socket in sockets if socket.identifier == key), None)


def read_graphs(tree: bpy.types.NodeTree) -> dict[str, RuleGraph]:
    """The graph of a tree, and those of all the trees that it uses, directly or not, by their full names."""
    graphs = {}
    waiting = [tree]
    while waiting:
        tree = waiting.pop()
        if tree.name_full in graphs:
            continue
        if tree.format_version > FORMAT:
            raise CityloomError(f"{tree.name}: this graph was saved by a newer Cityloom. Update the add-on to use it.")
        rule_nodes = [node for node in tree.nodes if node.type not in ("FRAME", "REROUTE")]
        graphs[tree.name_full] = RuleGraph({node.name: _read_node(node) for node in rule_nodes}, _read_links(tree))
        waiting += [node.graph for node in rule_nodes if getattr(node, "graph", None)]
    return graphs


def _read_node(node: bpy.types.Node) -> GraphNode:
    """A node of an unknown kind is read without values, and is left for the compiler to refuse."""
    kind_name = node.bl_idname.removeprefix(NODE_PREFIX)
    values = {}
    if kind := KINDS.get(kind_name):
        library = node.id_data.library
        for key, declared in kind.settings.items():
            values[key] = _plain_value(getattr(node, key), declared, library)
        for socket in node.inputs:
            key = socket.identifier
            if key in kind.inputs:
                values[key] = _plain_value(socket.default_value, kind.inputs[key], library)
    return GraphNode(kind_name, values, node.label, node.mute)


def _plain_value(value: Any, declared: schema.Setting, library: bpy.types.Library | None) -> schema.Value:
    """The value of a Blender property as a graph holds it. A relative path is relative to `library`, if it is given."""
    if declared.unit == GRAPH:
        return value.name_full if value else ""
    if declared.unit == schema.FILE:
        return str(bpy.path.abspath(value, library=library))
    if declared.unit == schema.COLOR:
        return _color_text(value)
    if not isinstance(value, float):
        return value  # type: ignore[no-any-return,unused-ignore]
    number = math.degrees(value) if declared.unit == schema.DEGREES else value
    as_typed = float(f"{number:.6g}")  # Blender's single precision makes 0.1 into 0.10000000149
    low, high = declared.limits or NO_LIMITS
    return min(max(as_typed, low), high)


def _color_text(linear: Any) -> str:
    """One of Blender's linear colours as "#rrggbb" in sRGB."""
    srgb = Color(linear[:3]).from_scene_linear_to_srgb()
    levels = [round(min(max(channel, 0), 1) * 255) for channel in srgb]
    return "#" + "".join(f"{level:02x}" for level in levels)


def _linear_color(text: str) -> tuple[float, ...]:
    """A colour "#rrggbb" in sRGB as a linear one, with an alpha of 1."""
    srgb = Color([int(digits, 16) / 255 for digits in (text[1:3], text[3:5], text[5:7])])
    return (*srgb.from_srgb_to_scene_linear(), 1)


def _read_links(tree: bpy.types.NodeTree) -> tuple[Link, ...]:
    """The links that are not muted. A chain of them through reroutes counts as one."""
    live_links = [link for link in tree.links if not link.is_muted]
    link_into_reroute = {link.to_node: link for link in live_links if link.to_node.type == "REROUTE"}
    last_links = [link for link in live_links if link.to_node.type != "REROUTE"]
    links = []
    for last in last_links:
        first = last
        for _ in range(len(link_into_reroute)):  # counted, since reroutes may form a loop
            first = link_into_reroute.get(first.from_node, first)
        if first.from_node.type != "REROUTE":
            links.append(
                Link(
                    source=first.from_node.name,
                    output=first.from_socket.identifier,
                    target=last.to_node.name,
                    input=last.to_socket.identifier,
                )
            )
    return tuple(links)


def set_input(socket: bpy.types.NodeSocket, declared: schema.Setting, value: Any) -> None:
    """Give a socket a value as a graph holds it."""
    if declared.unit == schema.COLOR:
        socket.default_value = _linear_color(value)
    elif declared.unit == schema.DEGREES:
        socket.default_value = math.radians(value)
    else:
        socket.default_value = value


def new_tree(name: str, graph: RuleGraph) -> bpy.types.NodeTree:
    """A node tree that holds this graph. The trees that it uses must exist already."""
    tree = bpy.data.node_groups.new(name, TREE)
    tree.use_fake_user = True  # or one that no building has just now would be lost on saving
    for node_name, graph_node in graph.nodes.items():
        _add_node(tree, node_name, graph_node)
    for link in graph.links:
        source = tree.nodes[link.source]
        target = tree.nodes[link.target]
        tree.links.new(socket_of(source.outputs, link.output), socket_of(target.inputs, link.input))
    _arrange(tree, graph)
    return tree


def _add_node(tree: bpy.types.NodeTree, name: str, graph_node: GraphNode) -> None:
    node = tree.nodes.new(NODE_PREFIX + graph_node.kind)
    kind = KINDS[graph_node.kind]
    node.name = name
    node.label = graph_node.label
    node.select = False
    for key, value in graph_node.values.items():
        if key in kind.inputs:
            set_input(socket_of(node.inputs, key), kind.inputs[key], value)
        elif kind.settings[key].unit == GRAPH:
            setattr(node, key, bpy.data.node_groups[value])
        else:
            setattr(node, key, value)


def _arrange(tree: bpy.types.NodeTree, graph: RuleGraph) -> None:
    """Stack the nodes in columns, with the value nodes under the shape nodes, and centre the columns on one line."""
    value_nodes = [name for name, node in graph.nodes.items() if KINDS[node.kind].gives is not None]
    shape_nodes = [name for name in graph.nodes if name not in value_nodes]
    columns = _columns(graph, value_nodes)
    column_heights: dict[int, float] = dict.fromkeys(columns.values(), 0)
    for name in shape_nodes + value_nodes:
        node = tree.nodes[name]
        column = columns[name]
        node.location = (column * COLUMN_WIDTH, -column_heights[column])
        column_heights[column] += _height_in_rows(node, graph.nodes[name]) * ROW_HEIGHT
        column_heights[column] += NODE_GAP
    for name, column in columns.items():
        tree.nodes[name].location.y += column_heights[column] / 2


def _columns(graph: RuleGraph, value_nodes: list[str]) -> dict[str, int]:
    """Each node's column. Shape nodes stand right of all that lead to them, and values just left of their first use."""
    columns = dict.fromkeys(graph.nodes, 0)
    shape_links = [link for link in graph.links if link.source not in value_nodes]
    # Each pass settles at least one more node of every chain, and no chain has more nodes than the graph.
    for _ in graph.nodes:
        for link in shape_links:
            columns[link.target] = max(columns[link.target], columns[link.source] + 1)
    for _ in graph.nodes:
        for name in value_nodes:
            left_of_uses = [columns[link.target] - 1 for link in graph.links if link.source == name]
            columns[name] = min(left_of_uses, default=0)
    return columns


def _height_in_rows(node: bpy.types.Node, graph_node: GraphNode) -> float:
    """An estimate, since Blender knows a node's size only once it has drawn it."""
    socket_count = sum(socket.enabled for socket in (*node.inputs, *node.outputs))
    setting_count = min(len(KINDS[graph_node.kind].settings), MOST_COUNTED_SETTINGS)
    return HEADER_ROWS + socket_count + setting_count * ROWS_PER_SETTING

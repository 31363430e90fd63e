"""Between Blender's node trees and rule graphs as plain values."""

import math
from typing import Any

import bpy
from mathutils import Color

from ..core.base import schema
from ..core.base.errors import CityloomError
from ..core.graphs.catalogue import KINDS
from ..core.graphs.model import FORMAT, GRAPH, GraphNode, Link, RuleGraph

TREE = "CityloomRules"
SHAPE_SOCKET = "CityloomShape"
NODE_PREFIX = "CityloomNode_"
COLUMN = 230
ROW = 23
MARGIN = 28


def socket_of(sockets: Any, key: str) -> bpy.types.NodeSocket | None:
    """Blender's own lookup passes over those that are out of use."""
    return next((socket for socket in sockets if socket.identifier == key), None)


def read_graphs(tree: bpy.types.NodeTree) -> dict[str, RuleGraph]:
    """It, and those that it uses."""
    graphs = {}
    waiting = [tree]
    while waiting:
        if (tree := waiting.pop()).name_full in graphs:
            continue
        if tree.format_version > FORMAT:
            raise CityloomError(f"{tree.name}: this graph was saved by a newer Cityloom. Update the add-on to use it.")
        own = [node for node in tree.nodes if node.type not in ("FRAME", "REROUTE")]
        graphs[tree.name_full] = RuleGraph({node.name: _read_node(node) for node in own}, _read_links(tree))
        waiting += filter(None, (getattr(node, "graph", None) for node in own))
    return graphs


def _read_node(node: bpy.types.Node) -> GraphNode:
    name = node.bl_idname.removeprefix(NODE_PREFIX)
    kind = KINDS.get(name)
    values = {}
    library = node.id_data.library
    for key, declared in kind.settings.items() if kind else ():
        values[key] = _plain(getattr(node, key), declared, library)
    for socket in node.inputs if kind else ():
        if kind and socket.identifier in kind.inputs:
            values[socket.identifier] = _plain(socket.default_value, kind.inputs[socket.identifier], library)
    return GraphNode(name, values, node.label, node.mute)


def _plain(value: Any, declared: schema.Setting, library: bpy.types.Library | None) -> schema.Value:
    if declared.unit == GRAPH:
        return value.name_full if value else ""
    if declared.unit == schema.FILE:
        return str(bpy.path.abspath(value, library=library))
    if declared.unit == schema.COLOR:
        levels = Color(value[:3]).from_scene_linear_to_srgb()
        return "#" + "".join(f"{round(min(max(level, 0), 1) * 255):02x}" for level in levels)
    if not isinstance(value, float):
        return value  # type: ignore[no-any-return,unused-ignore]
    low, high = declared.limits or (-1e9, 1e9)
    return min(max(float(f"{math.degrees(value) if declared.unit == schema.DEGREES else value:.6g}"), low), high)


def _read_links(tree: bpy.types.NodeTree) -> tuple[Link, ...]:
    live = [link for link in tree.links if not link.is_muted]
    feeding = {link.to_node: link for link in live if link.to_node.type == "REROUTE"}
    links = []
    for link in (link for link in live if link.to_node.type != "REROUTE"):
        source = link
        for _ in range(len(feeding)):
            source = feeding.get(source.from_node, source)
        if source.from_node.type != "REROUTE":
            ends = source.from_node.name, source.from_socket.identifier, link.to_node.name, link.to_socket.identifier
            links.append(Link(*ends))
    return tuple(links)


def set_input(socket: bpy.types.NodeSocket, declared: schema.Setting, value: Any) -> None:
    if declared.unit == schema.COLOR:
        value = *Color([int(value[n : n + 2], 16) / 255 for n in (1, 3, 5)]).from_srgb_to_scene_linear(), 1
    socket.default_value = math.radians(value) if declared.unit == schema.DEGREES else value


def new_tree(name: str, graph: RuleGraph) -> bpy.types.NodeTree:
    tree = bpy.data.node_groups.new(name, TREE)
    tree.use_fake_user = True  # or one that no building has just now would be lost on saving
    for name, plain in graph.nodes.items():
        node = tree.nodes.new(NODE_PREFIX + plain.kind)
        kind = KINDS[plain.kind]
        node.name = name
        node.label = plain.label
        node.select = False
        for key, value in plain.values.items():
            if key in kind.inputs:
                set_input(socket_of(node.inputs, key), kind.inputs[key], value)
            else:
                setattr(node, key, bpy.data.node_groups[value] if kind.settings[key].unit == GRAPH else value)
    for link in graph.links:
        source = tree.nodes[link.source]
        target = tree.nodes[link.target]
        tree.links.new(socket_of(source.outputs, link.output), socket_of(target.inputs, link.input))
    _arrange(tree, graph)
    return tree


def _arrange(tree: bpy.types.NodeTree, graph: RuleGraph) -> None:
    """Shape nodes stand right of all that lead to them, and values just left of their first use."""
    columns = dict.fromkeys(graph.nodes, 0)
    is_value = {name: KINDS[node.kind].gives is not None for name, node in graph.nodes.items()}
    for _ in graph.nodes:
        for link in (link for link in graph.links if not is_value[link.source]):
            columns[link.target] = max(columns[link.target], columns[link.source] + 1)
    for _ in graph.nodes:
        for name in filter(is_value.get, graph.nodes):
            columns[name] = min((columns[link.target] - 1 for link in graph.links if link.source == name), default=0)
    filled: dict[int, float] = {}
    for name in sorted(graph.nodes, key=is_value.__getitem__):
        node = tree.nodes[name]
        kind = KINDS[graph.nodes[name].kind]
        rows = 1.5 + sum(socket.enabled for socket in (*node.inputs, *node.outputs)) + min(len(kind.settings), 4) * 1.2
        node.location = columns[name] * COLUMN, -filled.get(columns[name], 0)
        filled[columns[name]] = filled.get(columns[name], 0) + rows * ROW + MARGIN
    for name, column in columns.items():
        tree.nodes[name].location.y += filled[column] / 2

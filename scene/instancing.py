"""The geometry-node group that puts a module on every point, its stand-in further off, and a shell beyond that."""

from collections.abc import Mapping
from typing import Any

import bpy

from ..core.views.detail import DITHER, MOST_GROWTH, Beyond
from . import compat
from .meshes import ANCHOR, COLOR, ROTATION, SCALE, TILES
from .nodes import NodeGraph, Socket
from .ownership import DatablockFactory

INPUTS = {
    "Points": ("Geometry", ""),
    "Module": ("Object", "What stands on each point"),
    "Stand-in": ("Object", "What stands there instead, far from the camera"),
    "Detail Distance": ("Float", "Distance from the camera at which the stand-in takes over"),
    "Shell Distance": ("Float", "Distance from the camera at which stand-ins end"),
    "Beyond": ("Int", "Past that they are 0 dropped, 1 merged into one mesh, 2 thinned or 3 kept"),
    "Viewport Scale": ("Float", "Multiplies both distances in the viewport, to keep to its budget"),
    "Render Scale": ("Float", "The same in a render"),
    "Viewport Focus": ("Vector", "A second place that has full detail, in the viewport only"),
    "Focus": ("Object", "What the detail follows in place of both"),
    "Use Focus": ("Bool", ""),
}
_OWN_COLOR = "instance_tint"


def add_instancer(factory: DatablockFactory, points: bpy.types.Object, inputs: Mapping[str, Any]) -> None:
    modifier = points.modifiers.new("Instances", "NODES")
    modifier.node_group = factory.shared(bpy.data.node_groups, "levels of detail", _build, "GeometryNodeTree")
    for name, value in inputs.items():
        if value is not None:
            compat.set_modifier_input(modifier, name, value)


def _build(tree: bpy.types.GeometryNodeTree) -> None:
    tree.is_modifier = True
    tree.interface.new_socket("Instances", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    for name, (kind, description) in INPUTS.items():
        tree.interface.new_socket(name, description=description, in_out="INPUT", socket_type=f"NodeSocket{kind}")
    graph = NodeGraph(tree)
    given = graph.node("NodeGroupInput")
    anchor = _column(graph, ANCHOR)
    tiles = _column(graph, TILES)
    luck = graph.scatter(anchor)
    distance = _distance(graph, given, anchor) * (luck * 2 * DITHER + (1 - DITHER))
    near = distance < given["Detail Distance"]
    past = distance / given["Shell Distance"].max(1e-3)
    leads = (1 - near) * (tiles.xyz()[0] > 0)
    is_past = past > 1
    merged, thinned, kept = (
        abs(given["Beyond"] - int(way)) < 0.5 for way in (Beyond.MERGED, Beyond.THINNED, Beyond.KEPT)
    )
    stays = (1 - is_past).max(kept).max(thinned * (luck["Color"].xyz()[1] * past * past < 1))
    growth = graph.mix(thinned, 1, past.max(1).min(MOST_GROWTH))

    def copies(points: Socket, name: str, chosen: Socket, scale: Socket) -> Socket:
        shape = graph.node("GeometryNodeObjectInfo", {"Object": given[name]})["Geometry"]
        placed = {"Points": points, "Rotation": _column(graph, ROTATION), "Scale": scale}
        return graph.node("GeometryNodeInstanceOnPoints", {**placed, "Selection": chosen, "Instance": shape})

    # A merged mesh has no instances for its material to ask, so their colours go onto its faces.
    own = _column(graph, COLOR, "FLOAT_COLOR")
    points = _stored(graph, given["Points"], _OWN_COLOR, own, "POINT")
    points = graph.node("GeometryNodeRemoveAttribute", {"Geometry": points, "Name": COLOR})
    scale = _column(graph, SCALE)
    shell = graph.node(
        "GeometryNodeRealizeInstances", {0: copies(points, "Stand-in", leads * is_past * merged, scale * tiles)}
    )
    is_fixed = graph.node("FunctionNodeSeparateColor", {0: own})["Alpha"]
    color = own * graph.mix(is_fixed, _column(graph, _OWN_COLOR, "FLOAT_COLOR"), (1, 1, 1))

    joined = graph.node("GeometryNodeJoinGeometry", {0: copies(given["Points"], "Module", near, scale)})
    for part in (
        copies(given["Points"], "Stand-in", leads * stays, scale * tiles * growth),
        _stored(graph, shell, COLOR, color, "FACE"),
    ):
        tree.links.new(part.output, joined.output.node.inputs[0])
    graph.add("NodeGroupOutput", {0: joined})
    graph.arrange()


def _distance(graph: NodeGraph, given: Socket, anchor: Socket) -> Socket:
    """As if the budget were ample."""

    def to(thing: Socket) -> Socket:
        place = graph.node("GeometryNodeObjectInfo", {"Object": thing}, transform_space="RELATIVE")["Location"]
        return graph.math("DISTANCE", anchor, place)

    in_viewport = graph.node("GeometryNodeIsViewport")
    second = graph.math("DISTANCE", anchor, given["Viewport Focus"]) + (1 - in_viewport) * 1e9
    nearest = graph.mix(
        given["Use Focus"], to(graph.node("GeometryNodeInputActiveCamera")).min(second), to(given["Focus"])
    )
    return nearest / graph.mix(in_viewport, given["Render Scale"], given["Viewport Scale"]).max(1e-9)


def _column(graph: NodeGraph, name: str, kind: str = "FLOAT_VECTOR") -> Socket:
    return graph.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=kind)


def _stored(graph: NodeGraph, geometry: Socket, name: str, color: Socket, domain: str) -> Socket:
    inputs = {"Geometry": geometry, "Name": name, "Value": color}
    return graph.node("GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT_COLOR", domain=domain)

"""The geometry-node group that puts a module on every point, its stand-in further off, and a shell beyond that.

The points are those of `meshes.write_points`. Far away, only the first tile of each panel gets a stand-in, which is
stretched over the whole panel. A shell is all those stand-ins merged into one mesh.
"""

from collections.abc import Mapping
from typing import Any

import bpy

from ..core.views.detail import DITHER, MOST_GROWTH, Beyond
from . import compat
from .meshes import ANCHOR, COLOR, ROTATION, SCALE, TILES
from .nodes import NodeGraph, Socket
from .ownership import DatablockFactory

# The group's inputs, each with the type of its socket and its tooltip.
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
_INSTANCE_COLOR = "instance_tint"  # the attribute that holds an instance's colour while a shell is merged
_OUT_OF_REACH = 1e9  # metres


def add_instancer(factory: DatablockFactory, points: bpy.types.Object, inputs: Mapping[str, Any]) -> None:
    """Give an object a modifier with the node group. An input that is None keeps its default."""
    modifier = points.modifiers.new("Instances", "NODES")
    modifier.node_group = factory.shared(bpy.data.node_groups, "levels of detail", _build_group, "GeometryNodeTree")
    for name, value in inputs.items():
        if value is not None:
            compat.set_modifier_input(modifier, name, value)


def _build_group(tree: bpy.types.GeometryNodeTree) -> None:
    _declare_interface(tree)
    graph = NodeGraph(tree)
    inputs = graph.node("NodeGroupInput")
    anchor = _attribute(graph, ANCHOR)
    tiles = _attribute(graph, TILES)
    scale = _attribute(graph, SCALE)
    panel_scale = scale * tiles

    # The tiles of a panel share their anchor, and so their random numbers and their level of detail.
    random = graph.white_noise(anchor)
    distance = _viewing_distance(graph, inputs, anchor) * (random * 2 * DITHER + (1 - DITHER))
    is_near = distance < inputs["Detail Distance"]
    has_stand_in = ~is_near & (tiles.x > 0)
    in_shell_distances = distance / inputs["Shell Distance"].max(1e-3)
    is_beyond = in_shell_distances > 1

    def is_set_to(choice: Beyond) -> Socket:
        return abs(inputs["Beyond"] - int(choice)) < 0.5

    # Thinning leaves one in four at twice the shell distance, and those grow to fill the gaps.
    survives_thinning = random["Color"].y * in_shell_distances * in_shell_distances < 1
    growth = graph.where(is_set_to(Beyond.THINNED), in_shell_distances.max(1).min(MOST_GROWTH), 1)
    stays_instance = ~is_beyond | is_set_to(Beyond.KEPT) | (is_set_to(Beyond.THINNED) & survives_thinning)
    joins_shell = has_stand_in & is_beyond & is_set_to(Beyond.MERGED)

    points = inputs["Points"]
    modules = _instances(graph, points, inputs["Module"], is_near, scale)
    stand_ins = _instances(graph, points, inputs["Stand-in"], has_stand_in & stays_instance, panel_scale * growth)
    shell = _shell(graph, points, inputs["Stand-in"], joins_shell, panel_scale)

    join = graph.add("GeometryNodeJoinGeometry")
    for geometry in (modules, stand_ins, shell):
        tree.links.new(geometry.output, join.inputs[0])
    graph.add("NodeGroupOutput", {0: Socket(graph, join.outputs[0])})
    graph.arrange()


def _declare_interface(tree: bpy.types.GeometryNodeTree) -> None:
    tree.is_modifier = True
    tree.interface.new_socket("Instances", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    for name, (kind, description) in INPUTS.items():
        tree.interface.new_socket(name, description=description, in_out="INPUT", socket_type=f"NodeSocket{kind}")


def _viewing_distance(graph: NodeGraph, inputs: Socket, anchor: Socket) -> Socket:
    """The distance from a point's anchor to the nearest place that has full detail, lengthened to keep to a budget."""

    def distance_to(obj: Socket) -> Socket:
        location = graph.node("GeometryNodeObjectInfo", {"Object": obj}, transform_space="RELATIVE")["Location"]
        return graph.math("DISTANCE", anchor, location)

    in_viewport = graph.node("GeometryNodeIsViewport")
    to_camera = distance_to(graph.node("GeometryNodeInputActiveCamera"))
    to_viewport_focus = graph.math("DISTANCE", anchor, inputs["Viewport Focus"]) + ~in_viewport * _OUT_OF_REACH
    nearest = graph.where(inputs["Use Focus"], distance_to(inputs["Focus"]), to_camera.min(to_viewport_focus))
    budget_scale = graph.where(in_viewport, inputs["Viewport Scale"], inputs["Render Scale"])
    return nearest / budget_scale.max(1e-9)


def _instances(graph: NodeGraph, points: Socket, obj: Socket, selection: Socket, scale: Socket) -> Socket:
    """An instance of an object on each selected point."""
    inputs = {
        "Points": points,
        "Rotation": _attribute(graph, ROTATION),
        "Scale": scale,
        "Selection": selection,
        "Instance": graph.node("GeometryNodeObjectInfo", {"Object": obj})["Geometry"],
    }
    return graph.node("GeometryNodeInstanceOnPoints", inputs)


def _shell(graph: NodeGraph, points: Socket, stand_in: Socket, selection: Socket, scale: Socket) -> Socket:
    """The stand-ins of the selected points, as one mesh.

    That has no instances for its material to ask, so their colours are multiplied into those of its faces.
    """
    # Points and faces both call their colour COLOR, so the points' is renamed before they are merged.
    # Such a node reads from whichever geometry it is used on: first the points, and then the merged faces.
    color = _attribute(graph, COLOR, "FLOAT_COLOR")
    points = _with_color(graph, points, _INSTANCE_COLOR, color, domain="POINT")
    points = graph.node("GeometryNodeRemoveAttribute", {"Geometry": points, "Name": COLOR})
    merged = graph.node("GeometryNodeRealizeInstances", {0: _instances(graph, points, stand_in, selection, scale)})

    keeps_color = graph.node("FunctionNodeSeparateColor", {0: color})["Alpha"]
    tint = graph.where(keeps_color, (1, 1, 1), _attribute(graph, _INSTANCE_COLOR, "FLOAT_COLOR"))
    return _with_color(graph, merged, COLOR, color * tint, domain="FACE")


def _attribute(graph: NodeGraph, name: str, data_type: str = "FLOAT_VECTOR") -> Socket:
    return graph.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=data_type)


def _with_color(graph: NodeGraph, geometry: Socket, name: str, color: Socket, domain: str) -> Socket:
    """The geometry, with a colour stored in the attribute of this name."""
    inputs = {"Geometry": geometry, "Name": name, "Value": color}
    return graph.node("GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT_COLOR", domain=domain)

"""The geometry-node group that puts a module on every point, or its stand-in where that is far away."""

import bpy

from . import compat
from .meshes import ANCHOR, ROTATION, SCALE, TILES
from .nodes import Graph, Socket
from .ownership import Workshop


def add_instancer(
    workshop: Workshop,
    points: bpy.types.Object,
    module: bpy.types.Object,
    stand_in: bpy.types.Object,
    distance: float,
    focus: tuple[float, float, float],
) -> None:
    modifier = points.modifiers.new("Instances", "NODES")
    modifier.node_group = workshop.shared(bpy.data.node_groups, "instances", _build, "GeometryNodeTree")
    for name, value in {
        "Module": module,
        "Stand-in": stand_in,
        "Detail Distance": distance,
        "Viewport Focus": focus,
    }.items():
        compat.set_modifier_input(modifier, name, value)


def _build(tree: bpy.types.GeometryNodeTree) -> None:
    tree.is_modifier = True
    tree.interface.new_socket("Instances", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    for name, kind, description in (
        ("Points", "Geometry", ""),
        ("Module", "Object", "What stands on each point"),
        ("Stand-in", "Object", "What stands there instead, far from the camera"),
        ("Detail Distance", "Float", "Distance from the camera at which the stand-in takes over"),
        ("Viewport Focus", "Vector", "A second place that has full detail, in the viewport only"),
    ):
        tree.interface.new_socket(name, description=description, in_out="INPUT", socket_type=f"NodeSocket{kind}")
    graph = Graph(tree)
    given = graph.node("NodeGroupInput")

    def within_reach(place: Socket) -> Socket:
        return graph.math("DISTANCE", column(ANCHOR), place) < given["Detail Distance"]

    def column(name: str) -> Socket:
        return graph.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type="FLOAT_VECTOR")

    camera = graph.node(
        "GeometryNodeObjectInfo", {"Object": graph.node("GeometryNodeInputActiveCamera")}, transform_space="RELATIVE"
    )
    near = within_reach(camera["Location"]).max(
        within_reach(given["Viewport Focus"]) * graph.node("GeometryNodeIsViewport")
    )
    placed = {"Points": given["Points"], "Rotation": column(ROTATION)}
    copies = [
        graph.node(
            "GeometryNodeInstanceOnPoints",
            {
                **placed,
                "Selection": chosen,
                "Scale": scale,
                "Instance": graph.node("GeometryNodeObjectInfo", {"Object": given[name]})["Geometry"],
            },
        )
        for name, chosen, scale in (
            ("Module", near, column(SCALE)),
            ("Stand-in", (1 - near) * column(TILES).xyz()[0], column(SCALE) * column(TILES)),
        )
    ]
    joined = graph.node("GeometryNodeJoinGeometry", {0: copies[0]})
    tree.links.new(copies[1].output, joined.output.node.inputs[0])
    graph.add("NodeGroupOutput", {0: joined})
    graph.arrange()

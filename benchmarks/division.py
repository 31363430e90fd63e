"""Ways of dividing a city into Blender objects, tried on plain boxes and points as many as the 2 km `metropolis` has.

Each part is a mesh of walls, and a mesh of points on which geometry nodes put instances. With `twin`, the nodes that
know the camera are on a third object, which is hidden in the viewport. Times are the processor's.
"""

import time
from collections.abc import Callable
from functools import partial

import bpy
import numpy as np

from cityloom.scene.mesh_data import write_faces
from cityloom.scene.nodes import NodeGraph
from cityloom.scene.output import start_empty

LEAST: dict[str, float] = {}
MOST: dict[str, float] = {}
FACES = 250_000
POINTS = 150_000
# For each way: its parts, and whether it has twins.
WAYS = {
    "whole": (1, False),
    "500 m squares": (16, True),
    "blocks": (400, True),
    "blocks, no twin": (400, False),
    "buildings": (4500, True),
}


def _instancing(knows_camera: bool) -> bpy.types.NodeTree:
    tree = bpy.data.node_groups.new("Instancing", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    graph = NodeGraph(tree)
    inputs = {"Points": graph.node("NodeGroupInput"), "Instance": graph.node("GeometryNodeMeshCube")}
    if knows_camera:
        camera = graph.node("GeometryNodeObjectInfo", {"Object": graph.node("GeometryNodeInputActiveCamera")})
        inputs["Scale"] = graph.math("DISTANCE", camera["Location"], graph.node("GeometryNodeInputPosition"))
    merged = graph.node("GeometryNodeRealizeInstances", {0: graph.node("GeometryNodeInstanceOnPoints", inputs)})
    graph.add("NodeGroupOutput", {0: merged})
    return tree


def _add_part(parts: int, trees: list[bpy.types.NodeTree], number: int) -> None:
    """One of so many `parts`. The first of `trees` is the viewport's, and any other a twin's."""
    corners = FACES // parts * 4
    walls = bpy.data.meshes.new(f"{number:05} walls")
    write_faces(walls, np.random.default_rng(number).random((corners, 3)), np.arange(corners), np.full(corners // 4, 4))
    walls.update(calc_edges=True)
    points = bpy.data.meshes.new(f"{number:05} points")
    points.vertices.add(POINTS // parts)
    objects = bpy.context.scene.collection.objects
    objects.link(bpy.data.objects.new(walls.name, walls))
    for tree in trees:
        instancer = bpy.data.objects.new(f"{points.name} {tree.name}", points)
        instancer.modifiers.new("Instances", "NODES").node_group = tree
        instancer.hide_viewport = tree != trees[0]
        objects.link(instancer)


def _timed(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    bpy.context.view_layer.update()
    return time.process_time() - start


def _figures(parts: int, has_twins: bool) -> dict[str, float]:
    start_empty()
    scene = bpy.context.scene
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    trees = [_instancing(False), _instancing(True)] if has_twins else [_instancing(True)]
    add_part = partial(_add_part, parts, trees)
    return {
        "all made": _timed(lambda: [add_part(number) for number in range(parts)]),
        "a camera step": _timed(partial(setattr, scene.camera, "location", (1, 0, 0))),
        "one part made": _timed(partial(add_part, parts)),
    }


def measure(seed: int) -> dict[str, float]:
    return {f"{way}: {name}, s": spent for way, how in WAYS.items() for name, spent in _figures(*how).items()}

"""Freeing the copies of rule graphs that Blender makes when it evaluates a scene."""

import bpy

from .graphs import TREE


def drop_evaluated_graphs() -> None:
    """Have every scene evaluated once without its objects' rule graphs, and then give the objects their graphs back.

    Blender 4.2 crashes on freeing its evaluated copy of a graph once the nodes' classes are gone.
    """
    trees = getattr(bpy.data, "node_groups", ())  # Blender withholds its data at times while add-ons are switched
    if not any(tree.bl_idname == TREE for tree in trees):
        return
    graph_of = {obj: obj.cityloom.graph for obj in bpy.data.objects if obj.cityloom.graph}
    for obj in graph_of:
        obj.cityloom.graph = None
    for scene in bpy.data.scenes:
        scene.camera = scene.camera  # which has Blender work out anew what the scene depends on
        for layer in scene.view_layers:
            layer.update()
    for obj, graph in graph_of.items():
        obj.cityloom.graph = graph

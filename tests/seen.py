"""What Blender would draw of a scene, in the viewport or in a render."""

import bpy
import numpy as np

from cityloom.scene.compat import modifier_input, set_modifier_inputs


def instances(graph=None):
    """Each instance as the name of the object that makes it, its number of faces, and its matrix."""
    graph = graph or bpy.context.evaluated_depsgraph_get()
    return [
        (item.parent.name, len(item.object.data.polygons), np.array(item.matrix_world))
        for item in graph.object_instances
        if item.is_instance and item.object.type == "MESH"
    ]


def in_render(read):
    """What `read` makes of the dependency graph that a render of the scene gets."""
    results = []

    class Reader(bpy.types.RenderEngine):
        bl_idname = "READER"
        bl_label = "Reader"

        def render(self, graph):
            results.append(read(graph))

    scene = bpy.context.scene
    engine = scene.render.engine
    bpy.utils.register_class(Reader)
    try:
        scene.render.engine = "READER"
        bpy.ops.render.render()
    finally:
        scene.render.engine = engine
        bpy.utils.unregister_class(Reader)
    return results[0]


def drawn_points(obj=None):
    """Where a render has its modules, or one object's, at full detail, (instances, 3), sorted along each axis."""
    inputs = bpy.data.objects[".Render Eye"].modifiers[0]
    distance = modifier_input(inputs, "Detail Distance")
    set_modifier_inputs(inputs, {"Detail Distance": 1e5})
    found = in_render(
        lambda graph: [
            item.matrix_world.translation[:]
            for item in graph.object_instances
            if item.is_instance and (obj is None or item.parent.name == obj.name)
        ]
    )
    set_modifier_inputs(inputs, {"Detail Distance": distance})
    return np.sort(found, axis=0)


def tallest_near(place, reach=12):
    """The z of the highest surface that the viewport has round a place."""
    graph = bpy.context.evaluated_depsgraph_get()
    offsets = [(0, 0), (reach / 2, 0), (0, reach / 2), (-reach / 2, 0), (0, -reach / 2)]
    rays = [bpy.context.scene.ray_cast(graph, (place[0] + x, place[1] + y, 900), (0, 0, -1)) for x, y in offsets]
    return max(location.z for _, location, *_ in rays)

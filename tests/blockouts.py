"""Helpers for the tests of volumes and rule graphs."""

import bpy
import numpy as np

from cityloom.core.graphs.examples import EXAMPLES
from cityloom.scene.graphs import new_tree

# An L with one corner cut off.
ELL = [(4, 0), (30, 0), (30, 12), (14, 12), (14, 26), (0, 26), (0, 4)]


def prism(outline, top, bottom=0):
    """The corners and faces of a solid over an anticlockwise outline. `top` is a height, or a function of x and y."""
    count = len(outline)
    points = [(x, y, bottom) for x, y in outline] + [(x, y, top(x, y) if callable(top) else top) for x, y in outline]
    walls = [(n, (n + 1) % count, count + (n + 1) % count, count + n) for n in range(count)]
    return points, [*walls, tuple(range(count, 2 * count)), tuple(range(count))[::-1]]


def rectangle(left, front, right, back):
    return [(left, front), (right, front), (right, back), (left, back)]


def mesh_object(name, points, faces):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], faces)
    linked = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(linked)
    return linked


def block(width=12, depth=9, height=11, name="Block"):
    return mesh_object(name, *prism(rectangle(0, 0, width, depth), height))


def slanted_ell_and_neighbour():
    ell = mesh_object("Ell", *prism(ELL, lambda x, y: 22.5 + 0.14 * y))
    return ell, mesh_object("Neighbour", *prism(rectangle(30, 2, 44, 16), 11.5))


def example(name):
    return new_tree(name.title(), EXAMPLES[name]())


def text_of(rules, name="mine.cga"):
    text = bpy.data.texts.new(name)
    text.from_string(rules)
    return text


def select(*objects):
    bpy.context.view_layer.update()
    for other in bpy.context.view_layer.objects:
        other.select_set(other in objects)
    bpy.context.view_layer.objects.active = objects[0]


def tiles(volume, module=""):
    """The corners, in the world, of the wall that each instance covers: (instances, 4, 3)."""
    from cityloom.kits import library

    found = []
    for item in bpy.context.evaluated_depsgraph_get().object_instances:
        name = item.object.data.name.split(" ")[0] if item.is_instance else ""
        if name and item.parent.original.parent == volume and name.startswith(module):
            width, _, height = library()[name].size
            matrix = np.array(item.matrix_world)
            corners = np.array([(0, 0, 0, 1), (width, 0, 0, 1), (width, 0, height, 1), (0, 0, height, 1)])
            found.append((corners @ matrix.T)[:, :3])
    return np.array(found).reshape(-1, 4, 3)


def geometry(volume):
    """All that it shows, in the world, to the millimetre."""
    walls = next(part for part in volume.children if not part.modifiers)
    points = [(walls.matrix_world @ vertex.co)[:] for vertex in walls.data.vertices]
    return sorted((np.r_[np.reshape(points, (-1, 3)), tiles(volume).reshape(-1, 3)].round(3) + 0.0).tolist())

"""One building as an ordinary mesh object, which is the artist's from then on."""

from dataclasses import replace
from functools import partial

import bpy
import numpy as np
from mathutils import Matrix

from ..core.base.arrays import Floats
from ..core.cga import Model
from ..core.geometry.mesh import Mesh
from ..core.views.crowds import random_numbers
from .materials import ensure_material
from .meshes import RANDOM, mesh_data
from .ownership import DatablockFactory

NAME = "Own Building"


def take_out(scene: bpy.types.Scene, model: Model, origin: Floats, to_world: Matrix) -> bpy.types.Object:
    """Add a model to the scene as one untagged object.

    `origin` is (3,): the place in the model that becomes the object's origin. `to_world` places the model in the world.
    """
    mesh = _as_one_mesh(model)
    mesh = replace(mesh, points=mesh.points - origin)
    building = bpy.data.objects.new(NAME, bpy.data.meshes.new(NAME))
    mesh_data(mesh, partial(ensure_material, DatablockFactory())).write(building.data)
    building.matrix_world = to_world @ Matrix.Translation(origin.tolist())
    scene.collection.objects.link(building)
    return building


def _as_one_mesh(model: Model) -> Mesh:
    """The model's walls and roofs, and a copy of a module for each instance.

    The number that makes one room differ from the next goes from each instance to the points of its copy.
    """
    meshes = [model.mesh]
    numbers = [model.mesh.points[:, 0] * 0]  # walls and roofs have none
    for table in model.instances:
        copies = table.realised(model.modules[table.module].mesh)
        points_per_copy = len(copies.points) // len(table)
        meshes.append(copies)
        numbers.append(random_numbers(table.keys).repeat(points_per_copy))
    return replace(Mesh.join(meshes), point_values={RANDOM: np.concatenate(numbers)})

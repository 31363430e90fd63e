"""One building as an ordinary mesh object, which is the artist's from then on."""

from dataclasses import replace
from functools import partial

import bpy
import numpy as np
from mathutils import Matrix

from ..core.base import keyed
from ..core.base.arrays import Floats
from ..core.cga import Model
from ..core.geometry.mesh import Mesh
from .materials import material
from .meshes import RANDOM, write_mesh
from .ownership import DatablockFactory


def take_out(scene: bpy.types.Scene, model: Model, origin: Floats, to_world: Matrix) -> bpy.types.Object:
    copies = [table.realised(model.modules[table.module].mesh) for table in model.instances]
    # What makes one room differ from the next goes from the instance to its points.
    rooms = [
        np.floor(keyed.uniform(table.keys, RANDOM) * 2**20).repeat(len(mesh.points) // len(table))
        for table, mesh in zip(model.instances, copies, strict=True)
    ]
    mesh = Mesh.join([model.mesh, *copies])
    mesh = replace(
        mesh, points=mesh.points - origin, point_values={RANDOM: np.concatenate([model.mesh.points[:, 0] * 0, *rooms])}
    )
    building = bpy.data.objects.new("Own Building", bpy.data.meshes.new("Own Building"))
    write_mesh(building.data, mesh, partial(material, DatablockFactory()))
    building.matrix_world = to_world @ Matrix.Translation(origin.tolist())
    scene.collection.objects.link(building)
    return building

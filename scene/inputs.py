"""Reading what only Blender can: the artist's ground mesh, and EXR pictures."""

from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from ..core.base.arrays import Floats
from ..core.base.errors import CityloomError, did_you_mean
from ..core.readers.rasters.raster import MAX_PIXELS, check_shape
from ..core.terrain.draping import GroundMesh
from .datablocks import find_by_name
from .ownership import find_city, members

_EXR_SIGNATURE = b"v/1\x01"  # the first bytes of every such file
_TYPES_WITH_FACES = ("MESH", "CURVE", "SURFACE", "META", "FONT")


def ground_mesh(scene: bpy.types.Scene, name: str, to_origin: Matrix) -> GroundMesh:
    """The triangles of the named object, with its modifiers applied. The object is left as it is.

    `to_origin` leads from the world to the space of the city's origin, which the result is in.
    """
    evaluated = _evaluated_ground(scene, name)
    mesh = evaluated.to_mesh() if evaluated.original.type in _TYPES_WITH_FACES else None
    if mesh is None or not mesh.polygons:
        raise CityloomError(f"The ground '{name}' has no faces.")
    points = np.empty((len(mesh.vertices), 3), np.float32)
    triangles = np.empty((len(mesh.loop_triangles), 3), np.int32)
    mesh.attributes["position"].data.foreach_get("vector", points.ravel())
    mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
    placement = np.array(to_origin @ evaluated.matrix_world)
    evaluated.to_mesh_clear()
    if not np.isfinite(points).all():
        raise CityloomError(f"The ground '{name}' has vertices whose position is not a number.")
    return GroundMesh(name, points @ placement[:3, :3].T + placement[:3, 3], triangles)


def _evaluated_ground(scene: bpy.types.Scene, name: str) -> bpy.types.Object:
    """The evaluated copy of the named object, or an error that says why it cannot be the ground."""
    ground = find_by_name(scene.objects, name)
    if ground is None:
        suggestion = did_you_mean(name, scene.objects.keys())
        raise CityloomError(f"The scene has no object '{name}' to be the ground.{suggestion}")
    city = find_city(scene)
    if city and ground in members(city):
        raise CityloomError(
            f"'{name}' is part of the city, which generating replaces. Choose a copy of it as the ground."
        )
    layer = scene.view_layers[0]
    layer.update()
    evaluated = ground.evaluated_get(layer.depsgraph)
    if not evaluated.is_evaluated or ground.hide_viewport or ground not in layer.objects.values():
        raise CityloomError(
            f"The ground '{name}' is disabled or excluded, so Blender does not work out its shape. Enable it."
        )
    return evaluated


def read_exr(path: Path) -> Floats:
    """The picture's first channel, (rows, columns), with the top row first."""
    with path.open("rb") as file:
        if file.read(len(_EXR_SIGNATURE)) != _EXR_SIGNATURE:
            raise CityloomError(f"{path}: this is not an EXR file.")
    image = bpy.data.images.load(str(path))
    try:
        image.colorspace_settings.is_data = True
        width, height = image.size
        if not width:
            raise CityloomError(f"{path}: this EXR file is damaged or cut off, or has several layers.")
        check_shape(path, height, width, MAX_PIXELS)
        pixels = np.empty((height, width, image.channels), np.float32)
        image.pixels.foreach_get(pixels.ravel())
    finally:
        bpy.data.images.remove(image)
    return pixels[::-1, :, 0].copy()  # Blender's first row is the bottom one

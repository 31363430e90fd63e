"""Between arrays and Blender meshes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from ..core.base import keyed
from ..core.base.arrays import Floats, Ints, starts_of
from ..core.base.colors import linear_rgba
from ..core.geometry.mesh import Instances, Mesh
from ..core.geometry.panels import MOST_TILES, Panels

# The attributes that the node groups and materials read. Cycles reserves the name "color".
COLOR = "tint"
RANDOM = "variation"
ROTATION = "rotation"
SCALE = "scale"
# The tiles that a point's stand-in covers along each axis, or zero; and the place that decides its level of detail.
TILES = "tiles"
ANCHOR = "anchor"
_TYPES: dict[str, type] = {"INT": np.int32, "BOOLEAN": bool}
_FIELDS = {"FLOAT_COLOR": "color", "FLOAT_VECTOR": "vector", "FLOAT2": "vector"}


def _write(mesh: bpy.types.Mesh, name: str, kind: str, domain: str, values: Floats) -> None:
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)
    # With exactly Blender's own type, the array is copied whole and not an item at a time.
    flat: Floats = np.ascontiguousarray(values, _TYPES.get(kind, np.float32)).ravel()
    attribute.data.foreach_set(_FIELDS.get(kind, "value"), flat)


def write_faces(target: bpy.types.Mesh, points: Floats, corners: Ints, counts: Ints) -> None:
    target.vertices.add(len(points))
    target.loops.add(len(corners))
    target.polygons.add(len(counts))
    target.polygons.foreach_set("loop_start", starts_of(counts).astype(np.int32))
    _write(target, "position", "FLOAT_VECTOR", "POINT", points)
    _write(target, ".corner_vert", "INT", "CORNER", corners)


def write_mesh(target: bpy.types.Mesh, mesh: Mesh, material: Callable[[str], bpy.types.Material]) -> None:
    if not len(mesh.counts):
        return
    write_faces(target, mesh.points, mesh.corners, mesh.counts)
    _write(target, "material_index", "INT", "FACE", mesh.material_index)
    _write(target, COLOR, "FLOAT_COLOR", "FACE", linear_rgba(mesh.colors))
    for name, uvs in sorted(mesh.uv_maps.items(), key=lambda item: item[0] != "UVMap"):
        target.uv_layers.new(name=name, do_init=False)
        _write(target, name, "FLOAT2", "CORNER", uvs)
    for name, values in mesh.point_values.items():
        _write(target, name, "FLOAT", "POINT", values)
    for name in mesh.materials:
        target.materials.append(material(name))
    target.update(calc_edges=True)
    if not mesh.smooth:
        _write(target, "sharp_face", "BOOLEAN", "FACE", np.ones(len(mesh.counts)))


def write_points(target: bpy.types.Mesh, instances: Instances, panels: Panels) -> None:
    """One vertex an instance."""
    target.vertices.add(len(instances))
    vectors = {"position": instances.positions, ROTATION: instances.rotations, SCALE: instances.scales}
    vectors |= {TILES: panels.sizes * ~panels.places.any(axis=1, keepdims=True), ANCHOR: panels.middles}
    for name, values in vectors.items():
        _write(target, name, "FLOAT_VECTOR", "POINT", values)
    _write(target, COLOR, "FLOAT_COLOR", "POINT", linear_rgba(instances.colors))
    # Whole numbers that count on through a panel, so that its material lights the same rooms as the modules do.
    numbers = np.floor(keyed.uniform(instances.keys, RANDOM) * 2**20)[panels.first]
    _write(target, RANDOM, "FLOAT", "POINT", numbers + panels.places @ [1, 0, MOST_TILES])
    target.update()


@contextmanager
def evaluated_mesh(part: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """With its modifiers, and as it is in Edit Mode. One that Blender does not evaluate comes as it is stored."""
    evaluated = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        yield evaluated.to_mesh()
    finally:
        evaluated.to_mesh_clear()


def read_faces(mesh: bpy.types.Mesh) -> tuple[Floats, Ints, Ints]:
    """What `write_faces` takes."""
    points = np.empty((len(mesh.vertices), 3), np.float32)
    corners = np.empty(len(mesh.loops), np.int32)
    counts = np.empty(len(mesh.polygons), np.int32)
    mesh.vertices.foreach_get("co", points.ravel())
    mesh.loops.foreach_get("vertex_index", corners)
    mesh.polygons.foreach_get("loop_total", counts)
    return points.astype(float), corners.astype(int), counts.astype(int)

"""Between arrays and Blender meshes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import bpy
import numpy as np

from ..core.base import keyed
from ..core.base.arrays import Bools, Floats, Ints, starts_of
from ..core.base.colors import linear_rgba
from ..core.geometry.mesh import Instances, Mesh
from ..core.geometry.panels import MOST_TILES, Panels

# The attributes that the node groups and materials read.
COLOR = "tint"  # Cycles reserves the name "color"
RANDOM = "variation"  # a whole number that seeds an instance's randomness
ROTATION = "rotation"
SCALE = "scale"
TILES = "tiles"  # how many tiles a point's stand-in covers along each axis, or zeros if it has no stand-in
ANCHOR = "anchor"  # the place whose distance decides a point's level of detail

RANDOM_RANGE = 2**20  # small enough for single precision to hold the whole numbers exactly

# By an attribute's data type: its numpy type, if not float32, and the name of its elements' property, if not "value".
_NUMPY_TYPES: dict[str, type] = {"INT": np.int32, "BOOLEAN": bool}
_PROPERTY_NAMES = {"FLOAT_COLOR": "color", "FLOAT_VECTOR": "vector", "FLOAT2": "vector"}


class FaceArrays(NamedTuple):
    """The bare geometry of a Blender mesh."""

    points: Floats  # (points, 3)
    corners: Ints  # (corners,): the point at each, face after face
    counts: Ints  # (faces,): how many corners each has


def _write_attribute(mesh: bpy.types.Mesh, name: str, data_type: str, domain: str, values: Floats) -> None:
    """Fill an attribute, which is added if need be. `values` is (elements, ...): a row for each of the domain's."""
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, data_type, domain)
    # With exactly Blender's own type, the array is copied whole and not an item at a time.
    flat: Floats = np.ascontiguousarray(values, _NUMPY_TYPES.get(data_type, np.float32)).ravel()
    attribute.data.foreach_set(_PROPERTY_NAMES.get(data_type, "value"), flat)


def write_faces(target: bpy.types.Mesh, points: Floats, corners: Ints, counts: Ints) -> None:
    """Give an empty mesh its points and faces, but no edges yet.

    `points` is (points, 3), `corners` is (corners,) and `counts` is (faces,), as in `FaceArrays`.
    """
    target.vertices.add(len(points))
    target.loops.add(len(corners))
    target.polygons.add(len(counts))
    target.polygons.foreach_set("loop_start", starts_of(counts).astype(np.int32))
    _write_attribute(target, "position", "FLOAT_VECTOR", "POINT", points)
    _write_attribute(target, ".corner_vert", "INT", "CORNER", corners)


def write_mesh(target: bpy.types.Mesh, mesh: Mesh, material_for: Callable[[str], bpy.types.Material]) -> None:
    """Fill an empty Blender mesh. `material_for` gives the material for each of the mesh's names."""
    if not len(mesh.counts):
        return
    write_faces(target, mesh.points, mesh.corners, mesh.counts)
    _write_attribute(target, "material_index", "INT", "FACE", mesh.material_index)
    _write_attribute(target, COLOR, "FLOAT_COLOR", "FACE", linear_rgba(mesh.colors))
    for name in sorted(mesh.uv_maps, key=lambda name: name != "UVMap"):  # the first becomes the active one
        target.uv_layers.new(name=name, do_init=False)
        _write_attribute(target, name, "FLOAT2", "CORNER", mesh.uv_maps[name])
    for name, values in mesh.point_values.items():
        _write_attribute(target, name, "FLOAT", "POINT", values)
    for name in mesh.materials:
        target.materials.append(material_for(name))
    target.update(calc_edges=True)
    if not mesh.smooth:
        _write_attribute(target, "sharp_face", "BOOLEAN", "FACE", np.ones(len(mesh.counts)))


def is_first_tile(panels: Panels) -> Bools:
    """Whether each instance, (instances,), is the lower left tile of its panel, which carries the panel's stand-in."""
    return np.asarray(~panels.places.any(axis=1))


def random_numbers(instances: Instances) -> Floats:
    """A random whole number for each instance, (instances,), for the attribute RANDOM."""
    return np.floor(keyed.uniform(instances.keys, RANDOM) * RANDOM_RANGE)


def write_points(target: bpy.types.Mesh, instances: Instances, panels: Panels) -> None:
    """Give an empty mesh a vertex for each instance, with the attributes that scene/instancing.py reads."""
    target.vertices.add(len(instances))
    vectors = {
        "position": instances.positions,
        ROTATION: instances.rotations,
        SCALE: instances.scales,
        TILES: np.where(is_first_tile(panels)[:, None], panels.sizes, 0),
        ANCHOR: panels.middles,
    }
    for name, values in vectors.items():
        _write_attribute(target, name, "FLOAT_VECTOR", "POINT", values)
    _write_attribute(target, COLOR, "FLOAT_COLOR", "POINT", linear_rgba(instances.colors))
    # The numbers count on through a panel, so that its stand-in's material lights the same rooms as the modules do.
    panel_numbers = random_numbers(instances)[panels.first]
    number_in_panel = panels.places @ [1, 0, MOST_TILES]
    _write_attribute(target, RANDOM, "FLOAT", "POINT", panel_numbers + number_in_panel)
    target.update()


@contextmanager
def evaluated_mesh(part: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """An object's mesh with its modifiers, and as it is in Edit Mode. It is valid within the `with` statement.

    An object that Blender does not evaluate comes as it is stored.
    """
    evaluated = part.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        yield evaluated.to_mesh()
    finally:
        evaluated.to_mesh_clear()


def read_faces(mesh: bpy.types.Mesh) -> FaceArrays:
    points = np.empty((len(mesh.vertices), 3), np.float32)
    corners = np.empty(len(mesh.loops), np.int32)
    counts = np.empty(len(mesh.polygons), np.int32)
    mesh.vertices.foreach_get("co", points.ravel())
    mesh.loops.foreach_get("vertex_index", corners)
    mesh.polygons.foreach_get("loop_total", counts)
    return FaceArrays(points.astype(float), corners.astype(int), counts.astype(int))

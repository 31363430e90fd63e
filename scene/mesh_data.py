"""A Blender mesh as plain arrays, from which parts can be cut: a block out of a city, or a building out of a block."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import bpy
import numpy as np

from ..core.base.arrays import Floats, Ints, ranges, starts_of

# By an attribute's data type: its elements' property, how many numbers that holds, and their numpy type.
_LAYOUTS: dict[str, tuple[str, int, type]] = {
    "BOOLEAN": ("value", 1, bool),
    "INT": ("value", 1, np.int32),
    "INT32_2D": ("value", 2, np.int32),
    "FLOAT": ("value", 1, np.float32),
    "FLOAT2": ("vector", 2, np.float32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color_srgb", 4, np.float32),
}
SOLID = "solid"  # the colour attribute that Solid shading shows


class Layer(NamedTuple):
    """An attribute."""

    data_type: str
    domain: str  # "POINT", "FACE" or "CORNER"
    values: Floats  # (elements, ...): a row for each of the domain's


@dataclass(frozen=True, eq=False)
class MeshData:
    points: Floats  # (points, 3)
    corners: Ints  # (corners,): the point at each, face after face
    counts: Ints  # (faces,): how many corners each has
    layers: dict[str, Layer]
    materials: Sequence[bpy.types.Material | None] = ()

    @classmethod
    def of_points(cls, points: Floats, layers: dict[str, Layer]) -> "MeshData":
        """Loose points, (points, 3)."""
        return cls(points, np.empty(0, int), np.empty(0, int), layers)

    @classmethod
    def read(cls, mesh: bpy.types.Mesh) -> "MeshData":
        points, corners, counts = read_faces(mesh)
        layers = {
            attribute.name: Layer(attribute.data_type, attribute.domain, read_layer(mesh, attribute.name))
            for attribute in mesh.attributes
            if attribute.data_type in _LAYOUTS and attribute.domain != "EDGE"
            if attribute.name != "position" and not attribute.name.startswith(".")
        }
        return cls(points, corners, counts, layers, list(mesh.materials))

    @cached_property
    def _starts(self) -> Ints:
        """Each face's first corner, (faces,)."""
        return starts_of(self.counts)

    def take_faces(self, faces: Ints) -> "MeshData":
        """Some faces, (chosen,), with a point for every corner, and without the points' attributes."""
        counts = self.counts[faces]
        corners = ranges(self._starts[faces], counts)
        points = self.points.take(self.corners[corners], axis=0)
        layers = self._layers_of("FACE", faces) | self._layers_of("CORNER", corners)
        materials = self.materials
        if "material_index" in layers and len(materials):  # only those in use, since each costs EEVEE a draw
            slots = layers["material_index"].values
            is_used = np.bincount(slots, minlength=len(materials)) > 0
            layers["material_index"] = Layer("INT", "FACE", (np.cumsum(is_used) - 1)[slots])
            materials = [material for material, keeps in zip(materials, is_used, strict=False) if keeps]
        return MeshData(points, np.arange(len(corners)), counts, layers, materials)

    def take_points(self, points: Ints) -> "MeshData":
        """Some points, (chosen,), with their attributes and no faces."""
        return MeshData.of_points(self.points.take(points, axis=0), self._layers_of("POINT", points))

    def _layers_of(self, domain: str, rows: Ints) -> dict[str, Layer]:
        """Some rows, (chosen,), of one domain's attributes."""
        return {
            name: Layer(layer.data_type, domain, layer.values.take(rows, axis=0))
            for name, layer in self.layers.items()
            if layer.domain == domain
        }

    def with_loose_points(self, loose: "MeshData") -> "MeshData":
        """These faces and those points as one mesh. The faces' own points have zeros for the others' attributes."""
        layers = dict(self.layers)
        for name, layer in loose.layers.items():
            zeros = np.zeros((len(self.points), *layer.values.shape[1:]), layer.values.dtype)
            layers[name] = layer._replace(values=np.concatenate([zeros, layer.values]))
        return MeshData(np.concatenate([self.points, loose.points]), self.corners, self.counts, layers, self.materials)

    def write(self, target: bpy.types.Mesh) -> None:
        """Fill an empty mesh."""
        write_faces(target, self.points, self.corners, self.counts)
        for name, layer in self.layers.items():
            if layer.data_type == "FLOAT2" and layer.domain == "CORNER":
                target.uv_layers.new(name=name, do_init=False)
            write_layer(target, name, layer)
        if SOLID in target.color_attributes:
            target.color_attributes.active_color_name = SOLID
        for material in self.materials:
            target.materials.append(material)
        if len(self.counts) and np.array_equal(self.corners, np.arange(len(self.points))):
            self._write_unshared_edges(target)
        target.update()  # which finds the edges, if there are none yet

    def _write_unshared_edges(self, target: bpy.types.Mesh) -> None:
        """Where no faces share a point, each corner has an edge of its own, and Blender need not search for them."""
        edges = np.stack([self.corners, self.corners + 1], axis=1)
        edges[self._starts + self.counts - 1, 1] = self._starts
        target.edges.add(len(edges))
        write_layer(target, ".edge_verts", Layer("INT32_2D", "EDGE", edges))
        write_layer(target, ".corner_edge", Layer("INT", "CORNER", self.corners))


class FaceArrays(NamedTuple):
    """The bare geometry of a Blender mesh."""

    points: Floats  # (points, 3)
    corners: Ints  # (corners,): the point at each, face after face
    counts: Ints  # (faces,): how many corners each has


def write_layer(mesh: bpy.types.Mesh, name: str, layer: Layer) -> None:
    """Fill an attribute, which is added if need be."""
    if not len(layer.values):
        return
    field, _, dtype = _LAYOUTS[layer.data_type]
    attribute = mesh.attributes.get(name) or mesh.attributes.new(name, layer.data_type, layer.domain)
    # With exactly Blender's own type, the array is copied whole and not an item at a time.
    attribute.data.foreach_set(field, np.ascontiguousarray(layer.values, dtype).ravel())


def read_layer(mesh: bpy.types.Mesh, name: str) -> Floats:
    """An attribute's values: (elements,), or (elements, width) if each is several numbers."""
    attribute = mesh.attributes[name]
    field, width, dtype = _LAYOUTS[attribute.data_type]
    values: Floats = np.empty((len(attribute.data), width), dtype)
    attribute.data.foreach_get(field, values.ravel())
    return values if width > 1 else values[:, 0]


def write_faces(target: bpy.types.Mesh, points: Floats, corners: Ints, counts: Ints) -> None:
    """Give an empty mesh its points and faces, but no edges yet.

    `points` is (points, 3), `corners` is (corners,) and `counts` is (faces,), as in `FaceArrays`.
    """
    target.vertices.add(len(points))
    write_layer(target, "position", Layer("FLOAT_VECTOR", "POINT", points))
    if len(counts):
        target.loops.add(len(corners))
        target.polygons.add(len(counts))
        target.polygons.foreach_set("loop_start", starts_of(counts).astype(np.int32))
        write_layer(target, ".corner_vert", Layer("INT", "CORNER", corners))


def read_faces(mesh: bpy.types.Mesh) -> FaceArrays:
    points = np.empty((len(mesh.vertices), 3), np.float32)
    corners = np.empty(len(mesh.loops), np.int32)
    counts = np.empty(len(mesh.polygons), np.int32)
    mesh.vertices.foreach_get("co", points.ravel())
    mesh.loops.foreach_get("vertex_index", corners)
    mesh.polygons.foreach_get("loop_total", counts)
    return FaceArrays(points.astype(float), corners.astype(int), counts.astype(int))

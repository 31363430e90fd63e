"""Streets and outlines as the edges of the artist's meshes and curves."""

from collections.abc import Iterator
from contextlib import contextmanager

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats
from ...core.base.errors import CityloomError
from ...core.inputs.drawing import Wires
from ...core.streets.graph import StreetClass
from ..datablocks import world_of

# A class counts from 1, so that an edge without one takes its object's, as does one without a width.
CLASS = "street_class"
WIDTH = "street_width"
JUNCTION = "street_junction"
CLASSES = [street_class.name.lower() for street_class in StreetClass]
MOST_EDGES = 300_000


def column(mesh: bpy.types.Mesh, name: str, domain: str, kind: type, field: str = "value", width: int = 1) -> Floats:
    """An attribute's values, or zeros if the mesh has none of that name and form."""
    values: Floats = np.zeros((len(mesh.edges if domain == "EDGE" else mesh.vertices), width), kind)
    attribute = mesh.attributes.get(name)
    if attribute and attribute.domain == domain and len(values) and hasattr(attribute.data[0], field):
        attribute.data.foreach_get(field, values.ravel())
    return values[:, 0] if width == 1 else values


def placed(points: Floats, matrix: Matrix) -> Floats:
    rows = np.array(matrix)
    return np.asarray(points @ rows[:3, :3].T + rows[:3, 3])


@contextmanager
def as_mesh(control: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """As it is now, also in Edit Mode; a curve without its bevel or its fill."""
    if control.type == "MESH" and not control.data.is_editmode:
        yield control.data
        return
    if control.type == "MESH":
        scratch = [bpy.data.meshes.new("Scratch")]
        bmesh.from_edit_mesh(control.data).to_mesh(scratch[0])
    else:
        if control.mode == "EDIT":
            control.update_from_editmode()
        curve = control.data.copy()
        curve.dimensions = "3D"
        curve.bevel_mode = "ROUND"
        curve.bevel_depth = 0
        curve.extrude = 0
        curve.offset = 0
        holder = bpy.data.objects.new("Scratch", curve)
        scratch = [bpy.data.meshes.new_from_object(holder), holder, curve]
    try:
        yield scratch[0]
    finally:
        bpy.data.batch_remove(scratch)


def read_wires(control: bpy.types.Object, to_city: Matrix) -> Wires:
    if control.type not in ("MESH", "CURVE"):
        raise CityloomError(f"'{control.name}' must be a curve or a mesh to serve the city as it is set to.")
    with as_mesh(control) as mesh:
        if len(mesh.edges) > MOST_EDGES:
            raise CityloomError(f"'{control.name}' has {len(mesh.edges):,} edges, and may have {MOST_EDGES:,}.")
        points = placed(column(mesh, "position", "POINT", np.float32, "vector", 3), to_city @ world_of(control))
        edges = column(mesh, ".edge_verts", "EDGE", np.int32, width=2)
        classes = column(mesh, CLASS, "EDGE", np.int32)
        widths = column(mesh, WIDTH, "EDGE", np.float32)
        is_junction = column(mesh, JUNCTION, "POINT", bool)
    if not (np.abs(points) < 1e7).all():
        raise CityloomError(f"'{control.name}' has points whose position is not a usable number.")
    classes = np.where(classes > 0, classes - 1, CLASSES.index(control.cityloom.street_class))
    return Wires(points, is_junction, edges, classes, np.where(widths > 0, widths, control.cityloom.street_width))


def write_wires(mesh: bpy.types.Mesh, wires: Wires) -> None:
    mesh.clear_geometry()
    mesh.from_pydata(wires.points.tolist(), wires.edges.tolist(), [])
    for name, kind, domain, values in (
        (CLASS, "INT", "EDGE", wires.classes + 1),
        (WIDTH, "FLOAT", "EDGE", wires.widths),
        (JUNCTION, "BOOLEAN", "POINT", wires.is_junction),
    ):
        (mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)).data.foreach_set(
            "value", values.tolist()
        )


def set_selected(mesh: bpy.types.Mesh, street_class: str, width: float) -> int:
    """In Edit Mode. Returns how many edges were selected."""
    edited = bmesh.from_edit_mesh(mesh)
    for layers, name in ((edited.edges.layers.int, CLASS), (edited.edges.layers.float, WIDTH)):
        if name not in layers:
            layers.new(name)
    classes = edited.edges.layers.int[CLASS]
    widths = edited.edges.layers.float[WIDTH]
    selected = [edge for edge in edited.edges if edge.select]
    for edge in selected:
        edge[classes] = CLASSES.index(street_class) + 1
        edge[widths] = width
    bmesh.update_edit_mesh(mesh)
    return len(selected)

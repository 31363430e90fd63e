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
from ..datablocks import world_matrix_of

# The attributes of a mesh of streets. An edge whose class or width is 0 takes its object's, so classes count from 1.
CLASS = "street_class"
WIDTH = "street_width"  # metres
JUNCTION = "street_junction"  # on vertices: whether streets end there even if the edges run straight on
CLASS_NAMES = [street_class.name.lower() for street_class in StreetClass]
MAX_EDGES = 300_000
MAX_COORDINATE = 1e7  # metres


def read_attribute(
    mesh: bpy.types.Mesh, name: str, domain: str, dtype: type, field: str = "value", width: int = 1
) -> Floats:
    """An attribute of edges or vertices, or zeros if the mesh has none of that name and form.

    The result is (elements, width), or (elements,) for a width of 1. `field` is what Blender calls an element's value.
    """
    elements = mesh.edges if domain == "EDGE" else mesh.vertices
    values: Floats = np.zeros((len(elements), width), dtype)
    attribute = mesh.attributes.get(name)
    if attribute and attribute.domain == domain and len(values) and hasattr(attribute.data[0], field):
        attribute.data.foreach_get(field, values.ravel())
    return values[:, 0] if width == 1 else values


def read_positions(mesh: bpy.types.Mesh) -> Floats:
    """The vertices in the mesh's own space, (points, 3)."""
    return read_attribute(mesh, "position", "POINT", np.float32, field="vector", width=3)


def transformed(points: Floats, matrix: Matrix) -> Floats:
    """Points, (points, 3), transformed by a 4 by 4 matrix. The result has the same shape."""
    rows = np.array(matrix)
    return np.asarray(points @ rows[:3, :3].T + rows[:3, 3])


@contextmanager
def as_mesh(control: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """A mesh or a curve as it is now, also in Edit Mode, as a mesh that is valid within the `with` block."""
    if control.type == "MESH" and not control.data.is_editmode:
        yield control.data
        return
    if control.type == "MESH":
        mesh = bpy.data.meshes.new("Scratch")
        bmesh.from_edit_mesh(control.data).to_mesh(mesh)
        temporaries = [mesh]
    else:
        curve = _centre_line_copy(control)
        curve_object = bpy.data.objects.new("Scratch", curve)
        mesh = bpy.data.meshes.new_from_object(curve_object)
        temporaries = [mesh, curve_object, curve]
    try:
        yield mesh
    finally:
        bpy.data.batch_remove(temporaries)


def _centre_line_copy(control: bpy.types.Object) -> bpy.types.Curve:
    """A copy of an object's curve without its fill, bevel, extrusion or offset."""
    if control.mode == "EDIT":
        control.update_from_editmode()
    curve = control.data.copy()
    curve.dimensions = "3D"  # only a 2D curve is filled
    curve.bevel_mode = "ROUND"
    curve.bevel_depth = 0
    curve.extrude = 0
    curve.offset = 0
    return curve


def read_wires(control: bpy.types.Object, to_city: Matrix) -> Wires:
    """The vertices and edges of a curve or a mesh, with the class and the width of each edge."""
    if control.type not in ("MESH", "CURVE"):
        raise CityloomError(f"'{control.name}' must be a curve or a mesh to serve the city as it is set to.")
    with as_mesh(control) as mesh:
        if len(mesh.edges) > MAX_EDGES:
            raise CityloomError(f"'{control.name}' has {len(mesh.edges):,} edges, and may have {MAX_EDGES:,}.")
        points = transformed(read_positions(mesh), to_city @ world_matrix_of(control))
        edges = read_attribute(mesh, ".edge_verts", "EDGE", np.int32, width=2)
        stored_classes = read_attribute(mesh, CLASS, "EDGE", np.int32)
        stored_widths = read_attribute(mesh, WIDTH, "EDGE", np.float32)
        is_junction = read_attribute(mesh, JUNCTION, "POINT", bool)
    if not (np.abs(points) < MAX_COORDINATE).all():  # written so that NaN fails too
        raise CityloomError(f"'{control.name}' has points whose position is not a usable number.")
    classes = np.where(stored_classes > 0, stored_classes - 1, CLASS_NAMES.index(control.cityloom.street_class))
    widths = np.where(stored_widths > 0, stored_widths, control.cityloom.street_width)
    return Wires(points, is_junction, edges, classes, widths)


def write_wires(mesh: bpy.types.Mesh, wires: Wires) -> None:
    """Replace a mesh's geometry with these wires."""
    mesh.clear_geometry()
    mesh.from_pydata(wires.points.tolist(), wires.edges.tolist(), [])
    for name, data_type, domain, values in (
        (CLASS, "INT", "EDGE", wires.classes + 1),
        (WIDTH, "FLOAT", "EDGE", wires.widths),
        (JUNCTION, "BOOLEAN", "POINT", wires.is_junction),
    ):
        attribute = mesh.attributes.get(name) or mesh.attributes.new(name, data_type, domain)
        attribute.data.foreach_set("value", values.tolist())


def deselect_edited_meshes() -> None:
    """Deselect all of whatever is in Edit Mode. A new mesh enters it with everything selected."""
    bpy.ops.mesh.select_all(action="DESELECT")


def set_selected_edges(mesh: bpy.types.Mesh, street_class: str, width: float) -> int:
    """Give a class and a width to the selected edges of a mesh in Edit Mode. Returns how many those are."""
    edited = bmesh.from_edit_mesh(mesh)
    layers = edited.edges.layers
    if CLASS not in layers.int:
        layers.int.new(CLASS)
    if WIDTH not in layers.float:
        layers.float.new(WIDTH)
    class_layer = layers.int[CLASS]
    width_layer = layers.float[WIDTH]
    selected = [edge for edge in edited.edges if edge.select]
    for edge in selected:
        edge[class_layer] = CLASS_NAMES.index(street_class) + 1
        edge[width_layer] = width
    bmesh.update_edit_mesh(mesh)
    return len(selected)

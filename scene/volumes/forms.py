"""An object's shape as it is seen: with its modifiers, its turn and its scale, also in Edit Mode."""

import bmesh
import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.base.errors import CityloomError
from ...core.geometry.ragged import Rings
from ...core.volumes.forms import Form
from ...core.volumes.shells import MOST_FACES, Blockout, take_apart
from ...core.volumes.start import variation_code
from ..controls.reading import outlines_of
from ..controls.wires import transformed
from ..datablocks import world_matrix_of
from ..mesh_data import read_faces
from ..meshes import evaluated_mesh

VARIATION = "cityloom_variation"  # an attribute of faces, which holds `variation_code` of a variation's name
MIN_DETERMINANT = 1e-12  # below it, an object is scaled flat
MIN_AXIS_LENGTH = 1e-6  # in plan; an axis that is shorter points straight up or down


def read_form(volume: bpy.types.Object) -> Form:
    """The volume's closed shells and flat faces, about its origin but along the world's axes."""
    if volume.type not in ("MESH", "CURVE"):
        raise CityloomError("Only a mesh or a closed curve can be dressed.")
    to_world = world_matrix_of(volume)
    if abs(to_world.determinant()) < MIN_DETERMINANT:
        raise CityloomError("Its scale is zero along an axis.")
    blockout = _curve_blockout(volume) if volume.type == "CURVE" else _mesh_blockout(volume)
    shells, flat_faces = take_apart(blockout)
    return Form(shells, flat_faces, np.array(to_world.translation), np.array(_front_direction(to_world)))


def _front_direction(to_world: Matrix) -> Vector:
    """The unit vector in plan along an object's -Y, or along the world's if the object's is upright."""
    y_axis = to_world.col[1].xy
    front = -y_axis if y_axis.length > MIN_AXIS_LENGTH else Vector((0, -1))
    return front.normalized()


def _mesh_blockout(volume: bpy.types.Object) -> Blockout:
    with evaluated_mesh(volume) as mesh:
        if not 0 < len(mesh.polygons) <= MOST_FACES:
            raise CityloomError(f"It has {len(mesh.polygons):,} faces. A volume may have from 1 to {MOST_FACES:,}.")
        points, corners, counts = read_faces(mesh)
        variations = np.zeros(len(counts), np.int32)
        attribute = mesh.attributes.get(VARIATION)
        if attribute and attribute.domain == "FACE" and attribute.data_type == "INT":
            attribute.data.foreach_get("value", variations)
    rotation_and_scale = world_matrix_of(volume).to_3x3().to_4x4()
    return Blockout.of(transformed(points, rotation_and_scale), corners, counts, variations)


def _curve_blockout(volume: bpy.types.Object) -> Blockout:
    """Each closed outline is a face, at the height of the object's origin."""
    outlines = outlines_of(volume, Matrix.Translation(-world_matrix_of(volume).translation))
    rings = Rings.unlabelled(np.concatenate(outlines), np.array([len(outline) for outline in outlines]))
    points = np.c_[rings.points, np.zeros(len(rings.points))]
    corners = np.arange(len(points))
    variations = np.zeros_like(rings.counts)
    return Blockout.of(points, corners, rings.counts, variations)


def set_variation(mesh: bpy.types.Mesh, name: str) -> int:
    """Give this variation to the selected faces of a mesh in Edit Mode. Returns how many those are."""
    edited = bmesh.from_edit_mesh(mesh)
    layer = edited.faces.layers.int.get(VARIATION) or edited.faces.layers.int.new(VARIATION)
    selected = [face for face in edited.faces if face.select]
    for face in selected:
        face[layer] = variation_code(name)
    bmesh.update_edit_mesh(mesh)
    return len(selected)


def select_faces(mesh: bpy.types.Mesh, numbers: list[int]) -> None:
    """Select the faces of these indices and no others, in Edit Mode or out of it."""
    if mesh.is_editmode:
        _select_only_faces(bmesh.from_edit_mesh(mesh), set(numbers))
        bmesh.update_edit_mesh(mesh)
    else:
        edited = bmesh.new()
        edited.from_mesh(mesh)
        _select_only_faces(edited, set(numbers))
        edited.to_mesh(mesh)
        edited.free()


def _select_only_faces(edited: bmesh.types.BMesh, numbers: set[int]) -> None:
    # Deselecting comes first, since it also deselects the edges and vertices that a face shares with its neighbours.
    for number, face in enumerate(edited.faces):
        if number not in numbers:
            face.select_set(False)
    for number, face in enumerate(edited.faces):
        if number in numbers:
            face.select_set(True)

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
from ..controls.wires import placed
from ..datablocks import world_of
from ..meshes import evaluated_mesh, read_faces

VARIATION = "cityloom_variation"


def read_form(volume: bpy.types.Object) -> Form:
    if volume.type not in ("MESH", "CURVE"):
        raise CityloomError("Only a mesh or a closed curve can be dressed.")
    matrix = world_of(volume)
    if abs(matrix.determinant()) < 1e-12:
        raise CityloomError("Its scale is zero along an axis.")
    front = -matrix.col[1].xy if matrix.col[1].xy.length > 1e-6 else Vector((0, -1))
    blockout = _of_curve(volume) if volume.type == "CURVE" else _of_mesh(volume)
    return Form(*take_apart(blockout), np.array(matrix.translation), np.array(front.normalized()))


def _of_mesh(volume: bpy.types.Object) -> Blockout:
    with evaluated_mesh(volume) as mesh:
        if not 0 < len(mesh.polygons) <= MOST_FACES:
            raise CityloomError(f"It has {len(mesh.polygons):,} faces. A volume may have from 1 to {MOST_FACES:,}.")
        points, corners, counts = read_faces(mesh)
        variations = np.zeros(len(counts), np.int32)
        given = mesh.attributes.get(VARIATION)
        if given and (given.domain, given.data_type) == ("FACE", "INT"):
            given.data.foreach_get("value", variations)
    return Blockout.of(placed(points, world_of(volume).to_3x3().to_4x4()), corners, counts, variations)


def _of_curve(volume: bpy.types.Object) -> Blockout:
    """Each closed outline is a face, at the height of the object's origin."""
    outlines = outlines_of(volume, Matrix.Translation(-world_of(volume).translation))
    rings = Rings.unlabelled(np.concatenate(outlines), np.array(list(map(len, outlines))))
    points = np.c_[rings.points, np.zeros(len(rings.points))]
    return Blockout.of(points, np.arange(len(points)), rings.counts, rings.counts * 0)


def set_variation(mesh: bpy.types.Mesh, name: str) -> int:
    """Of the selected faces, in Edit Mode. Returns how many those are."""
    edited = bmesh.from_edit_mesh(mesh)
    layer = edited.faces.layers.int.get(VARIATION) or edited.faces.layers.int.new(VARIATION)
    selected = [face for face in edited.faces if face.select]
    for face in selected:
        face[layer] = variation_code(name)
    bmesh.update_edit_mesh(mesh)
    return len(selected)


def select_faces(mesh: bpy.types.Mesh, numbers: list[int]) -> None:
    edited = bmesh.from_edit_mesh(mesh) if mesh.is_editmode else bmesh.new()
    wanted = set(numbers)
    if not mesh.is_editmode:
        edited.from_mesh(mesh)
    for number, face in sorted(enumerate(edited.faces), key=lambda pair: pair[0] in wanted):
        face.select_set(number in wanted)
    if mesh.is_editmode:
        bmesh.update_edit_mesh(mesh)
    else:
        edited.to_mesh(mesh)
        edited.free()

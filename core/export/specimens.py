"""What `cityloom rules` builds, as a Wavefront OBJ file: y up, in metres, with vertex colours and no instancing."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TextIO

import numpy as np

from ..base.arrays import starts_of
from ..base.colors import channels
from ..base.errors import CityloomError
from ..base.files import replacing
from ..cga import Model
from ..geometry.mesh import Mesh, Module
from .package import y_up

MAX_FACES = 5_000_000


def write_specimens(model: Model, modules: Mapping[str, Module], path: Path) -> None:
    """Write the model's mesh as one object, and the instances of each table as another."""
    instanced_faces = sum(len(table) * len(modules[table.module].mesh.counts) for table in model.instances)
    faces = len(model.mesh.counts) + instanced_faces
    if faces > MAX_FACES:
        raise CityloomError(f"{path}: this would be {faces:,} faces, and an OBJ file may have {MAX_FACES:,}.")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        first_vertex = 1  # OBJ counts from 1, through the whole file
        for name, mesh in _objects(model, modules):
            file.write(f"o {name}\n")
            _write_vertices(file, mesh)
            _write_faces(file, mesh, first_vertex)
            first_vertex += len(mesh.corners)


def _objects(model: Model, modules: Mapping[str, Module]) -> Iterator[tuple[str, Mesh]]:
    if len(model.mesh.counts):
        yield "shapes", model.mesh
    for table in model.instances:
        yield table.module, table.realised(modules[table.module].mesh)


def _write_vertices(file: TextIO, mesh: Mesh) -> None:
    """One for each corner of each face, as the colours are the faces'."""
    positions = y_up(mesh.points[mesh.corners])
    colors = channels(mesh.colors.repeat(mesh.counts)) / 255
    np.savetxt(file, np.c_[positions, colors], "v %.5f %.5f %.5f %.3f %.3f %.3f")


def _write_faces(file: TextIO, mesh: Mesh, first_vertex: int) -> None:
    """By material, and then by their number of corners, since the rows of one array are equally long."""
    face_starts = first_vertex + starts_of(mesh.counts)
    for index, material_name in enumerate(mesh.materials):
        file.write(f"usemtl {'_'.join(material_name.split())}\n")
        has_material = mesh.material_index == index
        for corner_count in np.unique(mesh.counts[has_material]):
            starts = face_starts[has_material & (mesh.counts == corner_count)]
            np.savetxt(file, starts[:, None] + np.arange(corner_count), "f" + " %d" * corner_count)

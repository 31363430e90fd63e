"""A model as a Wavefront OBJ file: y up, in metres, with vertex colours and every instance written out."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from .. import colors
from ..arrays import Floats, Ints, starts_of
from ..cga import Model
from ..errors import CityloomError
from ..geometry.mesh import INHERIT, Mesh, Module
from .files import replacing

MAX_FACES = 5_000_000


def write_obj(model: Model, modules: Mapping[str, Module], path: Path) -> None:
    faces = len(model.mesh.counts) + sum(
        len(table) * len(modules[table.module].mesh.counts) for table in model.instances
    )
    if faces > MAX_FACES:
        raise CityloomError(f"{path}: this would be {faces:,} faces, and an OBJ file may have {MAX_FACES:,}.")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        written = 0
        for name, mesh, points, face_colors, material in _parts(model, modules):
            # Every face has its own corners, as the colours are the faces'.
            corner_colors = colors.channels(face_colors.repeat(mesh.counts, axis=1)).reshape(-1, 3) / 255
            corners = points[:, mesh.corners].reshape(-1, 3)[:, [0, 2, 1]] * [1, 1, -1] + 0.0
            file.write(f"o {name}\n")
            np.savetxt(file, np.c_[corners, corner_colors], "v %.5f %.5f %.5f %.3f %.3f %.3f")
            firsts = written + 1 + np.arange(len(points))[:, None] * len(mesh.corners) + starts_of(mesh.counts)
            for index, own in enumerate(mesh.materials):
                file.write(f"usemtl {'_'.join((material if own == INHERIT else own).split())}\n")
                for count in np.unique(mesh.counts[mesh.material_index == index]):
                    chosen = firsts[:, (mesh.material_index == index) & (mesh.counts == count)]
                    np.savetxt(file, chosen.reshape(-1, 1) + np.arange(count), "f" + " %d" * count)
            written += len(corners)


def _parts(model: Model, modules: Mapping[str, Module]) -> Iterator[tuple[str, Mesh, Floats, Ints, str]]:
    """Each mesh, with the points and face colours of all its copies, and the material that it inherits."""
    if len(model.mesh.counts):
        yield "shapes", model.mesh, model.mesh.points[None], model.mesh.colors[None], INHERIT
    for table in model.instances:
        mesh = modules[table.module].mesh
        product = colors.channels(mesh.colors)[None] / 255 * colors.channels(table.colors)[:, None] / 255
        face_colors = np.where(mesh.colors >= colors.TINTED, colors.pack(*product.transpose(2, 0, 1)), mesh.colors)
        yield table.module, mesh, table.transformed(mesh.points), face_colors, table.material

"""A model as a Wavefront OBJ file: y up, in metres, with vertex colours and every instance written out."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ..base import colors
from ..base.arrays import starts_of
from ..base.errors import CityloomError
from ..base.files import replacing
from ..cga import Model
from ..geometry.mesh import Mesh, Module

MAX_FACES = 5_000_000


def write_obj(model: Model, modules: Mapping[str, Module], path: Path) -> None:
    faces = len(model.mesh.counts) + sum(
        len(table) * len(modules[table.module].mesh.counts) for table in model.instances
    )
    if faces > MAX_FACES:
        raise CityloomError(f"{path}: this would be {faces:,} faces, and an OBJ file may have {MAX_FACES:,}.")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        written = 0
        for name, mesh in _parts(model, modules):
            # Every face has its own corners, as the colours are the faces'.
            corners = mesh.points[mesh.corners][:, [0, 2, 1]] * [1, 1, -1] + 0.0
            file.write(f"o {name}\n")
            np.savetxt(
                file,
                np.c_[corners, colors.channels(mesh.colors.repeat(mesh.counts)) / 255],
                "v %.5f %.5f %.5f %.3f %.3f %.3f",
            )
            firsts = written + 1 + starts_of(mesh.counts)
            for index, material in enumerate(mesh.materials):
                file.write(f"usemtl {'_'.join(material.split())}\n")
                for count in np.unique(mesh.counts[mesh.material_index == index]):
                    chosen = firsts[(mesh.material_index == index) & (mesh.counts == count)]
                    np.savetxt(file, chosen[:, None] + np.arange(count), "f" + " %d" * count)
            written += len(corners)


def _parts(model: Model, modules: Mapping[str, Module]) -> Iterator[tuple[str, Mesh]]:
    if len(model.mesh.counts):
        yield "shapes", model.mesh
    for table in model.instances:
        yield table.module, table.realised(modules[table.module].mesh)

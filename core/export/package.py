"""What every writer is given: triangles with y up, in metres, with plain PBR materials and PNG textures."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

from ..base.arrays import Bools, Floats, Ints
from ..geometry.mesh import Instances

LONGEST_NAME = 40  # characters that are kept, from the end of a name


class Texture(NamedTuple):
    name: str  # of its file; it ends in a digest, so that tiles can share a folder
    png: bytes

    @classmethod
    def of(cls, label: str, pixels: Ints) -> "Texture":
        """`pixels` is (rows, columns, channels), or (rows, columns) for grey, from 0 to 255, bottom row first."""
        file = io.BytesIO()
        Image.fromarray(np.ascontiguousarray(pixels[::-1], np.uint8)).save(file, "PNG", compress_level=3)
        png = file.getvalue()
        digest = blake2b(png, digest_size=5).hexdigest()
        return cls(f"{plain_name(label)}_{digest}.png", png)


class Material(NamedTuple):
    name: str
    color: tuple[float, ...]  # linear; the base texture takes its place, if there is one
    roughness: float
    metallic: float = 0.0
    base: Texture | None = None
    packed: Texture | None = None  # its channels are occlusion, roughness, metal, and in an atlas the window mask
    glow: tuple[float, ...] = (0.0, 0.0, 0.0)  # the emitted colour, linear
    lights: Texture | None = None  # multiplies the glow
    is_cut_out: bool = False  # by the base texture's alpha

    @property
    def color_factor(self) -> tuple[float, ...]:
        """The colour for the formats that multiply it with the base texture."""
        return (1.0, 1.0, 1.0) if self.base else self.color


@dataclass(frozen=True, eq=False)
class Geometry:
    """A mesh of triangles. Its materials belong to the node that shows it, so that nodes can share it."""

    name: str
    positions: Floats  # (vertices, 3)
    normals: Floats  # (vertices, 3)
    uvs: Floats  # (vertices, 2), with v up
    slots: tuple[Ints, ...]  # for each material slot, (triangles, 3): the numbers of their vertices


class Placements(NamedTuple):
    """Where the copies of a mesh stand. Each is scaled, then rotated, then moved."""

    positions: Floats  # (copies, 3)
    rotations: Floats  # (copies, 4): quaternions, w last
    scales: Floats  # (copies, 3)

    @classmethod
    def of(cls, table: Instances) -> "Placements":
        """The same placements as in a table of instances, which has z up."""
        quaternions = Rotation.from_euler("xyz", table.rotations).as_quat()
        rotations = np.c_[y_up(quaternions[:, :3]), quaternions[:, 3]]
        return cls(y_up(table.positions), rotations, table.scales[:, [0, 2, 1]])

    def where(self, is_chosen: Bools) -> "Placements":
        """`is_chosen` is (copies,)."""
        return Placements(self.positions[is_chosen], self.rotations[is_chosen], self.scales[is_chosen])

    def placed_points(self, points: Floats) -> Floats:
        """A mesh's points, (vertices, 3), at every placement in turn: (copies * vertices, 3)."""
        return (self._scaled_and_rotated(points, self.scales) + self.positions[:, None]).reshape(-1, 3)

    def placed_normals(self, normals: Floats) -> Floats:
        """A mesh's normals, (vertices, 3), at every placement in turn: (copies * vertices, 3), not of unit length."""
        # To stay square to a stretched face, a normal is scaled by the inverse.
        inverse_scales = 1 / np.where(self.scales != 0, self.scales, 1)
        return self._scaled_and_rotated(normals, inverse_scales).reshape(-1, 3)

    def _scaled_and_rotated(self, vectors: Floats, scales: Floats) -> Floats:
        """From `vectors`, (vertices, 3), and `scales`, (copies, 3), to (copies, vertices, 3)."""
        matrices = Rotation.from_quat(self.rotations).as_matrix()
        return np.einsum("nij,npj->npi", matrices, vectors * scales[:, None])


@dataclass(eq=False)
class SceneNode:
    """A mesh, its copies if it has placements, or a group."""

    name: str
    geometry: Geometry | None = None
    materials: tuple[Material, ...] = ()  # by slot; none for a collision volume
    placements: Placements | None = None
    children: list["SceneNode"] = field(default_factory=list)
    has_levels: bool = False  # its children are levels of detail

    def walk(self) -> Iterator["SceneNode"]:
        """This node and all below it, each before its children."""
        yield self
        for child in self.children:
            yield from child.walk()


class Package(NamedTuple):
    """The scene that goes into one file."""

    root: SceneNode
    credit: str  # that the city's data asks for, or ""
    copies_are_nodes: bool  # each copy needs a node of its own, as the target knows no other instancing

    def meshes(self) -> list[tuple[SceneNode, Geometry]]:
        """The nodes that have a geometry, each with that geometry."""
        return [(node, node.geometry) for node in self.root.walk() if node.geometry]

    def materials(self) -> list[Material]:
        """Each material once, in the order of first use."""
        by_name = {material.name: material for node in self.root.walk() for material in node.materials}
        return list(by_name.values())

    def textures(self) -> dict[str, bytes]:
        """The PNG files of all the materials, by name."""
        pngs = {}
        for material in self.materials():
            for texture in (material.base, material.packed, material.lights):
                if texture:
                    pngs[texture.name] = texture.png
        return pngs


def y_up(vectors: Floats) -> Floats:
    """Vectors with z up, (vectors, 3), as the same with y up: (x, y, z) becomes (x, z, -y)."""
    # Adding zero turns -0.0 into 0.0, which a text format would otherwise print with its sign.
    return np.asarray(vectors[:, [0, 2, 1]] * [1, 1, -1] + 0.0)


def plain_name(text: str) -> str:
    """A name that every format and engine takes: letters, digits and underscores, with a letter first."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[-LONGEST_NAME:]
    return name if name[:1].isalpha() else f"N{name}"

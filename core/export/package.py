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

from ..base.arrays import Floats, Ints
from ..geometry.mesh import Instances


class Texture(NamedTuple):
    name: str  # ends in a digest, so that tiles can share a folder
    png: bytes

    @classmethod
    def of(cls, label: str, pixels: Ints) -> "Texture":
        """The first row is the bottom one."""
        file = io.BytesIO()
        Image.fromarray(np.ascontiguousarray(pixels[::-1], np.uint8)).save(file, "PNG", compress_level=3)
        return cls(f"{plain_name(label)}_{blake2b(file.getvalue(), digest_size=5).hexdigest()}.png", file.getvalue())


class Material(NamedTuple):
    name: str
    color: tuple[float, ...]  # linear; the texture takes its place, if there is one
    roughness: float
    metallic: float = 0.0
    base: Texture | None = None
    packed: Texture | None = None  # occlusion, roughness, metal, and in an atlas the window mask
    glow: tuple[float, ...] = (0.0, 0.0, 0.0)
    lights: Texture | None = None  # multiplies the glow
    is_cut: bool = False  # by the base texture's alpha

    @property
    def factor(self) -> tuple[float, ...]:
        """For the formats that multiply the colour with the texture."""
        return (1.0, 1.0, 1.0) if self.base else self.color


@dataclass(frozen=True, eq=False)
class Geometry:
    name: str
    positions: Floats
    normals: Floats
    uvs: Floats
    slots: tuple[Ints, ...]  # the triangles of each material


class Placements(NamedTuple):
    positions: Floats
    rotations: Floats  # quaternions, w last
    scales: Floats

    @classmethod
    def of(cls, table: Instances) -> "Placements":
        turns = Rotation.from_euler("xyz", table.rotations).as_quat()
        return cls(y_up(table.positions), np.c_[y_up(turns[:, :3]), turns[:, 3]], table.scales[:, [0, 2, 1]])

    def applied(self, points: Floats, is_direction: bool = False) -> Floats:
        scales = 1 / np.where(self.scales, self.scales, 1) if is_direction else self.scales
        turned = np.einsum("nij,npj->npi", Rotation.from_quat(self.rotations).as_matrix(), points * scales[:, None])
        return np.asarray(turned if is_direction else turned + self.positions[:, None]).reshape(-1, 3)


@dataclass(eq=False)
class SceneNode:
    """A mesh, its copies if it has placements, or a group."""

    name: str
    geometry: Geometry | None = None
    looks: tuple[Material, ...] = ()  # by slot; none for a collision volume
    placements: Placements | None = None
    children: list["SceneNode"] = field(default_factory=list)
    has_levels: bool = False  # its children are levels of detail

    def walk(self) -> Iterator["SceneNode"]:
        yield self
        for child in self.children:
            yield from child.walk()


class Package(NamedTuple):
    root: SceneNode
    credit: str
    as_nodes: bool  # each copy is a node of its own, for a program that knows no other instancing

    def meshes(self) -> list[tuple[SceneNode, Geometry]]:
        return [(node, node.geometry) for node in self.root.walk() if node.geometry]

    def looks(self) -> list[Material]:
        return list({look.name: look for node in self.root.walk() for look in node.looks}.values())

    def textures(self) -> dict[str, bytes]:
        return dict(own for look in self.looks() for own in (look.base, look.packed, look.lights) if own)


def y_up(vectors: Floats) -> Floats:
    return np.asarray(vectors[:, [0, 2, 1]] * [1, 1, -1] + 0.0)


def plain_name(text: str) -> str:
    """One that every format and engine takes."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[-40:]
    return name if name[:1].isalpha() else f"N{name}"

"""What the generator hands to the scene: meshes, modules, and tables of module instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Keys, ranges, starts_of
from ..base.colors import TINTED, WHITE, channels, pack
from .ragged import Rings

# A module's faces of this material take the material of the shape that the module is put into.
INHERIT = "inherit"
# The name of a material that shows a picture is this, followed by the file's path.
TEXTURED = "texture:"
OWN = "own:"  # likewise for a material of the artist's, by its name
_COLUMNS = ("positions", "rotations", "scales", "colors", "keys", "lots")


@dataclass(frozen=True, eq=False)
class Mesh:
    """Polygons, each with a material and a colour. `corners` index `points`, `counts` at a time."""

    points: Floats
    corners: Ints
    counts: Ints
    materials: tuple[str, ...]
    material_index: Ints
    colors: Ints
    uv_maps: Mapping[str, Floats] = field(default_factory=dict)  # two numbers a corner
    point_values: Mapping[str, Floats] = field(default_factory=dict)  # one number a point
    smooth: bool = False

    @classmethod
    def of_faces(
        cls, faces: Rings, material: str, colors: Ints | int = WHITE, uv_maps: Mapping[str, Floats] | None = None
    ) -> "Mesh":
        count = len(faces)
        return cls(
            faces.points,
            np.arange(len(faces.points)),
            faces.counts,
            (material,),
            np.zeros(count, int),
            np.broadcast_to(np.asarray(colors, np.uint32), count),
            {name: uvs.reshape(-1, 2) for name, uvs in (uv_maps or {}).items()},
        )

    @classmethod
    def join(cls, meshes: Sequence["Mesh"]) -> "Mesh":
        """One flat-shaded mesh. A UV map that a part lacks is zero there."""
        meshes = [mesh for mesh in meshes if len(mesh.counts)]
        if not meshes:
            none = np.empty(0, int)
            return cls(np.empty((0, 3)), none, none, (), none, none)
        materials = tuple(sorted({name for mesh in meshes for name in mesh.materials}))
        offsets = starts_of(np.array([len(mesh.points) for mesh in meshes]))
        renumbered = (np.array([materials.index(name) for name in m.materials])[m.material_index] for m in meshes)
        return cls(
            np.concatenate([mesh.points for mesh in meshes]),
            np.concatenate([mesh.corners + offset for mesh, offset in zip(meshes, offsets, strict=True)]),
            np.concatenate([mesh.counts for mesh in meshes]),
            materials,
            np.concatenate(list(renumbered)),
            np.concatenate([mesh.colors for mesh in meshes]),
            {
                name: np.concatenate([mesh.uv_maps.get(name, np.zeros((len(mesh.corners), 2))) for mesh in meshes])
                for name in sorted({name for mesh in meshes for name in mesh.uv_maps})
            },
        )

    def take(self, faces: Ints | Bools) -> "Mesh":
        """Flat-shaded, and with only the materials that are left."""
        corners = ranges(starts_of(self.counts)[faces], self.counts[faces])
        used, index = np.unique(self.material_index[faces], return_inverse=True)
        return Mesh(
            self.points.take(self.corners[corners], axis=0),
            np.arange(len(corners)),
            self.counts[faces],
            tuple(self.materials[number] for number in used),
            index,
            self.colors[faces],
            {name: uvs[corners] for name, uvs in self.uv_maps.items()},
        )

    def faces(self) -> Rings:
        return Rings.unlabelled(self.points[self.corners], self.counts)


@dataclass(frozen=True, eq=False)
class Module:
    """A mesh to be instanced, with z up and its front facing -y, and the box that it fills.

    Parts may reach out of the box, as a sill does. A box of no depth marks a facade piece, which is
    stretched to a tile but keeps its true depth. `far` stands in for the mesh at a distance. Along the axes
    that `repeats` names, one stand-in is stretched over a whole row of equal tiles, and its material draws them.
    """

    mesh: Mesh
    size: tuple[float, float, float]
    low: tuple[float, float, float] = (0.0, 0.0, 0.0)
    far: Mesh | None = None
    repeats: str = ""
    parts: tuple[tuple[str, Floats], ...] = ()  # the artist's objects that are instanced for it, and their matrices
    is_rigid: bool = False  # it keeps its size
    is_wall: bool = True  # then the rest of its tile must be filled


@dataclass(frozen=True, eq=False)
class Instances:
    """Placements of one module in one material."""

    module: str
    material: str
    positions: Floats
    rotations: Floats  # XYZ Euler angles in radians
    scales: Floats
    colors: Ints
    keys: Keys
    lots: Ints = field(default_factory=lambda: np.empty(0, int))  # of each, if they are parts of buildings

    def __len__(self) -> int:
        return len(self.positions)

    def where(self, chosen: Bools) -> "Instances":
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def take(self, rows: Ints) -> "Instances":
        columns = (getattr(self, name) for name in _COLUMNS)
        return Instances(
            self.module, self.material, *(column.take(rows, axis=0) if len(column) else column for column in columns)
        )

    def realised(self, module: Mesh) -> Mesh:
        """A module's mesh at every placement, in the placement's colour and material."""
        product = channels(module.colors)[None] / 255 * channels(self.colors)[:, None] / 255
        return Mesh(
            self.transformed(module.points).reshape(-1, 3),
            (module.corners + np.arange(len(self))[:, None] * len(module.points)).ravel(),
            np.tile(module.counts, len(self)),
            tuple(self.material if name == INHERIT else name for name in module.materials),
            np.tile(module.material_index, len(self)),
            np.where(module.colors >= TINTED, pack(*product.transpose(2, 0, 1)), module.colors).ravel(),
            {name: np.tile(uvs, (len(self), 1)) for name, uvs in module.uv_maps.items()},
        )

    def transformed(self, points: Floats) -> Floats:
        """A module's points at every placement, with shape (instances, points, 3)."""
        placed = np.einsum("nij,npj->npi", rotation_matrices(self.rotations), points[None] * self.scales[:, None])
        return np.asarray(placed + self.positions[:, None])


def merge_instances(tables: Sequence[Instances]) -> tuple[Instances, ...]:
    """One table for each pair of module and material, sorted by name."""
    groups: dict[tuple[str, str], list[Instances]] = {}
    for table in filter(len, tables):
        groups.setdefault((table.module, table.material), []).append(table)
    return tuple(
        Instances(*names, *(np.concatenate([getattr(table, column) for table in group]) for column in _COLUMNS))
        if len(group) > 1
        else group[0]
        for names, group in sorted(groups.items())
    )


def rotation_matrices(angles: Floats) -> Floats:
    """Rz · Ry · Rx for each row of angles in radians, the order of both Blender and CGA."""
    sa, sb, sc = np.sin(angles).T
    ca, cb, cc = np.cos(angles).T
    rows = [
        [cb * cc, sa * sb * cc - ca * sc, sa * sc + ca * sb * cc],
        [cb * sc, ca * cc + sa * sb * sc, ca * sb * sc - sa * cc],
        [-sb, sa * cb, ca * cb],
    ]
    return np.array(rows).transpose(2, 0, 1)


def euler_angles(x_axis: Floats, y_axis: Floats, z_axis: Floats) -> Floats:
    """The inverse of `rotation_matrices`, from the matrices' three columns."""
    level = np.hypot(x_axis[:, 0], x_axis[:, 1])
    angles = np.empty((len(level), 3), np.float32)
    angles[:, 0] = np.arctan2(y_axis[:, 2], z_axis[:, 2])
    angles[:, 1] = np.arctan2(-x_axis[:, 2], level)
    angles[:, 2] = np.arctan2(x_axis[:, 1], x_axis[:, 0])
    locked = np.flatnonzero(level < 1e-7)  # with x straight up, the first and last turn are one
    angles[locked, 0] = np.arctan2(-z_axis[locked, 1], y_axis[locked, 1])
    angles[locked, 2] = 0
    return angles

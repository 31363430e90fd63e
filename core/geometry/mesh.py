"""What the generator hands to the scene: meshes, modules, and tables of module instances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Keys, ranges, starts_of
from ..base.colors import TINTED, WHITE, channels, pack
from .ragged import Rings

# A module's faces of this material take the material of the shape that the module is put into.
INHERIT = "inherit"
# The name of a material that shows a picture is this, followed by the file's path.
TEXTURED = "texture:"
# The name of a material of the artist's is this, followed by its name in Blender.
ARTIST_MATERIAL = "own:"
GIMBAL_LOCK = 1e-7  # a unit x axis that is shorter than this in plan points straight up or down


@dataclass(frozen=True, eq=False)
class Mesh:
    """Polygons in space, each with a material and a colour. As in Blender, a corner is one face's use of a point."""

    points: Floats  # (points, 3)
    corners: Ints  # (corners,): the point at each, face after face
    counts: Ints  # (faces,): how many corners each has
    materials: tuple[str, ...]
    material_index: Ints  # (faces,): into `materials`
    colors: Ints  # (faces,): 0xRRGGBB; in a module it may be marked TINTED
    uv_maps: Mapping[str, Floats] = field(default_factory=dict)  # by name, each (corners, 2)
    point_values: Mapping[str, Floats] = field(default_factory=dict)  # attributes for shaders, each (points,)
    smooth: bool = False

    @classmethod
    def of_faces(
        cls, faces: Rings, material: str, colors: Ints | int = WHITE, uv_maps: Mapping[str, Floats] | None = None
    ) -> "Mesh":
        """A mesh of one material from rings in space, with a point for every corner.

        `colors` is (faces,), or one for all. A UV map is (corners, 2), or the same rows as (faces, sides, 2).
        """
        return cls(
            points=faces.points,
            corners=np.arange(len(faces.points)),
            counts=faces.counts,
            materials=(material,),
            material_index=np.zeros(len(faces), int),
            colors=np.broadcast_to(np.asarray(colors, np.uint32), len(faces)),
            uv_maps={name: uvs.reshape(-1, 2) for name, uvs in (uv_maps or {}).items()},
        )

    @classmethod
    def join(cls, meshes: Sequence["Mesh"]) -> "Mesh":
        """One flat-shaded mesh, without point values. A UV map that a part lacks is zero there."""
        meshes = [mesh for mesh in meshes if len(mesh.counts)]
        if not meshes:
            empty = np.empty(0, int)
            return cls(np.empty((0, 3)), corners=empty, counts=empty, materials=(), material_index=empty, colors=empty)
        materials = tuple(sorted({name for mesh in meshes for name in mesh.materials}))
        uv_names = sorted({name for mesh in meshes for name in mesh.uv_maps})
        offsets = starts_of(np.array([len(mesh.points) for mesh in meshes]))
        return cls(
            points=np.concatenate([mesh.points for mesh in meshes]),
            corners=np.concatenate([mesh.corners + offset for mesh, offset in zip(meshes, offsets, strict=True)]),
            counts=np.concatenate([mesh.counts for mesh in meshes]),
            materials=materials,
            material_index=np.concatenate([mesh._material_index_in(materials) for mesh in meshes]),
            colors=np.concatenate([mesh.colors for mesh in meshes]),
            uv_maps={name: _joined_uvs(meshes, name) for name in uv_names},
        )

    def _material_index_in(self, materials: tuple[str, ...]) -> Ints:
        """Each face's material, (faces,), as an index into a longer list of them."""
        renumbered = np.array([materials.index(name) for name in self.materials], np.int32)
        return np.asarray(renumbered[self.material_index])

    def take(self, faces: Ints | Bools) -> "Mesh":
        """The faces that are chosen by their indices, (chosen,), or by a mask, (faces,).

        The result is flat-shaded, with a point for every corner, no point values, and only the materials in use.
        """
        corners = ranges(starts_of(self.counts)[faces], self.counts[faces])
        used, material_index = np.unique(self.material_index[faces], return_inverse=True)
        return Mesh(
            points=self.points.take(self.corners[corners], axis=0),
            corners=np.arange(len(corners)),
            counts=self.counts[faces],
            materials=tuple(self.materials[number] for number in used),
            material_index=material_index,
            colors=self.colors[faces],
            uv_maps={name: uvs[corners] for name, uvs in self.uv_maps.items()},
        )

    def faces(self) -> Rings:
        """An unlabelled ring in space for each face, whose points are in the order of `corners`."""
        return Rings.unlabelled(self.points[self.corners], self.counts)


def _joined_uvs(meshes: Sequence[Mesh], name: str) -> Floats:
    """One UV map of all the meshes, (corners, 2), with zeros for those that lack it."""
    return np.concatenate([mesh.uv_maps.get(name, np.zeros((len(mesh.corners), 2))) for mesh in meshes])


@dataclass(frozen=True, eq=False)
class Module:
    """A mesh to be instanced, with z up and its front facing -y, and the box that it fills.

    The mesh may reach out of the box, as a sill does. A box of no depth marks a facade piece, which is
    stretched to a tile but keeps its true depth.
    """

    mesh: Mesh
    size: tuple[float, float, float]  # the box's width, depth and height
    low: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the box's low corner
    far: Mesh | None = None  # stands in for the mesh at a distance
    # The axes, of "x" and "z", along which one stand-in is stretched over a whole row of equal tiles.
    # Its material then draws them.
    repeats: str = ""
    # The names of the artist's objects that are instanced for it, each with its matrix, (4, 4).
    parts: tuple[tuple[str, Floats], ...] = ()
    is_rigid: bool = False  # it keeps its size
    is_wall: bool = True  # it is a piece of wall, so if it is rigid the rest of its tile must be filled


@dataclass(frozen=True, eq=False)
class Instances:
    """A table of the placements of one module in one material, with a row for each."""

    module: str
    material: str  # for the module's INHERIT faces
    positions: Floats  # (instances, 3): where the module's origin goes
    rotations: Floats  # (instances, 3): XYZ Euler angles in radians
    scales: Floats  # (instances, 3): along the module's x, y and z
    colors: Ints  # (instances,): 0xRRGGBB, for the module's TINTED faces
    keys: Keys  # (instances,)
    # (instances,): the lot of each, if they are parts of buildings. Otherwise it is empty.
    lots: Ints = field(default_factory=lambda: np.empty(0, int))

    def __len__(self) -> int:
        return len(self.positions)

    def where(self, chosen: Bools) -> "Instances":
        """The rows that are marked in `chosen`, (instances,)."""
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def take(self, rows: Ints) -> "Instances":
        """The rows with these indices, (chosen,)."""
        return Instances(
            module=self.module,
            material=self.material,
            positions=_rows_of(self.positions, rows),
            rotations=_rows_of(self.rotations, rows),
            scales=_rows_of(self.scales, rows),
            colors=_rows_of(self.colors, rows),
            keys=_rows_of(self.keys, rows),
            lots=_rows_of(self.lots, rows),
        )

    def with_rows_moved(self, rows: Ints, matrices: Floats) -> "Instances":
        """The table with some of its rows, (chosen,), transformed by matrices, (chosen, 4, 4), that do not mirror.

        A module that lies askew to a stretch ought to be sheared, which a rotation and a scale can only approach.
        """
        if not len(rows):
            return self
        axes = matrices[:, :3, :3] @ rotation_matrices(self.rotations[rows])  # an axis in each column
        stretches = np.linalg.norm(axes, axis=1)
        x_axes, y_axes, z_axes = (axes / stretches[:, None]).transpose(2, 0, 1)
        moved = replace(
            self, positions=self.positions.copy(), rotations=self.rotations.copy(), scales=self.scales.copy()
        )
        moved.positions[rows] = np.einsum("nij,nj->ni", matrices[:, :3, :3], self.positions[rows]) + matrices[:, :3, 3]
        moved.rotations[rows] = euler_angles(x_axes, y_axes, z_axes)
        moved.scales[rows] *= stretches
        return moved

    def realised(self, module: Mesh) -> Mesh:
        """One mesh with a copy of a module's mesh at every placement, in the placement's colour and material."""
        count = len(self)
        tinted = channels(module.colors)[None] / 255 * channels(self.colors)[:, None] / 255  # (instances, faces, 3)
        red, green, blue = tinted.transpose(2, 0, 1)
        first_points = np.arange(count) * len(module.points)
        return Mesh(
            points=self.transformed(module.points).reshape(-1, 3),
            corners=(module.corners + first_points[:, None]).ravel(),
            counts=np.tile(module.counts, count),
            materials=tuple(self.material if name == INHERIT else name for name in module.materials),
            material_index=np.tile(module.material_index, count),
            colors=np.where(module.colors >= TINTED, pack(red, green, blue), module.colors).ravel(),
            uv_maps={name: np.tile(uvs, (count, 1)) for name, uvs in module.uv_maps.items()},
        )

    def transformed(self, points: Floats) -> Floats:
        """A module's points, (points, 3), scaled, turned and moved to every placement: (instances, points, 3)."""
        turned = np.einsum("nij,npj->npi", rotation_matrices(self.rotations), points[None] * self.scales[:, None])
        return np.asarray(turned + self.positions[:, None])


def _rows_of(column: Floats, rows: Ints) -> Floats:
    """Some rows, (chosen,), of a column, (instances, ...). A column that was left empty stays so."""
    return column.take(rows, axis=0) if len(column) else column


def merge_instances(tables: Sequence[Instances]) -> tuple[Instances, ...]:
    """One table for each pair of module and material that has any rows, sorted by name."""
    groups: dict[tuple[str, str], list[Instances]] = {}
    for table in tables:
        if len(table):
            groups.setdefault((table.module, table.material), []).append(table)
    return tuple(_concatenated(groups[names]) for names in sorted(groups))


def _concatenated(tables: list[Instances]) -> Instances:
    """Tables of the same module and material as one."""
    if len(tables) == 1:
        return tables[0]
    return Instances(
        module=tables[0].module,
        material=tables[0].material,
        positions=np.concatenate([table.positions for table in tables]),
        rotations=np.concatenate([table.rotations for table in tables]),
        scales=np.concatenate([table.scales for table in tables]),
        colors=np.concatenate([table.colors for table in tables]),
        keys=np.concatenate([table.keys for table in tables]),
        lots=np.concatenate([table.lots for table in tables]),
    )


def rotation_matrices(angles: Floats) -> Floats:
    """The matrices, (rotations, 3, 3), of XYZ Euler angles in radians, (rotations, 3).

    Each is Rz · Ry · Rx, the order of both Blender and CGA. Its columns are where the x, y and z axes go.
    """
    sin_x, sin_y, sin_z = np.sin(angles).T
    cos_x, cos_y, cos_z = np.cos(angles).T
    rows = [
        [cos_y * cos_z, sin_x * sin_y * cos_z - cos_x * sin_z, sin_x * sin_z + cos_x * sin_y * cos_z],
        [cos_y * sin_z, cos_x * cos_z + sin_x * sin_y * sin_z, cos_x * sin_y * sin_z - sin_x * cos_z],
        [-sin_y, sin_x * cos_y, cos_x * cos_y],
    ]
    return np.array(rows).transpose(2, 0, 1)


def euler_angles(x_axis: Floats, y_axis: Floats, z_axis: Floats) -> Floats:
    """The inverse of `rotation_matrices`: angles, (rotations, 3), from the matrices' columns, each (rotations, 3)."""
    x_in_plan = np.hypot(x_axis[:, 0], x_axis[:, 1])
    angles = np.empty((len(x_in_plan), 3), np.float32)
    angles[:, 0] = np.arctan2(y_axis[:, 2], z_axis[:, 2])
    angles[:, 1] = np.arctan2(-x_axis[:, 2], x_in_plan)
    angles[:, 2] = np.arctan2(x_axis[:, 1], x_axis[:, 0])
    locked = np.flatnonzero(x_in_plan < GIMBAL_LOCK)  # with x upright, the first and the last turn are about one axis
    angles[locked, 0] = np.arctan2(-z_axis[locked, 1], y_axis[locked, 1])
    angles[locked, 2] = 0
    return angles

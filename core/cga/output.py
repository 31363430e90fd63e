"""Collecting finished shapes: modules as instance tables, everything else as one mesh."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, Ints, dot, unit
from ..geometry.mesh import INHERIT, TEXTURED, Instances, Mesh, Module, euler_angles, merge_instances
from ..geometry.ragged import Rings
from .assets import Assets
from .faces import TINY, Plane, real_faces
from .limits import MAX_PRINTED
from .materials import COLOR, MATERIAL, TEXTURE
from .shapes import Asset, Profile, Shapes, X, Y, Z
from .uvs import UVS
from .values import Strings

# A prism counts towards a building's footprint if it stands upright and is larger than street furniture.
LOWEST_MASS = 2.0
SMALLEST_MASS = 4.0
GROUND_TOLERANCE = 0.5


@dataclass(frozen=True, eq=False)
class Model:
    mesh: Mesh
    instances: tuple[Instances, ...]
    footprints: Geometries  # one polygon a building
    footprint_lots: Ints
    heights: Floats  # of each building above its lot
    warnings: tuple[str, ...]
    modules: ChainMap[str, Module]  # the files that were inserted, and then the kit's
    reports: dict[str, dict[str, float]]  # the count and the sum of each
    printed: tuple[str, ...]
    face_lots: Ints
    files: tuple[Path, ...]  # the meshes that were read
    has_failures: bool


class Output:
    """What the rules have made of one chunk of lots."""

    def __init__(self, modules: Mapping[str, Module], strings: Strings, levels: Floats) -> None:
        self.modules = modules
        self.strings = strings
        self.levels = levels
        self.count = 0
        self.meshes: list[Mesh] = []
        self.face_lots: list[Ints] = []
        self.instances: list[Instances] = []
        self.tops = levels.copy()
        self.reports: Mapping[str, Floats] = {}
        self.printed: list[str] = []
        self._masses: list[tuple[Rings, Ints, Floats]] = []

    def add(self, shapes: Shapes) -> None:
        self.note_masses(shapes)
        materials = shapes.state[MATERIAL]
        if TEXTURE in shapes.state:
            materials = self.strings.mapped(
                lambda name, path: TEXTURED + path if path else name, materials, shapes.state[TEXTURE]
            )
        for code in np.flatnonzero(np.bincount(materials.ravel())):
            chosen = shapes.where(np.asarray(materials == code))
            material = self.strings.texts[code]
            if isinstance(chosen.geometry, Asset):
                self._add_instances(chosen, chosen.geometry.module, material)
            else:
                self._add_faces(chosen, material)

    def _add_faces(self, shapes: Shapes, material: str) -> None:
        faces, owners = real_faces(shapes)
        uv_maps = {"UVMap": _uvs(shapes, faces, owners)} if material.startswith(TEXTURED) else None
        self.meshes.append(
            Mesh.of_faces(faces, material, np.broadcast_to(shapes.state[COLOR], len(shapes))[owners], uv_maps)
        )
        self.face_lots.append(shapes.lot[owners])
        _raise_to(self.tops, self.face_lots[-1], faces)
        self.count += len(faces)

    def _add_instances(self, shapes: Shapes, name: str, material: str) -> None:
        module = self.modules[name]
        width, depth, height = module.size
        x, y, z = module.low
        scales = np.empty((len(shapes), 3), np.float32)
        scales[:, 0], scales[:, 2] = (
            shapes.size[:, axis] / own if own else 1 for axis, own in ((X, width), (Y, height))
        )
        scales[:, 1] = shapes.size[:, Z] / depth if depth else 1
        positions = shapes.origin
        if x or y + depth or z:
            positions = positions + shapes.in_world(scales[:, [0, 2, 1]] * [-x, -z, y + depth])
        rotations = euler_angles(shapes.axes[:, X], -shapes.axes[:, Z], shapes.axes[:, Y])
        colors = np.broadcast_to(shapes.state[COLOR], len(shapes))
        # A module without inheriting faces looks the same in any material, and needs only one table.
        material = material if INHERIT in module.mesh.materials else ""
        self.instances.append(
            Instances(name, material, positions.astype(np.float32), rotations, scales, colors, shapes.key, shapes.lot)
        )
        self.count += len(shapes)

    def note_masses(self, shapes: Shapes) -> None:
        """Remember upright prisms before they are finished or taken apart: they are the building's volume."""
        profile = shapes.geometry
        if not isinstance(profile, Profile) or not profile.solid:
            return
        large = (shapes.size[:, Y] >= LOWEST_MASS) & (np.abs(shapes.size[:, X] * shapes.size[:, Z]) >= SMALLEST_MASS)
        large &= shapes.axes[:, Y, 2] > 1 - TINY
        if not large.any():
            return
        masses = shapes.where(large)
        assert isinstance(masses.geometry, Profile)
        plane = Plane.of(masses, masses.geometry)
        np.maximum.at(self.tops, masses.lot, masses.origin[:, 2] + masses.size[:, Y])
        self._masses.append(
            (plane.placed(plane.rings, plane.owners), masses.lot[plane.owners], masses.origin[plane.owners, 2])
        )

    def footprints(self) -> tuple[Geometries, Ints]:
        """The outline of each lot's lowest masses, and the lot of each outline."""
        if not self._masses:
            return np.empty(0, object), np.empty(0, int)
        outlines, lots, bases = zip(*self._masses, strict=True)
        lot = np.concatenate(lots)
        base = np.concatenate(bases)
        lowest = np.full(len(self.levels), np.inf)
        np.minimum.at(lowest, lot, base)
        standing = np.flatnonzero(base <= np.maximum(lowest, self.levels)[lot] + GROUND_TOLERANCE)
        standing = standing[np.argsort(lot[standing], kind="stable")]
        polygons = Rings.join(outlines).take(standing).to_shapely()
        lot = lot[standing]
        broken = ~shapely.is_valid(polygons)
        polygons[broken] = shapely.make_valid(polygons[broken], method="structure", keep_collapsed=False)
        built, first, counts = np.unique(lot, return_index=True, return_counts=True)
        merged = polygons[first]
        for number in range(1, counts.max()):
            more = counts > number
            # On a grid, so that masses which merely touch do become one outline.
            merged[more] = shapely.union(merged[more], polygons[first[more] + number], grid_size=1e-3)
            thin = more & (shapely.get_type_id(merged) == shapely.GeometryType.GEOMETRYCOLLECTION)
            merged[thin] = shapely.buffer(merged[thin], 0)  # without what the grid has made into lines
        parts, parents = shapely.get_parts(merged, return_index=True)
        real = shapely.area(parts) >= SMALLEST_MASS
        return parts[real], built[parents[real]]


def _raise_to(tops: Floats, lots: Ints, faces: Rings) -> None:
    # A lot's faces mostly follow each other, and folding such runs first is far quicker.
    firsts = np.flatnonzero(np.diff(lots, prepend=-1))
    if len(firsts):
        np.maximum.at(tops, lots[firsts], np.maximum.reduceat(faces.points[:, 2], faces.starts[firsts]))


def _uvs(shapes: Shapes, faces: Rings, owners: Ints) -> Floats:
    """By each shape's own map, or else spanning each face once from its first edge."""
    if UVS in shapes.state:
        maps = shapes.state[UVS][owners[faces.run]]
        return np.asarray(dot(maps[..., :3], faces.points[:, None]) + maps[..., 3])
    across = unit(faces.edges[faces.starts])
    ways = np.stack([across, np.cross(unit(faces.vector_areas()), across)], axis=1)
    flat = faces.moved_to(dot(ways[faces.run], faces.points[:, None]))
    low, high = flat.bounds()
    return np.asarray((flat.points - low[faces.run]) / np.maximum(high - low, TINY)[faces.run])


def assemble(outputs: list[tuple[Ints, Output]], warnings: list[str], modules: Assets, has_failures: bool) -> Model:
    """One model from the outputs of chunks, each given with the numbers of its lots."""
    footprints = [np.empty(0, object)]
    lots = [np.empty(0, int)]
    heights = [np.empty(0)]
    reports: dict[str, Floats] = {}
    for numbers, output in outputs:
        reports |= {key: reports.get(key, 0) + figures for key, figures in output.reports.items()}
        polygons, lot = output.footprints()
        footprints.append(polygons)
        lots.append(numbers[lot])
        heights.append((output.tops - output.levels)[lot])
    return Model(
        Mesh.join([mesh for _, output in outputs for mesh in output.meshes]),
        merge_instances(
            [replace(table, lots=numbers[table.lots]) for numbers, output in outputs for table in output.instances]
        ),
        np.concatenate(footprints),
        np.concatenate(lots),
        np.concatenate(heights),
        tuple(warnings),
        modules,
        {key: {"count": int(count), "sum": round(float(total), 6)} for key, (count, total) in sorted(reports.items())},
        tuple(line for _, output in outputs for line in output.printed)[:MAX_PRINTED],
        np.concatenate([lots[0], *(numbers[lot] for numbers, output in outputs for lot in output.face_lots)]),
        modules.files,
        has_failures,
    )

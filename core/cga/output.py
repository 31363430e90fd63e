"""Collecting finished shapes: modules as instance tables, everything else as one mesh.

A *mass* is an upright prism that is larger than street furniture. A building's footprint comes from its masses.
"""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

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

LOWEST_MASS = 2.0  # metres
SMALLEST_MASS = 4.0  # square metres in plan
GROUND_TOLERANCE = 0.5  # metres that a mass may begin above the ground, and still stand on it
FOOTPRINT_GRID = 1e-3  # metres; masses are united on a grid, so that those which merely touch do become one outline
REPORT_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Model:
    """What the rules have built on some lots."""

    mesh: Mesh
    instances: tuple[Instances, ...]
    footprints: Geometries  # (buildings,): a polygon in plan for each. A lot may have several, or none.
    footprint_lots: Ints  # (buildings,): the lot of each
    heights: Floats  # (buildings,): metres from each one's lot up to the top of what stands on that lot
    warnings: tuple[str, ...]
    modules: ChainMap[str, Module]  # the files that were inserted, and then the kit's
    reports: dict[str, dict[str, float]]  # the count and the sum of each
    printed: tuple[str, ...]
    face_lots: Ints  # (faces,): the lot of each face of `mesh`
    files: tuple[Path, ...]  # the meshes that were read
    has_failures: bool  # whether some lots were left empty by an error


class _Masses(NamedTuple):
    """The bases of a batch of masses."""

    outlines: Rings  # in space
    lots: Ints  # (outlines,)
    levels: Floats  # (outlines,): the height of each in the world


class Output:
    """What the rules have made of one chunk of lots. Lots are numbered within the chunk."""

    def __init__(self, modules: Mapping[str, Module], strings: Strings, levels: Floats) -> None:
        """`levels` is (lots,): the height of each lot in the world."""
        self.modules = modules
        self.strings = strings
        self.levels = levels
        self.count = 0  # of faces and instances
        self.meshes: list[Mesh] = []
        self.face_lots: list[Ints] = []  # for each mesh, (faces,)
        self.instances: list[Instances] = []
        self.tops = levels.copy()  # (lots,): the highest point so far of each lot's faces and masses
        self.reports: Mapping[str, Floats] = {}  # each is (2,): a count and a sum
        self.printed: list[str] = []
        self._masses: list[_Masses] = []

    def add(self, shapes: Shapes) -> None:
        """Keep finished shapes, a material at a time."""
        self.note_masses(shapes)
        material_codes = shapes.state[MATERIAL]
        if TEXTURE in shapes.state:
            material_codes = self.strings.mapped(_drawn_material, material_codes, shapes.state[TEXTURE])
        used_codes = np.flatnonzero(np.bincount(material_codes.ravel()))
        for code in used_codes:
            chosen = shapes.where(np.asarray(material_codes == code))
            material = self.strings.texts[code]
            if isinstance(chosen.geometry, Asset):
                self._add_instances(chosen, chosen.geometry.module, material)
            else:
                self._add_faces(chosen, material)

    def _add_faces(self, shapes: Shapes, material: str) -> None:
        faces, owners = real_faces(shapes)
        colors = np.broadcast_to(shapes.state[COLOR], len(shapes))[owners]
        uv_maps = {"UVMap": _uvs(shapes, faces, owners)} if material.startswith(TEXTURED) else None
        lots = shapes.lot[owners]
        self.meshes.append(Mesh.of_faces(faces, material, colors, uv_maps))
        self.face_lots.append(lots)
        _raise_tops(self.tops, lots, faces)
        self.count += len(faces)

    def _add_instances(self, shapes: Shapes, name: str, material: str) -> None:
        """Fit the module's box to each scope. The module's x, y and z are the scope's x, -z and y."""
        module = self.modules[name]
        width, depth, height = module.size
        scales = np.empty((len(shapes), 3), np.float32)
        scales[:, 0] = shapes.size[:, X] / width if width else 1
        scales[:, 1] = shapes.size[:, Z] / depth if depth else 1
        scales[:, 2] = shapes.size[:, Y] / height if height else 1

        # The scope's origin is where the box has its left, back, bottom corner.
        left, front, bottom = module.low
        back = front + depth
        positions = shapes.origin
        if left or back or bottom:
            positions = positions + shapes.in_world(scales[:, [0, 2, 1]] * [-left, -bottom, back])

        table = Instances(
            module=name,
            # A module without inheriting faces looks the same in any material, and needs only one table.
            material=material if INHERIT in module.mesh.materials else "",
            positions=positions.astype(np.float32),
            rotations=euler_angles(shapes.axes[:, X], -shapes.axes[:, Z], shapes.axes[:, Y]),
            scales=scales,
            colors=np.broadcast_to(shapes.state[COLOR], len(shapes)),
            keys=shapes.key,
            lots=shapes.lot,
        )
        self.instances.append(table)
        self.count += len(shapes)

    def note_masses(self, shapes: Shapes) -> None:
        """Remember the masses among the shapes, before they are finished or taken apart."""
        profile = shapes.geometry
        if not isinstance(profile, Profile) or not profile.solid:
            return
        is_tall = shapes.size[:, Y] >= LOWEST_MASS
        is_broad = np.abs(shapes.size[:, X] * shapes.size[:, Z]) >= SMALLEST_MASS
        is_upright = shapes.axes[:, Y, 2] > 1 - TINY
        is_mass = is_tall & is_broad & is_upright
        if not is_mass.any():
            return
        masses = shapes.where(is_mass)
        assert isinstance(masses.geometry, Profile)
        plane = Plane.of(masses, masses.geometry)
        np.maximum.at(self.tops, masses.lot, masses.origin[:, 2] + masses.size[:, Y])
        outlines = plane.placed(plane.rings, plane.owners)
        self._masses.append(_Masses(outlines, lots=masses.lot[plane.owners], levels=masses.origin[plane.owners, 2]))

    def footprints(self) -> tuple[Geometries, Ints]:
        """The polygons that each lot's standing masses make together, and the lot of each; both (buildings,)."""
        if not self._masses:
            return np.empty(0, object), np.empty(0, int)
        polygons, lots = self._standing_masses()
        united, built_lots = _united_by_lot(polygons, lots)
        parts, parents = shapely.get_parts(united, return_index=True)
        is_building = shapely.area(parts) >= SMALLEST_MASS
        return parts[is_building], built_lots[parents[is_building]]

    def _standing_masses(self) -> tuple[Geometries, Ints]:
        """The valid outlines in plan of the masses on the ground, and their lots in order; both (masses,).

        Where all of a lot's masses are raised, as on stilts, the lowest count as standing.
        """
        lots = np.concatenate([masses.lots for masses in self._masses])
        levels = np.concatenate([masses.levels for masses in self._masses])
        lowest = np.full(len(self.levels), np.inf)
        np.minimum.at(lowest, lots, levels)
        ground = np.maximum(lowest, self.levels)
        standing = np.flatnonzero(levels <= ground[lots] + GROUND_TOLERANCE)
        standing = standing[np.argsort(lots[standing], kind="stable")]

        polygons = Rings.join([masses.outlines for masses in self._masses]).take(standing).to_shapely()
        is_broken = ~shapely.is_valid(polygons)
        polygons[is_broken] = shapely.make_valid(polygons[is_broken], method="structure", keep_collapsed=False)
        return polygons, lots[standing]


def _drawn_material(name: str, texture_path: str) -> str:
    """A texture takes the place of the named material."""
    return TEXTURED + texture_path if texture_path else name


def _united_by_lot(polygons: Geometries, lots: Ints) -> tuple[Geometries, Ints]:
    """From polygons and their sorted lots, both (masses,): the union on each lot, and that lot; both (built lots,)."""
    built_lots, firsts, counts = np.unique(lots, return_index=True, return_counts=True)
    united = polygons[firsts]
    # Every lot's second polygon is added at once, then every third, and so on.
    for number in range(1, counts.max()):
        has_more = counts > number
        additions = polygons[firsts[has_more] + number]
        united[has_more] = shapely.union(united[has_more], additions, grid_size=FOOTPRINT_GRID)
        # The grid makes lines of slivers, and a buffer of 0 drops those.
        has_lines = has_more & (shapely.get_type_id(united) == shapely.GeometryType.GEOMETRYCOLLECTION)
        united[has_lines] = shapely.buffer(united[has_lines], 0)
    return united, built_lots


def _raise_tops(tops: Floats, lots: Ints, faces: Rings) -> None:
    """Raise `tops`, (lots,), in place to the highest points of faces in the world. `lots` is (faces,)."""
    # A lot's faces mostly follow each other, and folding such runs first is far quicker.
    run_starts = np.flatnonzero(np.diff(lots, prepend=-1))
    if len(run_starts):
        run_tops = np.maximum.reduceat(faces.points[:, 2], faces.starts[run_starts])
        np.maximum.at(tops, lots[run_starts], run_tops)


def _uvs(shapes: Shapes, faces: Rings, owners: Ints) -> Floats:
    """The texture coordinates, (corners, 2), of the shapes' faces in the world. `owners` is (faces,).

    If the shapes have no UV map, the texture spans each face once, with u along its first edge.
    """
    if UVS in shapes.state:
        maps = shapes.state[UVS][owners[faces.run]]
        return np.asarray(dot(maps[..., :3], faces.points[:, None]) + maps[..., 3])
    across = unit(faces.edges[faces.starts])
    uv_axes = np.stack([across, np.cross(unit(faces.vector_areas()), across)], axis=1)
    drawn = faces.moved_to(dot(uv_axes[faces.run], faces.points[:, None]))
    low, high = drawn.bounds()
    return np.asarray((drawn.points - low[faces.run]) / np.maximum(high - low, TINY)[faces.run])


def assemble(outputs: list[tuple[Ints, Output]], warnings: list[str], modules: Assets, has_failures: bool) -> Model:
    """One model from the outputs of chunks. Each comes with the numbers that its lots have among all, (lots,)."""
    meshes: list[Mesh] = []
    instances: list[Instances] = []
    printed: list[str] = []
    # Each begins with an empty array, so that there is something to concatenate even without outputs.
    face_lots = [np.empty(0, int)]
    footprints = [np.empty(0, object)]
    footprint_lots = [np.empty(0, int)]
    heights = [np.empty(0)]
    for numbers, output in outputs:
        meshes += output.meshes
        instances += [replace(table, lots=numbers[table.lots]) for table in output.instances]
        printed += output.printed
        polygons, lots = output.footprints()
        footprints.append(polygons)
        footprint_lots.append(numbers[lots])
        heights.append((output.tops - output.levels)[lots])
        face_lots += [numbers[mesh_lots] for mesh_lots in output.face_lots]

    return Model(
        mesh=Mesh.join(meshes),
        instances=merge_instances(instances),
        footprints=np.concatenate(footprints),
        footprint_lots=np.concatenate(footprint_lots),
        heights=np.concatenate(heights),
        warnings=tuple(warnings),
        modules=modules,
        reports=_summed_reports([output for _, output in outputs]),
        printed=tuple(printed[:MAX_PRINTED]),
        face_lots=np.concatenate(face_lots),
        files=modules.files,
        has_failures=has_failures,
    )


def _summed_reports(outputs: list[Output]) -> dict[str, dict[str, float]]:
    """The count and the sum of each report over all chunks, sorted by name."""
    totals: dict[str, Floats] = {}
    for output in outputs:
        for name, count_and_sum in output.reports.items():
            totals[name] = totals.get(name, 0) + count_and_sum
    return {
        name: {"count": int(count), "sum": round(float(total), REPORT_DECIMALS)}
        for name, (count, total) in sorted(totals.items())
    }

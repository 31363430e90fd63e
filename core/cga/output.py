"""Collecting finished shapes: modules as instance tables, everything else as one mesh.

Rules finish shapes in hundreds of batches, and making faces or instances of a few costs as much as of a thousand. So
small batches wait, and are put out together.
"""

from collections import ChainMap
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Geometries, Ints, dot, run_starts, unit
from ..base.records import replace
from ..geometry.mesh import TEXTURED, Instances, Mesh, Module, merge_instances
from ..geometry.ragged import Rings
from .assets import Assets
from .faces import TINY, real_faces
from .limits import MAX_PRINTED
from .masses import Masses, footprints_of, masses_among
from .materials import COLOR, MATERIAL, TEXTURE
from .shapes import Asset, Shapes
from .tiles import FacadeTiles, Looks, instances_of, tile_instances
from .uvs import UVS
from .values import Column, Strings, distinct_codes, filled

REPORT_DECIMALS = 6
POOL_SIZE = 4000  # shapes and stored corners that wait to be put out together; the arrays for so many fit the cache
_MODULE = "module"  # state of a finished shape: the name of its module, so that all such batches can be joined
_ANY_MODULE = Asset("")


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


class _FinishedFaces(NamedTuple):
    """Faces in the world, with a point for every corner."""

    points: Floats  # (corners, 3)
    counts: Ints  # (faces,)
    materials: Ints  # (faces,): the codes of their names
    colors: Ints  # (faces,)
    lots: Ints  # (faces,)
    uvs: Floats | None  # (corners, 2), if any face has a texture


@dataclass
class _Pool:
    """Finished batches of one kind, which wait to be put out."""

    batches: list[Shapes] = field(default_factory=list)
    size: int = 0  # as for POOL_SIZE


class Output:
    """What the rules have made of one chunk of lots. Lots are numbered within the chunk. It is whole after `flush`."""

    def __init__(self, modules: Mapping[str, Module], strings: Strings, levels: Floats) -> None:
        """`levels` is (lots,): the height of each lot in the world."""
        self.modules = modules
        self.strings = strings
        self.levels = levels
        self.count = 0  # of faces and instances
        self.faces: list[_FinishedFaces] = []
        self.instances: list[Instances] = []
        self.masses: list[Masses] = []
        self.tops = levels.copy()  # (lots,): the highest point so far of each lot's faces and masses
        self.reports: Mapping[str, Floats] = {}  # each is (2,): a count and a sum
        self.printed: list[str] = []
        self._pools: dict[Hashable, _Pool] = {}

    def add(self, shapes: Shapes) -> None:
        """Keep finished shapes."""
        if not len(shapes):
            return
        self.note_masses(shapes)
        geometry = shapes.geometry
        state = {COLOR: shapes.state[COLOR], MATERIAL: self._materials_of(shapes)}
        if isinstance(geometry, Asset):
            state[_MODULE] = self.strings.column(geometry.module)
            geometry = _ANY_MODULE
        elif UVS in shapes.state:
            state[UVS] = shapes.state[UVS]
        shapes = replace(shapes, geometry=geometry, state=state)

        size = len(shapes) + shapes.corners
        if size >= POOL_SIZE:
            self._put_out(shapes)
            return
        kind = shapes.kind()
        pool = self._pools.setdefault(kind, _Pool())
        pool.batches.append(shapes)
        pool.size += size
        if pool.size >= POOL_SIZE:
            self._put_out(Shapes.join(self._pools.pop(kind).batches))

    def add_tiles(self, tiles: FacadeTiles) -> None:
        looks = Looks(tiles.modules, self._materials_of(tiles.parents), tiles.parents.state[COLOR])
        self.instances += tile_instances(tiles, looks, self.modules, self.strings)
        self.count += len(tiles.rows)

    def flush(self) -> None:
        """Put out the shapes that still wait."""
        for pool in self._pools.values():
            self._put_out(Shapes.join(pool.batches))
        self._pools.clear()

    def note_masses(self, shapes: Shapes) -> None:
        """Remember the masses among the shapes, before they are finished or taken apart."""
        masses = masses_among(shapes)
        if masses:
            np.maximum.at(self.tops, masses.lots, masses.tops)
            self.masses.append(masses)

    def _materials_of(self, shapes: Shapes) -> Column:
        """The name of the material in which each shape is drawn."""
        if TEXTURE not in shapes.state:
            return shapes.state[MATERIAL]
        return self.strings.mapped(_drawn_material, shapes.state[MATERIAL], shapes.state[TEXTURE])

    def _put_out(self, shapes: Shapes) -> None:
        state = shapes.state
        if isinstance(shapes.geometry, Asset):
            looks = Looks(state[_MODULE], state[MATERIAL], state[COLOR])
            self.instances += instances_of(shapes, looks, self.modules, self.strings)
            self.count += len(shapes)
            return
        faces, owners = real_faces(shapes)
        if not len(faces):
            return
        materials = filled(state[MATERIAL], len(shapes))[owners]
        colors = filled(state[COLOR], len(shapes))[owners]
        lots = shapes.lot[owners].astype(np.int32)
        textures = [code for code in distinct_codes(materials) if self.strings.texts[code].startswith(TEXTURED)]
        uvs = None
        if textures:
            is_textured = np.isin(materials, textures)
            uvs = np.where(faces.spread(is_textured)[:, None], _uvs(shapes, faces, owners), 0)
        self.faces.append(_FinishedFaces(faces.points, faces.counts.astype(np.int32), materials, colors, lots, uvs))
        _raise_tops(self.tops, lots, faces)
        self.count += len(faces)


def _drawn_material(name: str, texture_path: str) -> str:
    """A texture takes the place of the named material."""
    return TEXTURED + texture_path if texture_path else name


def _raise_tops(tops: Floats, lots: Ints, faces: Rings) -> None:
    """Raise `tops`, (lots,), in place to the highest points of faces in the world. `lots` is (faces,)."""
    # A lot's faces mostly follow each other, and folding such runs first is far quicker.
    firsts = run_starts(lots)
    np.maximum.at(tops, lots[firsts], np.maximum.reduceat(faces.points[:, 2], faces.starts[firsts]))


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
    instances: list[Instances] = []
    printed: list[str] = []
    # Each begins with an empty array, so that there is something to concatenate even without outputs.
    face_lots = [np.empty(0, np.int32)]
    footprints = [np.empty(0, object)]
    footprint_lots = [np.empty(0, int)]
    heights = [np.empty(0)]
    for lot_numbers, output in outputs:
        numbers = lot_numbers.astype(np.int32)
        instances += [replace(table, lots=numbers[table.lots]) for table in output.instances]
        printed += output.printed
        polygons, lots = footprints_of(output.masses, output.levels)
        footprints.append(polygons)
        footprint_lots.append(numbers[lots])
        heights.append((output.tops - output.levels)[lots])
        face_lots += [numbers[faces.lots] for faces in output.faces]

    return Model(
        mesh=_mesh_of([output for _, output in outputs]),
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


def _mesh_of(outputs: list[Output]) -> Mesh:
    """The faces of all chunks, with indices of 32 bits."""
    parts = [faces for output in outputs for faces in output.faces]
    if not parts:
        return Mesh.join([])
    # Codes differ from chunk to chunk, so each chunk's materials are found by their names.
    chunks = [
        (output.strings.texts, np.concatenate([faces.materials for faces in output.faces]))
        for output in outputs
        if output.faces
    ]
    names = sorted({texts[code] for texts, codes in chunks for code in distinct_codes(codes)})
    index_of = {name: index for index, name in enumerate(names)}
    indices = [np.array([index_of.get(text, 0) for text in texts], np.int32)[codes] for texts, codes in chunks]

    uv_maps = {}
    if any(faces.uvs is not None for faces in parts):
        uvs = [np.zeros((len(faces.points), 2)) if faces.uvs is None else faces.uvs for faces in parts]
        uv_maps["UVMap"] = np.concatenate(uvs)
    points = np.concatenate([faces.points for faces in parts])
    return Mesh(
        points=points,
        corners=np.arange(len(points), dtype=np.int32),
        counts=np.concatenate([faces.counts for faces in parts]),
        materials=tuple(names),
        material_index=np.concatenate(indices),
        colors=np.concatenate([faces.colors for faces in parts]),
        uv_maps=uv_maps,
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

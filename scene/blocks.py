"""A city's buildings and props as pieces: one for each group of blocks, and one for each square of props."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import bpy
import numpy as np

from ..core.base import keyed
from ..core.base.arrays import Floats, Ints, Keys, expand
from ..core.buildings.groups import group_signatures, lots_by_group
from ..core.cga import Model
from ..core.design import Design
from ..core.geometry.mesh import Instances
from .builder import Builder, Instancing, checksum
from .mesh_data import Layer, MeshData
from .meshes import BUILDING, PANEL_BUILDING, mesh_data
from .ownership import BLOCK, HEIGHTS, STOREYS
from .viewport_detail import crowds_of

LOTS_AT_ONCE = 6000  # whose arrays are held beside Blender's copy of them
# Props go in squares, which are larger out in the country, where there are few.
PROP_SQUARES_ACROSS = 6  # a city
SMALLEST_PROP_SQUARE = 200.0  # metres
LARGEST_PROP_SQUARE = 640.0
COUNTRY_SQUARE = 4  # of those, along a side


class CutPart(NamedTuple):
    """What stands on some lots."""

    walls: MeshData
    points: MeshData
    crowd: list[float]
    heights: list[float]  # of each lot's building, in metres
    storeys: list[int]


def cut_up(builder: Builder, model: Model, lot_counts: Ints) -> tuple[Instancing, Iterator[CutPart]]:
    """A model in parts, each of so many lots in a row, (parts,). Faces and panels know their lot's place there."""
    part_of_lot, place_in_part = expand(lot_counts)
    instancing = builder.instancing(model.instances)
    panels = instancing.panels
    walls = mesh_data(model.mesh, builder.material)
    walls.layers[BUILDING] = Layer("INT", "FACE", place_in_part[model.face_lots])
    instancing.points.layers[PANEL_BUILDING] = Layer("INT", "POINT", place_in_part[panels.lots])

    heights = np.zeros(len(part_of_lot))
    np.maximum.at(heights, model.footprint_lots, model.heights)
    ends = np.cumsum(lot_counts)[:-1]
    columns = zip(
        _members(part_of_lot[model.face_lots], len(lot_counts)),
        _members(part_of_lot[panels.lots], len(lot_counts)),
        crowds_of(panels, part_of_lot[panels.lots], len(lot_counts)),
        np.split(heights, ends),
        np.split(panels.storeys(len(part_of_lot)), ends),
        strict=True,
    )
    return instancing, (
        CutPart(walls.take_faces(faces), instancing.points.take_points(points), crowd, tops.tolist(), storeys.tolist())
        for faces, points, crowd, tops, storeys in columns
    )


def _members(parts: Ints, part_count: int) -> list[Ints]:
    """For each part, the indices, (members,), of the items that are in it. `parts` is (items,)."""
    order = np.argsort(parts.astype(np.min_scalar_type(part_count)), kind="stable")  # small numbers sort far quicker
    return np.split(order, np.cumsum(np.bincount(parts, minlength=part_count))[:-1])


def add_whole_model(builder: Builder, name: str, source: str, model: Model, collection: bpy.types.Collection) -> None:
    """Add a model as one piece."""
    lot_count = 1 + max(
        lots.max(initial=0)
        for lots in (model.face_lots, model.footprint_lots, *(table.lots for table in model.instances))
    )
    if not builder.take_over_piece(source, collection, has_walls=True):
        instancing, (part,) = cut_up(builder, model, np.array([lot_count]))
        builder.add_piece(name, source, collection, part.walls, part.points, instancing.lists, part.crowd)


def add_blocks(builder: Builder, design: Design, collection: bpy.types.Collection) -> float:
    """Add a piece for each group of blocks, in a collection for its district. Returns the share that is new."""
    buildings = design.buildings
    groups = design.blocks
    lot_count = len(groups.group_of_lot)
    signatures = buildings.signatures[:lot_count]
    lots_of = lots_by_group(groups.group_of_lot, signatures)
    keys = group_signatures(groups.group_of_lot, signatures)
    is_built = (buildings.face_counts + buildings.instance_counts)[:lot_count] > 0
    shown = np.unique(groups.group_of_lot[is_built]).tolist()
    districts = sorted({groups.districts[group] for group in shown})
    homes = {district: builder.collection(district.title(), collection) for district in districts}

    salt = salt_of(builder)
    sources = {group: f"{groups.names[group]} {keys[group]} {salt}" for group in shown}
    stale = [
        group
        for group in shown
        if not builder.take_over_piece(sources[group], homes[groups.districts[group]], has_walls=True)
    ]
    for run in _in_runs(stale, lots_of):
        model = buildings.on(np.concatenate([lots_of[group] for group in run]))
        instancing, parts = cut_up(builder, model, np.array([len(lots_of[group]) for group in run]))
        for group, part in zip(run, parts, strict=True):
            home = homes[groups.districts[group]]
            block = builder.add_piece(
                groups.names[group], sources[group], home, part.walls, part.points, instancing.lists, part.crowd
            )
            block[BLOCK] = keys[group]
            block[HEIGHTS] = part.heights
            block[STOREYS] = part.storeys
    return len(stale) / max(len(shown), 1)


def salt_of(builder: Builder) -> str:
    """What all pieces depend on: the eye, and the objects of the artist's models, whose names may pass to others."""
    names = [name for parts in builder.parts.values() for name, _ in parts]
    names += [name for module in _artists_modules(builder) for name, _ in builder.modules[module].parts]
    uids = {obj.name_full: obj.session_uid for obj in bpy.data.objects} if names else {}
    matrices = checksum(*(matrix for parts in builder.parts.values() for _, matrix in parts))
    return str(keyed.key_of(builder.eye and builder.eye.session_uid, [uids.get(name) for name in names], matrices))


def _artists_modules(builder: Builder) -> list[str]:
    """The names of those that are in the file's libraries. A kit's are not looked at, since that would model them."""
    libraries = [collection for collection in bpy.data.collections if getattr(collection, "cityloom_modules", False)]
    return [obj.name for library in libraries for obj in library.all_objects if obj.name in builder.modules]


def _in_runs(groups: list[int], lots_of: list[Ints]) -> list[list[int]]:
    """Some groups, so many at a time. They go by their `lots_of`, each (lots,), so that a run needs few batches."""
    ordered = sorted(groups, key=lambda group: lots_of[group].min())
    run_numbers = np.cumsum([len(lots_of[group]) for group in ordered]) // LOTS_AT_ONCE
    return [sorted(np.array(ordered)[run_numbers == number].tolist()) for number in np.unique(run_numbers)]


def add_props(builder: Builder, tables: Sequence[Instances], size: float, collection: bpy.types.Collection) -> None:
    """Add a piece for each square that has props, round a city that is `size` metres across."""
    if not tables:
        return
    positions = np.concatenate([table.positions for table in tables])
    names, square_of_prop = _prop_squares(positions, size)
    keys = group_signatures(square_of_prop, np.concatenate([_prop_signatures(builder, table) for table in tables]))
    salt = salt_of(builder)
    sources = [f"{name} {key} {salt}" for name, key in zip(names, keys, strict=True)]
    is_stale = np.array([not builder.take_over_piece(source, collection, has_walls=False) for source in sources])
    if not is_stale.any():
        return

    chosen = np.split(is_stale[square_of_prop], np.cumsum([len(table) for table in tables])[:-1])
    instancing = builder.instancing(
        [table.where(rows) for table, rows in zip(tables, chosen, strict=True) if rows.any()]
    )
    squares = np.searchsorted(np.flatnonzero(is_stale), square_of_prop[is_stale[square_of_prop]])
    square_of_panel = squares[instancing.panels.firsts]
    stale = np.flatnonzero(is_stale)
    crowds = crowds_of(instancing.panels, square_of_panel, len(stale))
    for square, points, crowd in zip(stale, _members(square_of_panel, len(stale)), crowds, strict=True):
        taken = instancing.points.take_points(points)
        builder.add_piece(
            names[square], sources[square], collection, None, taken, instancing.lists, crowd
        ).hide_select = True


def _prop_squares(positions: Floats, size: float) -> tuple[list[str], Ints]:
    """The names of the squares that have any of `positions`, (props, 3), and the square of each, (props,)."""
    side = np.clip(size / PROP_SQUARES_ACROSS, SMALLEST_PROP_SQUARE, LARGEST_PROP_SQUARE)
    cells = np.floor(positions[:, :2] / side).astype(int)
    is_country = np.maximum(np.abs(cells[:, 0] + 0.5), np.abs(cells[:, 1] + 0.5)) > size / 2 / side + 0.5
    cells[is_country] //= COUNTRY_SQUARE
    low = cells.min()
    span = cells.max() - low + 1
    codes = (is_country * span + cells[:, 0] - low) * span + cells[:, 1] - low
    is_used = np.bincount(codes) > 0
    country, column, row = np.unravel_index(np.flatnonzero(is_used), (2, span, span))
    squares = zip(country.tolist(), (column + low).tolist(), (row + low).tolist(), strict=True)
    names = [f"{'Country Props' if is_outside else 'Props'} {x}, {y}" for is_outside, x, y in squares]
    return names, (np.cumsum(is_used) - 1)[codes]


def _prop_signatures(builder: Builder, table: Instances) -> Keys:
    """A hash of all that is shown of each prop, (props,)."""
    module = builder.modules.get(table.module)
    shape = checksum(module.mesh.points, module.mesh.colors) if module else ""
    signatures = keyed.numbered(table.keys ^ keyed.key_of(table.module, table.material, shape), table.colors)
    # Any weights will do that no two changes cancel under.
    weights = np.sqrt([[2, 3, 5], [7, 11, 13], [17, 19, 23]]) * 1e4
    pose = table.positions @ weights[0] + table.rotations @ weights[1] + table.scales @ weights[2]
    return keyed.numbered(signatures, np.rint(pose))

"""Taking picked buildings out of the meshes of their blocks, which keep their whole meshes to put them back from."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import bpy
import numpy as np

from ...core.base.arrays import Ints
from ...core.buildings.groups import group_signatures, lots_by_group
from ...core.edits.record import CityRecord
from .. import compat
from ..blocks import CutPart
from ..mesh_data import MeshData
from ..meshes import BUILDING, PANEL_BUILDING, TILES
from ..ownership import BLOCK, CROWD, HEIGHTS, STOREYS, WHOLE, DatablockFactory, members
from ..removal import remove_with_parts
from ..viewport_detail import Crowds, detail_modifier

LIFTED = "cityloom_lifted"  # on a block's objects: the places of the buildings that they leave out


class ShownBlock(NamedTuple):
    walls: bpy.types.Object
    details: list[bpy.types.Object]  # for the viewport and for renders, unless the artist has deleted one
    lots: Ints  # (its lots,): their numbers in the record, by their places in the block

    @property
    def panels(self) -> bpy.types.Object | None:
        return next((part for part in self.details if CROWD in part and detail_modifier(part)), None)

    def whole_data(self) -> tuple[MeshData, MeshData]:
        """Its walls and its panels, with those of picked buildings."""
        walls = MeshData.read(_whole_mesh(self.walls))
        panels = self.panels
        return walls, MeshData.read(_whole_mesh(panels)) if panels else MeshData.of_points(np.empty((0, 3)), {})

    def lists(self) -> dict[str, bpy.types.Object | None]:
        modifier = self.panels and detail_modifier(self.panels)
        return {name: compat.modifier_input(modifier, name) for name in ("Modules", "Stand-ins")} if modifier else {}


def _whole_mesh(part: bpy.types.Object) -> bpy.types.Mesh:
    return part.get(WHOLE) or part.data


class ShownBlocks:
    """A city's blocks, found by their lots. A city of format 1 has none."""

    def __init__(self, city: bpy.types.Collection, record: CityRecord) -> None:
        self._record = record
        self.by_group: dict[int, ShownBlock] = {}
        if record.groups is None or record.signatures is None or not len(record.groups):
            return
        walls_by_key = {}
        details = defaultdict(list)
        for part in members(city):
            if BLOCK in part:
                walls_by_key[part[BLOCK]] = part
            elif getattr(part, "parent", None):
                details[part.parent].append(part)
        lots_of = lots_by_group(record.groups, record.signatures)
        for group, key in enumerate(group_signatures(record.groups, record.signatures)):
            if walls := walls_by_key.get(key):
                self.by_group[group] = ShownBlock(walls, details[walls], lots_of[group])

    def of_lot(self, lot: int) -> tuple[ShownBlock | None, int]:
        """Its block, if that has anything built, and its place there."""
        block = None if self._record.groups is None else self.by_group.get(int(self._record.groups[lot]))
        return block, int(np.flatnonzero(block.lots == lot)[0]) if block else 0

    def of_part(self, part: bpy.types.Object) -> ShownBlock | None:
        return next((block for block in self.by_group.values() if block.walls in (part, part.parent)), None)

    def cut_out(self, lots: Iterable[int]) -> dict[int, tuple[CutPart, dict[str, bpy.types.Object | None]]]:
        """A copy of what the blocks show on some lots, with the lists that it is drawn from."""
        cuts = {}
        data_of: dict[bpy.types.Object, tuple[MeshData, MeshData]] = {}
        for lot in lots:
            block, place = self.of_lot(lot)
            if block and block.panels:
                if block.walls not in data_of:
                    data_of[block.walls] = block.whole_data()
                walls, points = data_of[block.walls]
                building = points.take_points(np.flatnonzero(places_in(points, PANEL_BUILDING) == place))
                part = CutPart(
                    walls=walls.take_faces(np.flatnonzero(places_in(walls, BUILDING) == place)),
                    points=building,
                    crowd=_share_of_crowd(block.panels, building, len(points.points)),
                    heights=[block.walls[HEIGHTS][place]],
                    storeys=[block.walls[STOREYS][place]],
                )
                cuts[lot] = (part, block.lists())
        return cuts

    def leave_out(self, lots: Iterable[int]) -> None:
        """Have the blocks show all their buildings but those on these lots."""
        chosen = list(lots)
        spent = set()
        for block in self.by_group.values():
            places = np.flatnonzero(np.isin(block.lots, chosen)).tolist() if chosen else []
            if places != list(block.walls.get(LIFTED, [])):
                spent |= _show_without(block, places)
        remove_with_parts({mesh for mesh in spent if not mesh.users})


def places_in(data: MeshData, name: str) -> Ints:
    """The place of the building that each face or panel belongs to, (faces,) or (panels,)."""
    return data.layers[name].values if name in data.layers else np.empty(0, int)


def _share_of_crowd(block_panels: bpy.types.Object, building: MeshData, panel_count: int) -> list[float]:
    """One building's crowd. That of its modules is exact, and the others are its share of its block's."""
    block = Crowds.read([block_panels])
    share = len(building.points) / max(panel_count, 1)
    counts = np.ceil(block.census.counts * share) + 1
    counts[:, 0] = building.layers[TILES].values.prod(axis=1).sum() if len(building.points) else 0
    return Crowds(block.low, block.high, block.census._replace(counts=counts)).rows()[0]


def _show_without(block: ShownBlock, places: list[int]) -> set[bpy.types.Mesh]:
    """Returns the meshes that its objects had."""
    earlier = {part.data for part in (block.walls, *block.details)}
    meshes = {}
    if places:
        walls, points = block.whole_data()
        kept_faces = np.flatnonzero(~np.isin(places_in(walls, BUILDING), places))
        kept_points = np.flatnonzero(~np.isin(places_in(points, PANEL_BUILDING), places))
        for is_walls, data in ((True, walls.take_faces(kept_faces)), (False, points.take_points(kept_points))):
            meshes[is_walls] = DatablockFactory().new(bpy.data.meshes, f"{block.walls.name} without picks")
            data.write(meshes[is_walls])
    for part in (block.walls, *block.details):
        whole = _whole_mesh(part)
        if places:
            part[WHOLE] = whole
            part.data = meshes[part == block.walls]
        else:
            part.data = whole
            part.pop(WHOLE, None)
    block.walls[LIFTED] = places
    return earlier | set(meshes.values())

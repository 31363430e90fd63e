"""What lies on the land, in square tiles, so that a scene replaces only those that an edit has changed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.stages import StepCache
from ..buildings.kit import Kit
from ..geometry.content import KeyedParts, face_parts
from ..geometry.mesh import Mesh
from ..lots.parcels import Lots
from ..lots.zoning import Zoning
from ..roads.network import Roads
from .earthworks import Ground, pad_mesh_parts
from .pads import lawns_of

TILE = 400.0  # metres


class GroundTile(NamedTuple):
    name: str  # stable between runs, such as "Roads 2, -1" or "Lots 0, 3"
    source: str  # a hash of its content: the same string means the same mesh, in any process
    make: Callable[[], Mesh]  # called only when the scene has no object of that source


def ground_tiles(
    roads: Roads | None, ground: Ground, kit: Kit, lots: Lots | None, zoning: Zoning | None, cache: StepCache
) -> list[GroundTile]:
    """The roads in the kit's materials, the lots, and a map's paths and squares. Every face is whole in one tile."""
    tiles = []
    if roads:
        tiles += cache(_road_tiles, roads, ground, kit.surfaces["road"], kit.surfaces["pavement"])
    if ground.paths_and_squares:
        tiles += cache(_path_tiles, ground.paths_and_squares.mesh)
    if lots is not None and zoning is not None:
        # As bytes, which compare by value: a new zoning seldom has other lawns.
        tiles += cache(_lot_tiles, lots, ground, kit, lawns_of(lots, zoning, kit).tobytes())
    return tiles


def _road_tiles(roads: Roads, ground: Ground, road: str, pavement: str) -> list[GroundTile]:
    """`road` and `pavement` are the kit's materials."""
    return _tiles("Roads", roads.mesh_parts(ground.heights[0]), materials={"asphalt": road, "pavement": pavement})


def _path_tiles(mesh: Mesh) -> list[GroundTile]:
    return _tiles("Paths and Squares", [face_parts(mesh)], materials={})


def _lot_tiles(lots: Lots, ground: Ground, kit: Kit, lawns: bytes) -> list[GroundTile]:
    return _tiles("Lots", pad_mesh_parts(lots, np.frombuffer(lawns, bool), ground, kit), materials={})


def _tiles(title: str, kinds: Sequence[KeyedParts[Mesh]], materials: dict[str, str]) -> list[GroundTile]:
    """A tile for each square that has the middle of a part. `materials` has new names for some of theirs."""
    members_by_kind = [_by_square(parts) for parts in kinds]
    tiles = []
    for column, row in sorted(set().union(*members_by_kind)):
        digest = blake2b(repr((title, materials)).encode(), digest_size=12)
        makers = []
        for kind, (parts, members_by_square) in enumerate(zip(kinds, members_by_kind, strict=True)):
            members = members_by_square.get((column, row))
            if members is not None:
                digest.update(f"{kind} {len(members)}".encode() + parts.keys[members].tobytes())
                makers.append(partial(parts.make, members))
        tiles.append(GroundTile(f"{title} {column}, {row}", digest.hexdigest(), partial(_joined, makers, materials)))
    return tiles


def _by_square(parts: KeyedParts[Mesh]) -> dict[tuple[int, int], Ints]:
    """By column and row, the parts, (members,), whose middles are in that square.

    They are in the order of their keys, which renumbering the streets does not change.
    """
    if not len(parts.keys):
        return {}
    columns, rows = np.floor(parts.boxes.centres() / TILE).astype(np.int16).T  # small numbers are sorted quickly
    by_key = np.argsort(parts.keys)
    order = by_key[np.lexsort((rows[by_key], columns[by_key]))]
    breaks = np.flatnonzero(np.diff(columns[order]) | np.diff(rows[order])) + 1
    return {(int(columns[members[0]]), int(rows[members[0]])): members for members in np.split(order, breaks)}


def _joined(makers: Sequence[Callable[[], Mesh]], materials: dict[str, str]) -> Mesh:
    mesh = Mesh.join([make() for make in makers])
    return replace(mesh, materials=tuple(materials.get(name, name) for name in mesh.materials))

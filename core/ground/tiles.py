"""What lies on the land, in square tiles, so that a scene replaces only those that an edit has changed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.digests import digest_of
from ..base.stages import StepCache
from ..buildings.kit import Kit
from ..geometry.mesh import Mesh
from ..lots.parcels import Lots
from ..lots.zoning import Zoning
from ..roads.network import Roads
from .earthworks import Ground, pad_mesh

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
        tiles += cache(_cut_up, "Paths and Squares", ground.paths_and_squares.mesh)
    if lots is not None and zoning is not None:
        lawns = np.isin(zoning.uses, kit.lawns).tobytes()
        tiles += cache(_lot_tiles, lots, ground, lawns, dict(kit.surfaces), zoning=zoning, kit=kit)
    return tiles


def _road_tiles(roads: Roads, ground: Ground, road: str, pavement: str) -> list[GroundTile]:
    mesh = roads.mesh(ground.heights[0])
    of_kit = {"asphalt": road, "pavement": pavement}
    return _cut_up("Roads", replace(mesh, materials=tuple(of_kit.get(name, name) for name in mesh.materials)))


def _lot_tiles(lots: Lots, ground: Ground, *_looks: object, zoning: Zoning, kit: Kit) -> list[GroundTile]:
    return _cut_up("Lots", pad_mesh(lots, zoning, ground, kit))


def _cut_up(title: str, mesh: Mesh) -> list[GroundTile]:
    faces = mesh.faces()
    squares = np.floor(faces.points[faces.starts, :2] / TILE).astype(int)
    squares, square_of_face = np.unique(squares, axis=0, return_inverse=True)
    tiles = []
    for number, (column, row) in enumerate(squares.tolist()):
        make = partial(mesh.take, np.flatnonzero(square_of_face.ravel() == number))
        tiles.append(GroundTile(f"{title} {column}, {row}", digest_of(make()), make))
    return tiles

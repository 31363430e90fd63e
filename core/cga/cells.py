"""Closed volumes as sums of convex cells, so that it takes only planes to tell what lies within one.

A *cell* is the column between one convex face of a volume, its lid, and the volume's floor. It counts +1 if the face
looks up, and -1 if it looks down. The cells that hold a point then add up to 1 inside the volume, and to 0 outside:
under an arch, the cell of the arch's underside cancels that of the roof above it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, cross, dot, expand, norm, ranges, starts_of, unit
from ..geometry.clipping import clip
from ..geometry.ragged import Rings
from .faces import TINY, convex_faces

PAIRS_AT_ONCE = 200_000  # of a shape and a cell, to bound the memory that clipping takes
_LARGEST_LEAK = 1e-5  # of its surface, for a shape to count as closed


class Cells(NamedTuple):
    """Convex cells in the world. Each is all that lies behind its planes: its sides, its lid and its floor."""

    planes: Floats  # (planes, 4): an outward unit normal, and the plane's offset along it; cell by cell
    counts: Ints  # (cells,): how many planes each has
    signs: Floats  # (cells,): 1 or -1
    low: Floats  # (cells, 3): the low corner of its bounding box
    high: Floats  # (cells, 3): the high corner
    middles: Floats  # (cells, 3): the mean of its corners
    volumes: Ints  # (cells,): the volume that it is a part of, in rising order

    @classmethod
    def join(cls, parts: Sequence["Cells"]) -> "Cells":
        return cls._make(np.concatenate(columns) for columns in zip(*parts, strict=True))


def equal_runs(sorted_numbers: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Where each wanted number begins in `sorted_numbers`, (entries,), and how often it is there; both (wanted,)."""
    firsts = np.searchsorted(sorted_numbers, wanted, "left")
    return firsts, np.searchsorted(sorted_numbers, wanted, "right") - firsts


def equal_pairs(sorted_numbers: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair of an index into `wanted` and one into `sorted_numbers` with the same number there; both (pairs,)."""
    firsts, counts = equal_runs(sorted_numbers, wanted)
    wanted_indices, _ = expand(counts)
    return wanted_indices, ranges(firsts, counts)


def closed_rows(faces: Rings, owners: Ints, count: int) -> Bools:
    """Which of `count` shapes enclose a volume, (shapes,), given their faces in the world and `owners`, (faces,)."""
    vector_areas = faces.vector_areas()
    # The vector areas of a closed surface cancel out.
    leak = norm(np.stack([np.bincount(owners, along_axis, count) for along_axis in vector_areas.T], axis=1))
    surface = np.bincount(owners, norm(vector_areas), count)
    first_corners = faces.points[faces.starts]
    apexes = first_corners[np.searchsorted(owners, owners)]  # one point for all faces of a shape
    thrice_volume = np.bincount(owners, dot(first_corners - apexes, vector_areas), count)
    return np.asarray((leak <= _LARGEST_LEAK * surface) & (thrice_volume > TINY))


def cells_of(faces: Rings, owners: Ints, ups: Floats) -> Cells:
    """The cells of closed shapes, given their faces in the world and `owners`, (faces,), which number the volumes.

    `ups` is (shapes, 3): the unit vector along which each shape's columns stand.
    """
    rows = owners[faces.run]
    levels = dot(faces.points, ups[rows])
    floors = np.full(len(ups), np.inf)
    np.minimum.at(floors, rows, levels)

    # There is no room under a wall, nor under a face that lies on the floor.
    looks_up_or_down = np.abs(dot(unit(faces.vector_areas()), ups[owners])) > TINY
    is_raised = faces.reduce(np.maximum, levels - floors[rows]) > TINY
    is_lid = looks_up_or_down & is_raised
    lids, volumes = convex_faces(faces.take(is_lid), owners[is_lid])
    return _cells_under(lids, volumes, ups[volumes], floors[volumes])


def _cells_under(lids: Rings, volumes: Ints, ups: Floats, floors: Floats) -> Cells:
    """A cell for each convex lid. `volumes` is (lids,), `ups` (lids, 3), and `floors` (lids,), measured along `ups`."""
    face_normals = unit(lids.vector_areas())
    signs = np.sign(dot(face_normals, ups))
    lid_normals = face_normals * signs[:, None]
    corner_ups = ups[lids.run]
    side_normals = unit(cross(lids.edges, corner_ups)) * signs[lids.run, None]

    side_planes = np.c_[side_normals, dot(side_normals, lids.points)]
    lid_planes = np.c_[lid_normals, dot(lid_normals, lids.points[lids.starts])]
    floor_planes = -np.c_[ups, floors]
    plane_cells = np.r_[lids.run, np.arange(len(lids)), np.arange(len(lids))]

    heights = dot(lids.points, corner_ups) - floors[lids.run]
    feet = lids.points - corner_ups * heights[:, None]
    return Cells(
        planes=np.r_[side_planes, lid_planes, floor_planes][np.argsort(plane_cells, kind="stable")],
        counts=lids.counts + 2,
        signs=signs,
        low=lids.reduce(np.minimum, np.minimum(lids.points, feet)),
        high=lids.reduce(np.maximum, np.maximum(lids.points, feet)),
        middles=lids.reduce(np.add, lids.points + feet) / (2 * lids.counts[:, None]),
        volumes=volumes,
    )


def areas_within(faces: Rings, owners: Ints, rows: Ints, cells: Cells, cell: Ints, margin: float) -> Floats:
    """For pairs of a shape and a cell: the area of the shape's faces in the cell, times the cell's sign, (pairs,).

    `faces` are in the world, and `owners` is (faces,). `rows` and `cell` are (pairs,).
    The volumes are grown by `margin` metres first, so a cell that counts against its volume shrinks.
    """
    areas = np.zeros(len(rows))
    first_planes = starts_of(cells.counts)
    for begin in range(0, len(rows), PAIRS_AT_ONCE):
        # Each pair gets a copy of its shape's faces. `pair` is that of each part, as they are cut smaller.
        pair, copied = equal_pairs(owners, rows[begin : begin + PAIRS_AT_ONCE])
        pair += begin
        parts = faces.take(copied)
        planes_done = 0
        while len(pair):
            corner_cells = parts.spread(cell[pair])
            planes = cells.planes.take(first_planes[corner_cells] + planes_done, axis=0)
            beyond = dot(parts.points, planes[:, :3]) - planes[:, 3] - margin * cells.signs[corner_cells]
            parts, parents = clip(parts, beyond)
            pair = pair[parents]
            planes_done += 1

            is_done = cells.counts[cell[pair]] == planes_done
            if np.count_nonzero(is_done):
                areas += np.bincount(pair[is_done], norm(parts.take(is_done).vector_areas()), len(rows))
                parts = parts.take(~is_done)
                pair = pair[~is_done]
    return np.asarray(areas * cells.signs[cell])


def depths_within(points: Floats, cells: Cells, cell: Ints) -> Floats:
    """How many metres deep each point, (pairs, 3), lies in its `cell`, (pairs,). It is negative outside."""
    if not len(cell):
        return np.empty(0)
    counts = cells.counts[cell]
    planes = cells.planes[ranges(starts_of(cells.counts)[cell], counts)]
    behind_planes = planes[:, 3] - dot(points.repeat(counts, axis=0), planes[:, :3])
    return np.asarray(np.minimum.reduceat(behind_planes, starts_of(counts)))

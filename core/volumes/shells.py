"""A block-out as it comes from the artist, and the closed, outward-looking shells or the flat lots in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, dot, norm, unit
from ..base.errors import CityloomError
from ..geometry.groups import groups_of
from ..geometry.ragged import Rings

MOST_FACES = 5000
LARGEST = 3000.0
WELD = 1e-3
WARP = 0.02  # metres that a corner may stray from its face's plane
LEVEL = 0.9  # the least upward part of the normal of a face that is a lot
NAMED_FACES = 8


@dataclass(frozen=True, eq=False)
class Blockout:
    """Faces in metres, as rings of indices into `points`. `numbers` are the artist's, or -1 for a lid of ours."""

    points: Floats
    loops: Rings
    numbers: Ints
    variations: Ints

    @classmethod
    def of(cls, points: Floats, corners: Ints, counts: Ints, variations: Ints) -> "Blockout":
        return cls(points, Rings.unlabelled(corners, counts), np.arange(len(counts)), variations)

    @cached_property
    def faces(self) -> Rings:
        return self.loops.moved_to(self.points[self.loops.points])

    @cached_property
    def normals(self) -> Floats:
        return unit(self.faces.vector_areas())

    @cached_property
    def ends(self) -> Ints:
        """The two points of the edge that leaves each corner."""
        return np.stack([self.loops.points, self.loops.points[self.loops.next_vertex]], axis=1)

    @cached_property
    def _edges(self) -> Ints:
        return np.unique(np.sort(self.ends, axis=1) @ [len(self.points), 1], return_inverse=True)[1]

    @cached_property
    def sharing(self) -> Ints:
        """How many faces have the edge that leaves each corner."""
        return np.bincount(self._edges)[self._edges]

    @cached_property
    def twins(self) -> Ints:
        """The pairs of corners whose edge is the same."""
        shared = np.flatnonzero(self.sharing == 2)
        return shared[np.argsort(self._edges[shared], kind="stable")].reshape(-1, 2)

    @cached_property
    def is_warped(self) -> Bools:
        heights = dot(self.faces.points, self.normals[self.faces.run])
        return np.asarray(self.faces.reduce(np.maximum, heights) - self.faces.reduce(np.minimum, heights) > 2 * WARP)

    def take(self, faces: Ints | Bools) -> "Blockout":
        return Blockout(self.points, self.loops.take(faces), self.numbers[faces], self.variations[faces])

    def flipped(self, which: Bools | bool) -> "Blockout":
        return replace(self, loops=self.loops.flipped(which))

    def named(self, faces: Ints | Bools) -> str:
        """As "face 3" or "faces 3, 4 and 9 more"."""
        numbers = np.unique(self.numbers[faces])
        listed = ", ".join(map(str, numbers[:NAMED_FACES]))
        more = len(numbers) - NAMED_FACES
        return f"face{'s' * (len(numbers) > 1)} {listed}" + f" and {more} more" * (more > 0)

    def fault(self, problem: str, faces: Ints | Bools, cure: str) -> "FaultyFaces":
        return FaultyFaces(f"{problem}, at {self.named(faces)}. {cure}", np.unique(self.numbers[faces]).tolist())


class FaultyFaces(CityloomError):
    def __init__(self, message: str, faces: list[int]) -> None:
        super().__init__(message)
        self.faces = faces


def take_apart(blockout: Blockout) -> tuple[list[Blockout], Blockout]:
    """The closed shells, and the flat faces, which look up."""
    if not np.isfinite(blockout.points).all() or np.ptp(blockout.faces.points, axis=0).max() > LARGEST:
        raise CityloomError(f"It may be {LARGEST:,.0f} m across at most.")
    mesh = _welded(blockout)
    if (crowded := mesh.sharing > 2).any():
        raise mesh.fault("More than two faces share an edge", mesh.loops.run[crowded], "Delete the inner faces.")
    mesh, pieces = _oriented(mesh)
    shells = []
    is_lot = np.zeros(len(pieces), bool)
    for number in np.unique(pieces):
        piece = mesh.take(pieces == number)
        if (piece.sharing == 1).any() and ((np.abs(piece.normals[:, 2]) > LEVEL) | ~piece.normals.any(axis=1)).all():
            is_lot |= (pieces == number) & mesh.normals.any(axis=1)
        else:
            shells.append(_closed(piece))
    if not shells and not is_lot.any():
        raise mesh.fault("It has no area", pieces >= 0, "Is its scale zero?")
    return shells, mesh.flipped(mesh.normals[:, 2] < 0).take(is_lot)


def _welded(mesh: Blockout) -> Blockout:
    """Imported meshes come with their faces apart. Shells that merely touch are left so."""
    loose = np.unique(mesh.ends[mesh.sharing == 1])
    _, first, index = np.unique(
        np.floor(mesh.points[loose] / WELD + 0.3183), axis=0, return_index=True, return_inverse=True
    )
    if len(first) == len(loose):
        return mesh
    target = np.arange(len(mesh.points))
    target[loose] = loose[first][index.ravel()]
    loops = mesh.loops.moved_to(target[mesh.loops.points])
    loops = loops.only_points(loops.points != loops.points[loops.next_vertex])
    joined = replace(mesh, loops=loops).take(loops.counts >= 3)
    return joined if len(joined.numbers) and joined.sharing.max() <= 2 else mesh


def _oriented(mesh: Blockout) -> tuple[Blockout, Ints]:
    """With neighbours wound alike, and each face's piece. Every face is a node twice: as it is, and flipped."""
    count = len(mesh.numbers)
    one, other = mesh.loops.run[mesh.twins.T]
    other = other + count * (mesh.ends[mesh.twins[:, 0], 0] == mesh.ends[mesh.twins[:, 1], 0])
    pairs = np.stack([one, other], axis=1)
    kept, flipped = groups_of(2 * count, np.r_[pairs, (pairs + count) % (2 * count)]).reshape(2, count)
    if (kept == flipped).any():
        raise mesh.fault("The surface has no inside", kept == flipped, "Look for a twisted face.")
    return mesh.flipped(kept > flipped), np.minimum(kept, flipped)


def _closed(piece: Blockout) -> Blockout:
    """An opening with a flat rim, such as a deleted underside, gets a lid."""
    is_rim = piece.sharing == 1
    rim = piece.loops.run[is_rim]
    onward = {end: start for start, end in piece.ends[is_rim].tolist()}
    lids = []
    hole = piece.fault("The surface is open", rim, "Close it, or lay it flat to be a lot.")
    if len(onward) < len(rim):
        raise hole
    while onward:
        lid = [next(iter(onward))]
        while (point := onward.pop(lid[-1])) != lid[0]:
            lid.append(point)
        lids.append(Rings.unlabelled(np.array(lid), np.array([len(lid)])))
    ours = np.full(len(lids), -1)
    shell = Blockout(
        piece.points, Rings.join([piece.loops, *lids]), np.r_[piece.numbers, ours], np.r_[piece.variations, ours * 0]
    )
    faces = shell.faces
    volume = dot(faces.points[faces.starts] - faces.points[0], faces.vector_areas()).sum() / 3
    if lids and (shell.is_warped[shell.numbers < 0].any() or abs(volume) < 1e-3):
        raise hole
    if abs(volume) < 1e-6:
        raise piece.fault("It encloses nothing", piece.numbers >= 0, "Is its scale zero?")
    shell = shell.flipped(bool(volume < 0))
    across = unit(np.cross(shell.normals, [0.31, 0.53, 0.79]))
    ways = np.stack([across, np.cross(shell.normals, across)], axis=1)
    drawn = shell.faces.moved_to(dot(ways[faces.run], shell.faces.points[:, None])).to_shapely()
    crossed = ~shapely.is_valid(drawn) & (norm(faces.vector_areas()) > 1e-6) & (shell.numbers >= 0)
    crossed[crossed] = shapely.area(shapely.make_valid(drawn[crossed])) > shapely.area(drawn[crossed]) + 1e-3
    if crossed.any():
        raise shell.fault("A face crosses itself", crossed, "Move its corners back.")
    return shell


def section(shell: Blockout, origin: Floats, axes: Floats, offset: float) -> shapely.Geometry:
    """Where a closed shell meets a plane, along the plane's first two axes. It lies `offset` along the third."""
    local = (shell.points - origin) @ axes.T - [0, 0, offset]
    ends = np.sort(shell.ends, axis=1)
    cut = np.flatnonzero((local[ends[:, 0], 2] > 0) != (local[ends[:, 1], 2] > 0))
    if not len(cut):
        return shapely.Polygon()
    one = local[ends[cut, 0]]
    other = local[ends[cut, 1]]
    face = shell.loops.run[cut]
    points = (one + (other - one) * one[:, 2:] / (one[:, 2:] - other[:, 2:]))[:, :2]
    along = (shell.normals[face] @ axes.T)[:, [1, 0]] * [1, -1]
    sides = points[np.lexsort((dot(points, along), face))].reshape(-1, 2, 2)
    sides = sides[(sides[:, 0] != sides[:, 1]).any(axis=1)]
    return shapely.build_area(shapely.node(shapely.multilinestrings(sides))) if len(sides) else shapely.Polygon()

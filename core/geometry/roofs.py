"""Hip and gable roofs over many plane footprints at once.

Over a convex footprint a roof is the lowest of the planes that rise from its eaves, so each roof face is the
footprint clipped to where its own plane is lowest. Any other footprint is roofed on its own from its straight
skeleton, or as convex wings if it has none.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, best_in_group, dot, left_of, norm, unit, with_height
from .clipping import clip, convex_pieces, simplified
from .insets import mitred, rectangles
from .ragged import Rings
from .skeleton import straight_skeleton
from .skeleton_roofs import GABLE_ANGLE, SkeletonRoof

STRAIGHT = 1e-4  # a point nearer than this to the line between its neighbours is no corner
HOLE_GAP = 1e-3  # how far holes that touch something are drawn back


class Roofs(NamedTuple):
    """Faces in space, z being the height above the footprint, in footprint order."""

    faces: Rings
    footprints: Ints


class Pitch(NamedTuple):
    """For each footprint: the slope as rise over run, or the ridge's height; and the overhangs along the roof."""

    value: Floats
    by_height: bool
    eave_overhang: Floats
    verge_overhang: Floats


class _Eaves:
    """The planes that rise from some edges of convex rings."""

    def __init__(self, wings: Rings, is_eave: Bools) -> None:
        self.edge = np.flatnonzero(is_eave)
        self.wing = wings.run[self.edge]
        self.count = np.bincount(self.wing, minlength=len(wings))
        self._first = np.searchsorted(self.wing, np.arange(len(wings)))
        self._origin = wings.points[self.edge]
        self._inward = left_of(unit(wings.edges[self.edge]))

    def numbered(self, wing: Ints, number: int) -> Ints:
        """The n-th eave of each wing, or its last."""
        return np.asarray(self._first[wing] + np.minimum(number, self.count[wing] - 1))

    def distance(self, eave: Ints, points: Floats) -> Floats:
        return dot(points - self._origin[eave], self._inward[eave])


def roofs(
    footprints: Rings,
    pitch: Pitch,
    gabled: bool,
    ridge_edge: Ints | None = None,
    holes: Rings | None = None,
    hole_owners: Ints | None = None,
) -> Roofs:
    """Closed roofs: for each footprint its bottom, its slopes and its gable walls.

    Over a convex footprint a gable's ridge runs along the edge numbered `ridge_edge`, or else along the longest.
    Elsewhere each wing has its own ridge, and `ridge_edge` only decides for a wing that could have it either way.
    `holes` may run either way round, and `hole_owners` gives the footprint of each.
    """
    ridge = None
    if ridge_edge is not None:
        ridge = unit(footprints.edges[footprints.starts + ridge_edge % footprints.counts])
    if holes is None or hole_owners is None:
        holes = footprints.take(np.empty(0, int))
        hole_owners = np.empty(0, int)
    shells = simplified(footprints, STRAIGHT)
    holes = simplified(holes, STRAIGHT)
    real = np.abs(holes.areas) > STRAIGHT**2
    holes = holes.flipped(holes.areas > 0).take(real)
    hole_owners = hole_owners[real]
    convex = shells.reduce(np.minimum, shells.turns()) >= -1e-6
    convex[hole_owners] = False

    batched = np.flatnonzero(convex)
    parts = [Roofs(_looking_down(footprints.take(convex)), batched)]
    wings = [(shells.take(convex), batched)]
    for footprint in np.flatnonzero(~convex):
        outline = _parted(Rings.join([shells.take(np.array([footprint])), holes.take(hole_owners == footprint)]))
        pieces = _without_holes(outline)
        parts.append(Roofs(_looking_down(pieces), np.full(len(pieces), footprint)))
        if skeleton := straight_skeleton(outline):
            roof = SkeletonRoof(outline, skeleton, gabled, None if ridge is None else ridge[footprint])
            slope = pitch.value[footprint] / (roof.height() if pitch.by_height else 1)
            eave_reach = pitch.eave_overhang[footprint] / np.hypot(1, slope)
            faces = roof.faces(slope, eave_reach, pitch.verge_overhang[footprint])
            parts.append(Roofs(faces, np.full(len(faces), footprint)))
        elif len(pieces):
            pieces = simplified(convex_pieces(pieces)[0], STRAIGHT)
            wings.append((pieces, np.full(len(pieces), footprint)))
    wing_owners = np.concatenate([owners for _, owners in wings])
    parts += _over_wings(Rings.join([rings for rings, _ in wings]), wing_owners, pitch, gabled, ridge)

    owners = np.concatenate([part.footprints for part in parts])
    order = np.argsort(owners, kind="stable")
    return Roofs(Rings.join([part.faces for part in parts]).take(order), owners[order])


def _looking_down(rings: Rings) -> Rings:
    return rings.moved_to(with_height(rings.points, 0)).flipped()


def _parted(outline: Rings) -> Rings:
    """A ring and its holes, the holes a little smaller if any of them touch, which a skeleton does not allow."""
    if len(outline) == 1:
        return outline
    lines = shapely.multilinestrings(shapely.linearrings(outline.points, indices=outline.run))
    if lines.is_simple and lines.minimum_clearance > STRAIGHT:
        return outline
    return outline.moved_to(mitred(outline, np.where(outline.run > 0, -HOLE_GAP, 0)))


def _without_holes(outline: Rings) -> Rings:
    """A ring less the holes that follow it: itself if there are none, or else triangles between their corners."""
    if len(outline) == 1:
        return outline
    shell, *holes = shapely.linearrings(outline.points, indices=outline.run)
    area = shapely.make_valid(shapely.Polygon(shell, holes), method="structure", keep_collapsed=False)
    return Rings.from_shapely(np.array([shapely.constrained_delaunay_triangles(area)]))[0]


def _over_wings(wings: Rings, footprint: Ints, pitch: Pitch, gabled: bool, ridge: Floats | None) -> list[Roofs]:
    """The slopes and the gable walls over convex rings, each a part or the whole of its footprint."""
    wings = Rings(wings.points, wings.counts, np.arange(len(wings.points)))
    is_eave = _eave_edges(wings, None if ridge is None else ridge[footprint]) | (not gabled)
    eaves = _Eaves(wings, is_eave)

    slope = pitch.value[footprint]
    if pitch.by_height:
        plain, eave = _slopes(wings, eaves)
        run = np.full(len(pitch.value), 1e-9)
        np.maximum.at(run, footprint[eaves.wing[eave[plain.run]]], eaves.distance(eave[plain.run], plain.points))
        slope = slope / run[footprint]
    eave_reach = pitch.eave_overhang[footprint] / np.hypot(1, slope)
    reach = np.where(is_eave, eave_reach[wings.run], pitch.verge_overhang[footprint][wings.run])
    planes, eave = _slopes(wings.moved_to(mitred(wings, -reach)), eaves)
    rise = eaves.distance(eave[planes.run], planes.points) * slope[eaves.wing[eave]][planes.run]

    walls, wall_wing = _gables(wings, np.flatnonzero(~is_eave), eaves, slope)
    slopes = planes.moved_to(with_height(planes.points, rise))
    return [Roofs(slopes, footprint[eaves.wing[eave]]), Roofs(walls, footprint[wall_wing])]


def _eave_edges(wings: Rings, ridge: Floats | None) -> Bools:
    along = unit(wings.edges)
    if ridge is None:
        # Rounded, so that the first of two equal edges wins whichever way the footprint is turned.
        ridge = along[best_in_group(wings.run, norm(wings.edges).round(5))]
    alignment = np.abs(dot(along, ridge[wings.run]))
    is_eave = alignment > np.cos(GABLE_ANGLE)
    is_eave[best_in_group(wings.run, alignment)] = True
    return np.asarray(is_eave)


def _slopes(outlines: Rings, eaves: _Eaves) -> tuple[Rings, Ints]:
    """Each eave's face in plan, beginning with the eave, and the eave of each face."""
    faces = outlines.take(eaves.wing)
    eave = np.arange(len(eaves.wing))
    for number in range(eaves.count.max(initial=0)):
        rival = eaves.numbered(eaves.wing[eave], number)
        higher = eaves.distance(eave[faces.run], faces.points) - eaves.distance(rival[faces.run], faces.points)
        faces, parents = clip(faces, np.where((rival == eave)[faces.run], -1, higher))
        eave = eave[parents]
    return faces.starting_at(best_in_group(faces.run, (faces.labels == eaves.edge[eave][faces.run]) * 1.0)), eave


def _gables(wings: Rings, edge: Ints, eaves: _Eaves, slope: Floats) -> tuple[Rings, Ints]:
    """The upright walls over the given edges, and the wing of each."""
    wing = wings.run[edge]
    span = wings.reduce(np.add, norm(wings.edges))[wing]
    # Drawn as (share of the edge, height over slope), then cut down by every roof plane.
    walls = rectangles(np.zeros((len(edge), 2)), np.stack([np.ones(len(edge)), span], axis=1))

    def in_plan() -> Floats:
        return np.asarray(wings.points[edge][walls.run] + wings.edges[edge][walls.run] * walls.points[:, :1])

    for number in range(eaves.count.max(initial=0)):
        ceiling = eaves.distance(eaves.numbered(wing, number)[walls.run], in_plan())
        walls, parents = clip(walls, walls.points[:, 1] - ceiling)
        edge = edge[parents]
        wing = wing[parents]
    walls = walls.starting_at(best_in_group(walls.run, walls.edges[:, 0] * (walls.points[:, 1] < 1e-6)))
    return walls.moved_to(with_height(in_plan(), walls.points[:, 1] * slope[wing][walls.run])), wing

"""Hip and gable roofs over many footprints in plan at once.

An eave is an edge from which a slope rises. On a hip roof every edge is one. On a gable roof some edges carry an
upright wall instead, the gable, and the roof's edge above that is the verge.

Over a convex footprint a roof is the lowest of the planes that rise from its eaves, so each roof face is the
footprint clipped to where its own plane is lowest. Any other footprint is roofed by itself from its straight
skeleton. If it has none, it is cut into convex wings, and each is roofed like a convex footprint.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, best_in_group, dot, left_of, norm, unit, with_height
from .clipping import clip, convex_pieces, simplified
from .insets import STRAIGHT_TURN, mitred, rectangles
from .ragged import Rings, sorted_by_owner
from .skeleton import Skeleton, straight_skeleton
from .skeleton_roofs import GABLE_ANGLE, TIE_DECIMALS, SkeletonRoof

STRAIGHT = 1e-4  # metres; a point nearer than this to the line between its neighbours is no corner
HOLE_GAP = 1e-3  # metres by which holes that touch something are drawn back
LEAST_RUN = 1e-9  # metres: stands in for the distance from eave to ridge of a roof that has no width
AT_FOOT = 1e-6  # metres; a point of a gable that is lower than this lies on the footprint


class Roofs(NamedTuple):
    """The faces of roofs."""

    faces: Rings  # in space, with z as the height above the footprint
    footprints: Ints  # (faces,): the footprint that each belongs to


class Pitch(NamedTuple):
    """How steep each footprint's roof is, and how far it overhangs."""

    value: Floats  # (footprints,): the slope as rise over run, or with `by_height` the height of the highest ridge
    by_height: bool
    eave_overhang: Floats  # (footprints,): in metres, measured down the slope
    verge_overhang: Floats  # (footprints,): in metres, past the gables


class _Eaves:
    """The edges of convex wings from which slopes rise, numbered in the order of their wings."""

    def __init__(self, wings: Rings, is_eave: Bools) -> None:
        """`wings` are in plan, and `is_eave` is (points,): a mark for each of their edges."""
        self.edge = np.flatnonzero(is_eave)  # (eaves,): as an index into the wings' points
        self.wing = wings.run[self.edge]  # (eaves,)
        self.count = np.bincount(self.wing, minlength=len(wings))  # (wings,): how many eaves each has
        self._first = np.searchsorted(self.wing, np.arange(len(wings)))
        self._origin = wings.points[self.edge]
        self._inward = left_of(unit(wings.edges[self.edge]))

    def nth(self, wing: Ints, number: int) -> Ints:
        """The eave with this number within each of these wings, or its last if it has fewer. Both are (chosen,)."""
        return np.asarray(self._first[wing] + np.minimum(number, self.count[wing] - 1))

    def distance(self, eave: Ints, points: Floats) -> Floats:
        """How far each of `points`, (points, 2), lies inward of the line of its `eave`, (points,).

        That is also the height of the eave's plane there, at a slope of one.
        """
        return dot(points - self._origin.take(eave, axis=0), self._inward.take(eave, axis=0))


def roofs(
    footprints: Rings,
    pitch: Pitch,
    gabled: bool,
    ridge_edge: Ints | None = None,
    holes: Rings | None = None,
    hole_owners: Ints | None = None,
) -> Roofs:
    """Closed roofs over footprints in plan: for each in turn its bottom, its slopes and its gable walls.

    `ridge_edge` is (footprints,), and counts from each one's first edge. Over a convex footprint a gable roof's ridge
    runs along that edge, or else along the longest. Elsewhere each wing has its own ridge, and `ridge_edge` only
    decides for a wing that could have it either way.
    `holes` may wind either way, and `hole_owners` is (holes,): the footprint of each.
    """
    ridges = None
    if ridge_edge is not None:
        ridges = unit(footprints.edges[footprints.starts + ridge_edge % footprints.counts])
    if holes is None or hole_owners is None:
        holes = footprints.take(np.empty(0, int))
        hole_owners = np.empty(0, int)
    shells = simplified(footprints, STRAIGHT)
    holes, hole_owners = _clockwise_holes(holes, hole_owners)
    is_convex = shells.reduce(np.minimum, shells.turns()) >= -STRAIGHT_TURN
    is_convex[hole_owners] = False

    # Each convex footprint is one wing. All wings are roofed together at the end.
    convex = np.flatnonzero(is_convex)
    parts = [Roofs(_bottom_faces(footprints.take(is_convex)), convex)]
    wings = [shells.take(is_convex)]
    wing_owners = [convex]
    for footprint in np.flatnonzero(~is_convex):
        shell_and_holes = Rings.join([shells.take(np.array([footprint])), holes.take(hole_owners == footprint)])
        outline = _with_holes_drawn_back(shell_and_holes)
        pieces = _pieces_without_holes(outline)
        parts.append(Roofs(_bottom_faces(pieces), np.full(len(pieces), footprint)))
        skeleton = straight_skeleton(outline)
        if skeleton is not None:
            parts.append(_over_skeleton(outline, skeleton, footprint, pitch, gabled, ridges))
        elif len(pieces):
            pieces, _ = convex_pieces(pieces)
            wings.append(simplified(pieces, STRAIGHT))
            wing_owners.append(np.full(len(pieces), footprint))
    parts += _over_wings(Rings.join(wings), np.concatenate(wing_owners), pitch, gabled, ridges)

    faces, owners = sorted_by_owner(
        Rings.join([part.faces for part in parts]), np.concatenate([part.footprints for part in parts])
    )
    return Roofs(faces, owners)


def _clockwise_holes(holes: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """Those of the holes that have an area, simplified and wound clockwise, with their part of `owners`, (holes,)."""
    if not len(holes):
        return holes, owners
    holes = simplified(holes, STRAIGHT)
    has_area = np.abs(holes.areas) > STRAIGHT**2
    return holes.flipped(holes.areas > 0).take(has_area), owners[has_area]


def _bottom_faces(rings: Rings) -> Rings:
    """Rings in plan as faces in space, at z = 0, that face downward."""
    return rings.moved_to(with_height(rings.points, 0)).flipped()


def _with_holes_drawn_back(outline: Rings) -> Rings:
    """A ring and its holes, the holes a little smaller if any of them touch, which a skeleton does not allow."""
    if len(outline) == 1:
        return outline
    lines = shapely.multilinestrings(shapely.linearrings(outline.points, indices=outline.run))
    if lines.is_simple and lines.minimum_clearance > STRAIGHT:
        return outline
    on_hole = outline.run > 0
    return outline.moved_to(mitred(outline, np.where(on_hole, -HOLE_GAP, 0)))


def _pieces_without_holes(outline: Rings) -> Rings:
    """A ring less the holes that follow it: itself if there are none, or else triangles between their corners."""
    if len(outline) == 1:
        return outline
    shell, *holes = shapely.linearrings(outline.points, indices=outline.run)
    area = shapely.make_valid(shapely.Polygon(shell, holes), method="structure", keep_collapsed=False)
    triangles, _ = Rings.from_shapely(np.array([shapely.constrained_delaunay_triangles(area)]))
    return triangles


def _over_skeleton(
    outline: Rings, skeleton: Skeleton, footprint: int, pitch: Pitch, gabled: bool, ridges: Floats | None
) -> Roofs:
    """The slopes and the gable walls over one footprint, whose `outline` is its ring and then its holes.

    `ridges` is (footprints, 2): the unit vector along which each one's ridge is asked to run.
    """
    roof = SkeletonRoof(outline, skeleton, gabled, None if ridges is None else ridges[footprint])
    run = roof.height() if pitch.by_height else 1  # at a slope of one, the height is also the run
    slope = pitch.value[footprint] / run
    eave_reach = pitch.eave_overhang[footprint] / np.hypot(1, slope)
    faces = roof.faces(slope, eave_reach, pitch.verge_overhang[footprint])
    return Roofs(faces, np.full(len(faces), footprint))


def _over_wings(wings: Rings, footprint: Ints, pitch: Pitch, gabled: bool, ridges: Floats | None) -> list[Roofs]:
    """The slopes, and the gable walls, over convex rings in plan.

    `footprint` is (wings,): the one that each is a part or the whole of.
    `ridges` is (footprints, 2): the unit vector along which each one's ridge is asked to run.
    """
    # With its index as its label, an edge can be found again after clipping.
    wings = Rings(wings.points, wings.counts, labels=np.arange(len(wings.points)))
    if gabled:
        is_eave = _along_ridge(wings, None if ridges is None else ridges[footprint])
    else:
        is_eave = np.ones(len(wings.points), bool)
    eaves = _Eaves(wings, is_eave)

    slope = pitch.value[footprint]
    if pitch.by_height:
        slope = slope / _longest_runs(wings, eaves, footprint, len(pitch.value))[footprint]
    eave_reach = pitch.eave_overhang[footprint] / np.hypot(1, slope)  # the overhang in plan
    reach = np.where(is_eave, eave_reach[wings.run], pitch.verge_overhang[footprint][wings.run])
    overhanging = wings.moved_to(mitred(wings, -reach))

    in_plan, eave = _slopes_in_plan(overhanging, eaves)
    slope_wing = eaves.wing[eave]
    heights = eaves.distance(eave[in_plan.run], in_plan.points) * slope[slope_wing][in_plan.run]
    slopes = in_plan.moved_to(with_height(in_plan.points, heights))
    if is_eave.all():
        return [Roofs(slopes, footprint[slope_wing])]
    walls, wall_wing = _gables(wings, np.flatnonzero(~is_eave), eaves, slope)
    return [Roofs(slopes, footprint[slope_wing]), Roofs(walls, footprint[wall_wing])]


def _along_ridge(wings: Rings, ridges: Floats | None) -> Bools:
    """Which edges, (points,), run nearly enough along their wing's ridge to be eaves. Every wing has one at least.

    `ridges` is (wings, 2): unit vectors. Without them, a ridge runs along its wing's longest edge.
    """
    along = unit(wings.edges)
    if ridges is None:
        # Rounded, so that the first of two equal edges wins whichever way the footprint is turned.
        ridges = along[best_in_group(wings.run, norm(wings.edges).round(TIE_DECIMALS))]
    alignment = np.abs(dot(along, ridges[wings.run]))
    is_eave = alignment > np.cos(GABLE_ANGLE)
    is_eave[best_in_group(wings.run, alignment)] = True
    return np.asarray(is_eave)


def _longest_runs(wings: Rings, eaves: _Eaves, footprint: Ints, footprint_count: int) -> Floats:
    """The distance in plan from eave to highest ridge, (footprints,). `footprint` is (wings,): the one of each."""
    faces, eave = _slopes_in_plan(wings, eaves)
    point_eave = eave[faces.run]
    runs = np.full(footprint_count, LEAST_RUN)
    np.maximum.at(runs, footprint[eaves.wing[point_eave]], eaves.distance(point_eave, faces.points))
    return runs


def _slopes_in_plan(outlines: Rings, eaves: _Eaves) -> tuple[Rings, Ints]:
    """Each eave's face in plan, beginning with the eave, and the eave of each face, (faces,).

    `outlines` are the wings, with any overhang, and their edges' indices as labels. Each face begins as its whole
    wing. In round n it loses the part in which the plane of the wing's n-th eave is the lower.
    """
    faces = outlines.take(eaves.wing)
    eave = np.arange(len(eaves.wing))
    for number in range(eaves.count.max(initial=0)):
        rival = eaves.nth(eaves.wing[eave], number)
        above_rival = eaves.distance(eave[faces.run], faces.points) - eaves.distance(rival[faces.run], faces.points)
        is_same_eave = (rival == eave)[faces.run]
        faces, parents = clip(faces, np.where(is_same_eave, -1, above_rival))
        eave = eave[parents]
    is_eave = faces.labels == eaves.edge[eave][faces.run]
    return faces.starting_at(best_in_group(faces.run, is_eave.astype(float))), eave


def _gables(wings: Rings, edge: Ints, eaves: _Eaves, slope: Floats) -> tuple[Rings, Ints]:
    """Upright walls in space, each beginning with its foot, and the wing of each, (walls,).

    `edge` is (gables,): the wings' edges that they stand on. `slope` is (wings,), as rise over run.
    """
    wing = wings.run[edge]
    # A wall is drawn flat, with x as the share of its edge and y as the height at a slope of one. It begins as a
    # rectangle as tall as its wing's perimeter, which no roof can reach, and every roof plane then cuts it down.
    perimeters = wings.reduce(np.add, norm(wings.edges))[wing]
    walls = rectangles(low=np.zeros((len(edge), 2)), high=np.stack([np.ones(len(edge)), perimeters], axis=1))
    for number in range(eaves.count.max(initial=0)):
        ceiling = eaves.distance(eaves.nth(wing, number)[walls.run], _walls_in_plan(walls, wings, edge))
        walls, parents = clip(walls, walls.points[:, 1] - ceiling)
        edge = edge[parents]
        wing = wing[parents]

    foot_lengths = np.where(walls.points[:, 1] < AT_FOOT, walls.edges[:, 0], 0)
    walls = walls.starting_at(best_in_group(walls.run, foot_lengths))
    heights = walls.points[:, 1] * slope[wing][walls.run]
    return walls.moved_to(with_height(_walls_in_plan(walls, wings, edge), heights)), wing


def _walls_in_plan(walls: Rings, wings: Rings, edge: Ints) -> Floats:
    """Where the points of walls that are drawn flat lie in plan, (points, 2). `edge` is (walls,): each one's foot."""
    shares = walls.points[:, :1]
    feet = walls.spread(edge)
    return np.asarray(wings.points.take(feet, axis=0) + wings.edges.take(feet, axis=0) * shares)

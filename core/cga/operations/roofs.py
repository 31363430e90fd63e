"""Operations that put a closed roof on flat shapes, and taper, which makes a pyramid too.

Each face of a shape is a *footprint*, and gets a roof of its own. Roofs are built in the drawings of their shapes,
with the height as a third coordinate.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints, cross2, dot, left_of, unit, with_height
from ...geometry.ragged import Rings, sorted_by_owner
from ...geometry.roofs import Pitch, roofs
from ...geometry.seams import outlines_and_holes
from ...geometry.sweeps import walls_under
from ..faces import TINY, Plane, hanging, polyhedra
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call, Expression
from ..words import word_of
from .arguments import read_flag
from .extrusion import laid_flat
from .registry import Needs, operation

STEEPEST_ROOF = 89.0  # degrees
FLATTEST_ROOF = 1e-4  # as rise over run, or as a height in metres
LEAST_CORNER = 1e-3  # the sine of the least turn that counts as a corner of a footprint
MAX_BEND = 1e-4  # metres that a corner may lie off its face's plane

_MEASURES = ("byAngle", "byHeight")


class _Steepness(NamedTuple):
    """What the first arguments of every roof say: [byAngle | byHeight,] value."""

    by_height: bool
    values: Floats  # (shapes,): the height in metres, or else the rise over the run
    further_arguments: list[Expression]


class _RoofOptions(NamedTuple):
    """The further arguments of a gable or a hip roof, as far as they are given."""

    eave_overhang: Expression | None
    verge_overhang: Expression | None
    even: Expression | None
    ridge_edge: Expression | None


def _read_steepness(frame: Frame, call: Call) -> _Steepness:
    measure = word_of(call.arguments[0])
    by_height = measure == "byHeight"
    arguments = call.arguments
    if measure in _MEASURES and len(arguments) > 1:
        arguments = arguments[1:]
    given = frame.measure(arguments[0])
    is_unfit = given < 0 if by_height else (given < 0) | (given > STEEPEST_ROOF)
    if is_unfit.any():
        message = f"A roof needs a height of 0 or more, or an angle from 0 to {STEEPEST_ROOF:g}."
        raise frame.failure(arguments[0], message, is_unfit)
    values = given if by_height else np.tan(np.radians(given))
    return _Steepness(by_height, values.clip(FLATTEST_ROOF), list(arguments[1:]))


def _padded(call: Call, arguments: list[Expression], count: int) -> list[Expression | None]:
    """Exactly `count` optional arguments, with None for those that are left out."""
    if len(arguments) > count:
        raise call.location.error(f"{call.name} does not take these arguments.")
    return [arguments[number] if number < len(arguments) else None for number in range(count)]


@operation("roofGable", arities=(1, 2, 3, 4, 5, 6), needs=Needs.FLAT, words=_MEASURES, is_surveyed=True)
def roof_gable(frame: Frame, call: Call) -> list[Shapes]:
    """roofGable([byAngle | byHeight,] value[, overhangX[, overhangY[, even[, edge]]]]): a roof with upright ends.

    The overhangs are at the eaves and at the gables. The ridge runs along the edge of that index, or the longest.
    """
    steepness = _read_steepness(frame, call)
    eave_overhang, verge_overhang, even, ridge_edge = _padded(call, steepness.further_arguments, 4)
    options = _RoofOptions(eave_overhang, verge_overhang, even, ridge_edge)
    return [_ridged_roofs(frame, steepness, options, gabled=True)]


@operation("roofHip", arities=(1, 2, 3, 4), needs=Needs.FLAT, words=_MEASURES, is_surveyed=True)
def roof_hip(frame: Frame, call: Call) -> list[Shapes]:
    """roofHip([byAngle | byHeight,] value[, overhang[, even]]): a roof that slopes up from every edge."""
    steepness = _read_steepness(frame, call)
    overhang, even = _padded(call, steepness.further_arguments, 2)
    options = _RoofOptions(eave_overhang=overhang, verge_overhang=overhang, even=even, ridge_edge=None)
    return [_ridged_roofs(frame, steepness, options, gabled=False)]


def _ridged_roofs(frame: Frame, steepness: _Steepness, options: _RoofOptions, gabled: bool) -> Shapes:
    """Gable or hip roofs on the frame's shapes."""
    shapes = laid_flat(frame)
    plane = Plane.real(shapes)
    owners = plane.owners

    def per_footprint(argument: Expression | None) -> Floats:
        """The value of an argument, (footprints,). It is zero if it is negative or left out."""
        return frame.measure(argument)[owners].clip(0) if argument else np.zeros(len(owners))

    eave_overhangs = per_footprint(options.eave_overhang)
    verge_overhangs = per_footprint(options.verge_overhang)
    pitch = Pitch(steepness.values[owners], steepness.by_height, eave_overhangs, verge_overhangs)
    ridge_edges = per_footprint(options.ridge_edge).astype(int) if options.ridge_edge else None
    outlines, holes, footprint_of_hole = outlines_and_holes(plane.rings)
    faces, footprint_of_face = roofs(outlines, pitch, gabled, ridge_edges, holes, footprint_of_hole)

    if options.even and not options.ridge_edge:
        wants_even = read_flag(frame, options.even)[owners]
        if wants_even.any():
            can_be_even = _has_one_ridge(plane.rings, gabled)
            if (wants_even & ~can_be_even).any():
                frame.context.warn(options.even.location, "The ridges of a roof of this outline are not made even.")
            faces, footprint_of_face = _with_even_ridges(faces, footprint_of_face, wants_even & can_be_even)
    face_owners = owners[footprint_of_face]
    return polyhedra(shapes, plane.placed(faces, face_owners), face_owners)


def _has_one_ridge(footprints: Rings, gabled: bool) -> Bools:
    """Whether every corner of the roof above its eaves is on one ridge, (footprints,)."""
    turns = footprints.turns()
    is_convex = footprints.reduce(np.minimum, turns) > -TINY
    if not gabled:
        return is_convex
    corner_counts = footprints.reduce(np.add, (turns > LEAST_CORNER).astype(int))
    return is_convex & (corner_counts <= 4)


def _with_even_ridges(faces: Rings, footprint_of_face: Ints, chosen: Bools) -> tuple[Rings, Ints]:
    """Roof faces with the ridges over the chosen footprints at their mean height, and the footprint of each face.

    Faces that this bends become triangles. `footprint_of_face` is (faces,), and `chosen` is (footprints,).
    """
    footprint_of_corner = footprint_of_face[faces.run]
    points = faces.points.copy()
    on_ridge = chosen[footprint_of_corner] & (points[:, 2] > TINY)
    footprints = footprint_of_corner[on_ridge]
    height_sums = np.bincount(footprints, weights=points[on_ridge, 2])
    corner_counts = np.bincount(footprints)
    points[on_ridge, 2] = height_sums[footprints] / corner_counts[footprints]
    faces = faces.moved_to(points)

    off_plane = dot(points - points[faces.starts][faces.run], unit(faces.vector_areas())[faces.run])
    is_bent = (faces.reduce(np.maximum, np.abs(off_plane)) > MAX_BEND) & chosen[footprint_of_face]
    faces, source_faces = _triangulated(faces, is_bent)
    return faces, footprint_of_face[source_faces]


def _triangulated(faces: Rings, chosen: Bools) -> tuple[Rings, Ints]:
    """With the `chosen` faces, (faces,), as fans round their first corners; and the old face of each new one."""
    apexes = faces.starts[faces.run]
    touches_apex = (np.arange(len(faces.points)) == apexes) | (faces.next_vertex == apexes)
    edges = np.flatnonzero(chosen[faces.run] & ~touches_apex)
    triangles = Rings.regular(faces.points[np.stack([apexes[edges], edges, edges + 1], axis=1)])
    source_faces = np.r_[np.flatnonzero(~chosen), faces.run[edges]]
    return sorted_by_owner(Rings.join([faces.take(~chosen), triangles]), source_faces)


@operation("taper", arities=(1,), needs=Needs.FLAT, is_surveyed=True)
def taper(frame: Frame, call: Call) -> list[Shapes]:
    """taper(height): a pyramid whose tip is over the face's centroid, or under it if the height is negative."""
    plane = Plane.real(laid_flat(frame))
    rings = plane.rings
    # The centroid of a polygon, from the triangles that its edges make with the origin.
    double_areas = cross2(rings.points, rings.edges)
    moments = rings.reduce(np.add, (2 * rings.points + rings.edges) * double_areas[:, None])
    centroids = moments / (6 * rings.areas[:, None])
    heights = frame.measure(call.arguments[0])[plane.owners]
    return [_pyramids(plane, centroids, heights)]


@operation("roofPyramid", arities=(1, 2), needs=Needs.FLAT, words=_MEASURES, is_surveyed=True)
def roof_pyramid(frame: Frame, call: Call) -> list[Shapes]:
    """roofPyramid([byAngle | byHeight,] value): a pyramid whose tip is over the mean of the corners.

    The angle is that of the slope over the first edge.
    """
    plane = Plane.real(laid_flat(frame))
    rings = plane.rings
    middles = rings.reduce(np.add, rings.points) / rings.counts[:, None]
    steepness = _read_steepness(frame, call)
    heights = steepness.values[plane.owners]
    if not steepness.by_height:
        inward = left_of(unit(rings.edges[rings.starts]))
        heights = heights * np.abs(dot(middles - rings.points[rings.starts], inward))
    return [_pyramids(plane, middles, heights)]


def _pyramids(plane: Plane, middles: Floats, heights: Floats) -> Shapes:
    """A pyramid on each ring, with its tip at `heights`, (footprints,), over `middles`, (footprints, 2)."""
    rings = plane.rings
    feet = with_height(rings.points, 0)
    tips = with_height(middles, heights)[rings.run]
    slopes = Rings.regular(np.stack([feet, feet[rings.next_vertex], tips], axis=1))
    faces, owners = _closed_in_world(plane, slopes, rings.run)
    # One that points down has been built inside out.
    points_down = np.bincount(plane.owners, weights=heights, minlength=len(plane.shapes)) < 0
    pyramids = polyhedra(plane.shapes, faces.flipped(points_down[owners]), owners)
    return hanging(pyramids, points_down[np.unique(owners)])


@operation("roofShed", arities=(1, 2, 3), needs=Needs.FLAT, words=_MEASURES, is_surveyed=True)
def roof_shed(frame: Frame, call: Call) -> list[Shapes]:
    """roofShed([byAngle | byHeight,] value[, edge]): one slope, rising from the edge of that index or the first."""
    shapes = laid_flat(frame)
    steepness = _read_steepness(frame, call)
    plane = Plane.real(shapes)
    rings = plane.rings
    eaves = rings.starts
    if steepness.further_arguments:
        edge_numbers = frame.measure(steepness.further_arguments[0]).astype(int)[plane.owners]
        eaves = rings.starts + edge_numbers % rings.counts

    # How far up the slope each corner is, in plan. A concave footprint may reach out past its eave.
    inward = left_of(unit(rings.edges[eaves]))
    distances = dot(rings.points - rings.points[eaves][rings.run], inward[rings.run])
    distances -= rings.reduce(np.minimum, distances)[rings.run]
    gradients = steepness.values[plane.owners]
    if steepness.by_height:
        gradients = gradients / rings.reduce(np.maximum, distances)

    tops = rings.moved_to(with_height(rings.points, distances * gradients[rings.run]))
    walls = walls_under(tops, distances * 0)
    footprint_of_face = np.r_[np.arange(len(rings)), rings.run]
    faces, owners = _closed_in_world(plane, Rings.join([tops.starting_at(eaves), walls]), footprint_of_face)
    return [polyhedra(shapes, faces, owners)]


def _closed_in_world(plane: Plane, faces: Rings, footprint_of_face: Ints) -> tuple[Rings, Ints]:
    """Faces over the plane's rings, with those rings as their bottoms, in the world; and the owner of each.

    `faces` are in the drawings, with heights. `footprint_of_face` is (faces,).
    """
    bottoms = plane.rings.moved_to(with_height(plane.rings.points, 0)).flipped()
    owners = np.r_[plane.owners, plane.owners[footprint_of_face]]
    faces, owners = sorted_by_owner(Rings.join([bottoms, faces]), owners)
    return plane.placed(faces, owners), owners

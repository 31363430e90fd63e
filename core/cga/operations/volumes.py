"""Operations that give a shape volume: extrusion and roofs."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Bools, Floats, Ints, dot, unit
from ...geometry.ragged import Rings
from ...geometry.roofs import Pitch, roofs
from ...geometry.seams import SEAM, apart
from ..faces import TINY, Plane, flattened, hanging, polyhedra, world_faces
from ..frame import Frame
from ..shapes import Profile, Shapes, X, Y, Z
from ..syntax import Call, Expression
from ..systems import WORLD_AXES
from ..values import TRUTH
from ..words import one_of, word_of
from .alignment import axes_about
from .scope import keeping_pivot

STEEPEST_ROOF = 89.0
ALONG_NORMAL = ("face.normal", "vertex.normal", "y")
UPWARD = ("world.up", "world.up.flatTop", "world.y")


def laid_flat(frame: Frame) -> Shapes:
    """Flat shapes with their scope turned so that y is the normal and x is as it was."""
    shapes = frame.shapes
    profile = shapes.geometry
    assert isinstance(profile, Profile)
    if profile.normal == Y:
        return shapes
    axes = shapes.axes[:, [X, Z, Y]] * np.array([[1], [1], [-1]])
    size = shapes.size[:, [X, Z, Y]]
    origin = shapes.origin + shapes.axes[:, Y] * shapes.size[:, Y, None]
    return replace(keeping_pivot(frame), origin=origin, axes=axes, size=size, geometry=replace(profile, normal=Y))


def extrude(frame: Frame, call: Call) -> list[Shapes]:
    *mode, distance = call.arguments
    shapes = laid_flat(frame)
    heights = frame.measure(distance)
    way = one_of(mode[0], (*ALONG_NORMAL, *UPWARD)) if mode else ALONG_NORMAL[0]
    size = shapes.size.copy()
    size[:, Y] = heights
    prisms = replace(shapes, size=size, geometry=Profile(Y, solid=True, faces=shapes.geometry.faces))
    is_edge = (size[:, Z] == 0) & (size[:, X] != 0) & (heights != 0) & (shapes.geometry.faces is None)
    leans = (way in UPWARD) & (shapes.axes[:, Y, 2] < 1 - TINY) & ~is_edge
    batches = [prisms.where(~leans & ~is_edge)]
    if leans.any():
        batches.append(_raised(shapes.where(leans), heights[leans], way == "world.up.flatTop"))
    if is_edge.any():
        batches += _swept(shapes.where(is_edge), heights[is_edge], way in UPWARD)
    return batches


def _swept(edges: Shapes, heights: Floats, upward: bool) -> list[Shapes]:
    """Each edge as one face."""
    ways = np.broadcast_to(WORLD_AXES[Y], (len(edges), 3)) if upward else edges.axes[:, Y]
    start = edges.origin
    along = edges.axes[:, X] * edges.size[:, :1]
    rise = ways * heights[:, None]
    faces = Rings.regular(np.stack([start, start + along, start + along + rise, start + rise], axis=1))
    turned = replace(edges, axes=axes_about(Y, ways, edges.axes))
    return flattened(polyhedra(turned, faces.flipped(heights < 0), np.arange(len(edges))))


def _raised(shapes: Shapes, heights: Floats, flat_top: bool) -> Shapes:
    """Leaning faces extruded straight up. A flat top is measured from the lowest corner, but clears the highest."""
    base, owners = world_faces(shapes)
    signs = np.where(heights < 0, -1, 1)
    base = base.flipped(base.areas * signs[owners] < 0)
    row = owners[base.run]
    tops = base.points.copy()
    tops[:, 2] += heights[row]
    if flat_top:
        levels = base.points[:, 2] * signs[row]
        low = np.full(len(shapes), np.inf)
        high = np.full(len(shapes), -np.inf)
        np.minimum.at(low, row, levels)
        np.maximum.at(high, row, levels)
        tops[:, 2] = (np.maximum(low + np.abs(heights), high) * signs)[row]
    sides = Rings.regular(np.stack([base.points, base.points[base.next_vertex], tops[base.next_vertex], tops], axis=1))
    walled = base.labels != SEAM
    rows = np.r_[owners, owners, row[walled]]
    order = np.argsort(rows, kind="stable")
    upright = replace(shapes, axes=axes_about(Y, np.broadcast_to(WORLD_AXES[Y], (len(shapes), 3)), shapes.axes))
    faces = Rings.join([base.flipped(), base.moved_to(tops), sides.take(walled)]).take(order)
    return hanging(polyhedra(upright, faces, rows[order]), heights[np.unique(owners)] < 0)


def roof_value(frame: Frame, call: Call) -> tuple[bool, Floats, list[Expression]]:
    """Whether a roof is given by its height; that, or else its rise over run; and the arguments that follow."""
    by = word_of(call.arguments[0])
    first, *rest = call.arguments[by in ("byAngle", "byHeight") :] or call.arguments
    value = frame.measure(first)
    if (unfit := (value < 0) | ((by != "byHeight") & (value > STEEPEST_ROOF))).any():
        raise frame.failure(
            first, f"A roof needs a height of 0 or more, or an angle from 0 to {STEEPEST_ROOF:g}.", unfit
        )
    return by == "byHeight", (value if by == "byHeight" else np.tan(np.radians(value))).clip(1e-4), rest


def roof_gable(frame: Frame, call: Call) -> list[Shapes]:
    return _roof(frame, call, gabled=True)


def roof_hip(frame: Frame, call: Call) -> list[Shapes]:
    return _roof(frame, call, gabled=False)


def _roof(frame: Frame, call: Call, gabled: bool) -> list[Shapes]:
    """The arguments are [byAngle | byHeight], value, one overhang or for a gable two, even, and a gable's edge."""
    by_height, steepness, rest = roof_value(frame, call)
    if len(rest) > (4 if gabled else 2):
        raise call.location.error(f"{call.name} does not take these arguments.")
    given: list[Expression | None] = [*rest[: not gabled], *rest, None, None, None, None]
    eaves, verges, even, edge = given[:4]
    shapes = laid_flat(frame)
    plane = Plane.real(shapes)
    owners = plane.owners

    def per_footprint(expression: Expression | None) -> Floats:
        return frame.measure(expression)[owners].clip(0) if expression else np.zeros(len(owners))

    pitch = Pitch(steepness[owners], by_height, per_footprint(eaves), per_footprint(verges))
    outlines, holes, hole_owners = apart(plane.rings)
    faces, footprints = roofs(
        outlines, pitch, gabled, per_footprint(edge).astype(int) if edge else None, holes, hole_owners
    )
    if even and not edge and (wanted := np.broadcast_to(frame.typed(even, TRUTH), len(frame))[owners]).any():
        # Only here is every point above the eaves on the one ridge.
        simple = (plane.rings.reduce(np.minimum, plane.rings.turns()) > -TINY) & (
            (plane.rings.reduce(np.add, (plane.rings.turns() > 1e-3) * 1) <= 4) | (not gabled)
        )
        if (wanted & ~simple).any():
            frame.context.warn(even.location, "The ridges of a roof of this outline are not made even.")
        faces, footprints = _evened(faces, footprints, wanted & simple)
    return [polyhedra(shapes, plane.placed(faces, owners[footprints]), owners[footprints])]


def _evened(faces: Rings, footprints: Ints, chosen: Bools) -> tuple[Rings, Ints]:
    """With the ridges over the chosen footprints at their mean height. Faces that this bends become triangles."""
    owner = footprints[faces.run]
    points = faces.points.copy()
    ridge = chosen[owner] & (points[:, 2] > TINY)
    sums, counts = (np.bincount(owner, weights, len(chosen)) for weights in (points[:, 2] * ridge, ridge))
    points[ridge, 2] = sums[owner[ridge]] / counts[owner[ridge]]
    faces = faces.moved_to(points)
    strays = dot(points - points[faces.starts][faces.run], unit(faces.vector_areas())[faces.run])
    bent = (faces.reduce(np.maximum, np.abs(strays)) > 1e-4) & chosen[footprints]
    first = faces.starts[faces.run]
    fans = np.flatnonzero(bent[faces.run] & (np.arange(len(points)) != first) & (faces.next_vertex != first))
    triangles = Rings.regular(points[np.stack([first[fans], fans, fans + 1], axis=1)])
    places = np.r_[np.flatnonzero(~bent), faces.run[fans]]
    order = np.argsort(places, kind="stable")
    return Rings.join([faces.take(~bent), triangles]).take(order), footprints[places[order]]

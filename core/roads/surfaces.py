"""The mesh of the roads. Markings and paving are drawn by the materials, from UV maps in metres."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, dot, norm, unit, with_height
from ..geometry.content import KeyedParts, row_keys, run_keys, snapped
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..streets.arms import per_arm
from .lanes import Lanes
from .network import KERB_HEIGHT, Roads
from .spans import Structure
from .strips import Strips, quads_between

# Metres.
SKIRT_DEPTH = 2.0  # to which the wall under the back of a pavement reaches into the land
SHORTEST_CROSSED = 12.0  # a roadway no longer than this has no pedestrian crossings
NO_CROSSING = 100.0  # added to the distance from an end that has no crossing, so that its markings run on
NO_LENGTH = 1e-7

KERB_COLOR = 0xA8A49C


class _Markings(NamedTuple):
    """All that decides the markings of each street, besides its course. Each array is (streets,)."""

    lanes: Lanes
    half_widths: Floats
    before_start: Floats  # metres that are added to the distance from its start: 0, or NO_CROSSING
    after_end: Floats  # likewise


def roadway_faces(roads: Roads) -> Rings:
    """A quad in space from kerb to kerb for each section, street by street."""
    return Rings.regular(roads.sections(roads.graph.widths / 2))


def roadway_parts(roads: Roads) -> KeyedParts[Mesh]:
    """A part for each street: a quad for each of its sections, with the UV maps of its markings."""
    strips = roads.roadway_strips
    has_crossing = (roads.graph.arm_degrees > 2) & per_arm(roads.roadways.lengths > SHORTEST_CROSSED)
    before_start, after_end = np.where(has_crossing, 0, NO_CROSSING).reshape(-1, 2).T
    table = np.column_stack([*roads.lanes(), roads.graph.widths / 2, before_start, after_end])

    def make(streets: Ints) -> Mesh:
        """`streets` is (chosen,)."""
        *lanes, half_widths, before_start, after_end = snapped(table[streets]).T
        return _roadway_mesh(strips.snapped(streets), _Markings(Lanes(*lanes), half_widths, before_start, after_end))

    return KeyedParts(row_keys(strips.keys, table), strips.boxes, make)


def _roadway_mesh(strips: Strips, markings: _Markings) -> Mesh:
    """It has four UV maps. The middle of a one-way street is that of the wider one in `Lanes.shift`.

    | map    | u                                         | v                                   |
    | Lanes  | metres from the middle to the first lane  | and to the far side of the last one |
    | Marks  | the number of lanes each way              | the number of sides with parking    |
    | UVMap  | metres to the left of the middle          | metres from the roadway's start     |
    | Street | metres from the middle to the kerb        | metres to the roadway's end         |
    """
    lines = Lines((strips.right.points + strips.left.points) / 2, strips.right.counts)
    street = lines.run
    lanes = markings.lanes
    half_widths = markings.half_widths[street]
    shifts = lanes.shift[street]
    from_start = lines.stations + markings.before_start[street]
    to_end: Floats = (lines.lengths + markings.after_end)[street] - lines.stations

    # Each of these is (roadway points, 2).
    lane_edges = np.stack([lanes.inner, lanes.outer], axis=1)[street]
    marks = np.stack([lanes.counts, lanes.parking], axis=1)[street]
    at_right_kerb = np.stack([-half_widths - shifts, from_start], axis=1)
    at_left_kerb = np.stack([half_widths - shifts, from_start], axis=1)
    extents = np.stack([half_widths + shifts, to_end], axis=1)
    near = lines.segments
    uv_maps = {
        "Lanes": quads_between(lane_edges, lane_edges, near),
        "Marks": quads_between(marks, marks, near),
        "UVMap": quads_between(at_right_kerb, at_left_kerb, near),
        "Street": quads_between(extents, extents, near),
    }
    faces = Rings.regular(quads_between(strips.right.points, strips.left.points, near))
    return Mesh.of_faces(faces, "asphalt", uv_maps=uv_maps)


def raised_by_kerb(rings: Rings) -> Rings:
    """Rings in space, lifted from the road's height to the pavement's."""
    return rings.moved_to(rings.points + [0, 0, KERB_HEIGHT])


def pavement_parts(pavements: Strips, land: Grid) -> KeyedParts[Mesh]:
    """A part for each strip, which has the kerb on its right and lies at road height."""
    backs = pavements.left
    land_heights = land.at(backs.points)

    def make(chosen: Ints) -> Mesh:
        """`chosen` is (strips,)."""
        return _pavement_mesh(pavements.snapped(chosen), snapped(land_heights[pavements.points_of(chosen)]))

    return KeyedParts(row_keys(pavements.keys, run_keys(backs.counts, land_heights)), pavements.boxes, make)


def _pavement_mesh(pavements: Strips, land_heights: Floats) -> Mesh:
    """The paving; and the walls below it, at the kerb down to the road and at the back down into the land.

    `land_heights` is (points,): under the backs.
    """
    near = pavements.right.segments
    kerb_tops = pavements.right.points + [0, 0, KERB_HEIGHT]
    back_tops = pavements.left.points + [0, 0, KERB_HEIGHT]
    kerb_faces = quads_between(pavements.right.points, kerb_tops, near)

    back_feet = with_height(back_tops, np.minimum(back_tops[:, 2], land_heights) - SKIRT_DEPTH)
    has_skirt = (norm(np.diff(back_tops, axis=0)) > NO_LENGTH) & (pavements.structures[:-1] == Structure.GROUND)
    skirts = quads_between(back_tops, back_feet, near[has_skirt[near]])

    walls = Rings.regular(np.concatenate([kerb_faces, skirts]))
    paving = _paving_mesh(quads_between(kerb_tops, back_tops, near), pavements.right.stations[near])
    return Mesh.join([paving, Mesh.of_faces(walls, "concrete", KERB_COLOR)])


def _paving_mesh(quads: Floats, stations: Floats) -> Mesh:
    """The pavements, from their quads in space, (quads, 4, 3). UVMap holds the metres from the kerb, and along it.

    Each quad begins with its piece of kerb, which starts `stations`, (quads,), metres along its strip.
    """
    offsets = quads - quads[:, :1]
    directions = unit(offsets[:, 1:2])
    along_kerb = dot(offsets, directions)
    from_kerb = norm(offsets - directions * along_kerb[..., None])
    uvs = np.stack([from_kerb, along_kerb + stations[:, None]], axis=-1).reshape(-1, 2)

    # Round a corner the back stands still, which makes triangles of the quads.
    faces = Rings.regular(quads)
    is_distinct = norm(faces.edges) > NO_LENGTH
    is_distinct &= faces.spread(is_distinct.reshape(-1, 4).sum(axis=1) > 2)
    faces = faces.only_points(is_distinct)
    return Mesh.of_faces(faces.take(faces.counts > 0), "pavement", uv_maps={"UVMap": uvs[is_distinct]})

"""The road markings as thin faces, since no other program has the material that draws them.

A roadway is a row of sections, each a quad from kerb to kerb. Markings are laid out as if the street were straight,
in metres *across* it (to the left of its middle) and *along* it (from its start):

              across
                ^    corner 3 +-----------------+ corner 2      left kerb
                |             |  =============  |               edge line
              0 +             |  ===   ===   == |               centre line
                |             |  =============  |               edge line
                |    corner 0 +-----------------+ corner 1      right kerb
                +-------------+-----------------+---> along
                            start              end

Every marking is made of stripes, which are rectangles in those coordinates. Each section is offered the stripes of its
whole street, and keeps the part of each that lies within it. So a long line follows the street's bends and slopes.

A one-way street counts as the right half of a wider street, so the stripes of its left half miss every section.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base.arrays import Floats, Ints, expand
from ..base.palette import CROSSING, DASH, STOP_LINE, WHITE_PAINT, YELLOW_PAINT
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings

# The two halves of a street, as the sign of the distance across it.
RIGHT = -1
LEFT = 1

LIFT = 0.02  # metres above the roadway, so that the two do not flicker
HALF_LINE_WIDTH = 0.06  # metres
DOUBLE_LINE_OFFSET = 0.12  # metres from the street's middle to that of each yellow line
NARROWEST_MEDIAN = 0.1  # metres from the middle; lanes that begin nearer have no median between them
PAINTED_SHARE = 0.4  # of the distance from one dash to the next
DASHES_PER_SECTION = 3  # at most
ZEBRA_BAR = (0.25, 0.75)  # the painted part of each metre across a crossing
ZEBRA_MARGIN = 0.5  # metres beside each kerb that are not counted for a crossing's bars

# From and to, in metres. Each is one number for all stripes, or (stripes,).
Interval: TypeAlias = tuple[Floats | float, Floats | float]


class _Sections(NamedTuple):
    """The quads of the roadways, with what their UV maps say of them. Distances are in metres."""

    corners: Floats  # (sections, 4, 3), numbered as in the drawing above
    right: Floats  # (sections,): how far across the right kerb is
    left: Floats  # (sections,): and the left kerb
    start: Floats  # (sections,): how far along the street the section begins
    end: Floats  # (sections,): and ends
    # (sections,). An end that has no crossing counts as further away than it is, so its markings miss every section.
    street_length: Floats
    half_width: Floats  # (sections,)
    lanes_inner: Floats  # (sections,): from the middle to where the lanes of either half begin, past any median
    lanes_outer: Floats  # (sections,): and to where they end
    lane_count: Floats  # (sections,): in either half; 0 in a street too narrow to be marked
    parking_sides: Floats  # (sections,): 0, 1 or 2


class _Stripes(NamedTuple):
    """Rectangles of paint, each for one section, which it may overhang or miss. Distances are in metres."""

    section: Ints  # (stripes,)
    right: Floats  # (stripes,): across the street
    left: Floats  # (stripes,)
    start: Floats  # (stripes,): along the street
    end: Floats  # (stripes,)
    color: Ints  # (stripes,)

    @classmethod
    def on(cls, section: Ints, across: Interval, along: Interval, color: int = WHITE_PAINT) -> "_Stripes":
        """One stripe for each entry of `section`, which is (stripes,)."""
        right, left = across
        start, end = along
        return cls._make(np.broadcast_arrays(section, right, left, start, end, color))

    @classmethod
    def join(cls, parts: list["_Stripes"]) -> "_Stripes":
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))


def markings_on(roads: Mesh) -> Mesh:
    """The paint on the asphalt roadways of a mesh of roads."""
    if "Street" not in roads.uv_maps or "asphalt" not in roads.materials:
        return Mesh.join([])
    sections = _asphalt_sections(roads)
    stripes = []
    for side in (RIGHT, LEFT):
        stripes.append(_edge_lines(sections, side))
        stripes.append(_double_centre_lines(sections, side))
        stripes.extend(_lane_dashes(sections, side))
        stripes.append(_stop_lines(sections, side))
        stripes.extend(_zebra_crossings(sections, side))
    return _faces_of(_Stripes.join(stripes), sections)


def _asphalt_sections(roads: Mesh) -> _Sections:
    """Read the sections from the UV maps, which core/roads/surfaces.py describes."""
    # Only a roadway has a half width; the map is zero on junctions and pavements.
    half_widths = roads.uv_maps["Street"][roads.faces().starts, 0]
    is_roadway = (half_widths > 0) & (roads.counts == 4)
    is_asphalt = roads.material_index == roads.materials.index("asphalt")
    quads = roads.take(is_roadway & is_asphalt)

    def uv_at(uv_map: str, corner: int) -> Floats:
        """The u and the v at one corner of every quad, as (2, sections)."""
        return quads.uv_maps[uv_map].reshape(-1, 4, 2)[:, corner].T

    right, start = uv_at("UVMap", corner=0)
    left, end = uv_at("UVMap", corner=2)
    half_width, distance_to_go = uv_at("Street", corner=0)
    lanes_inner, lanes_outer = uv_at("Lanes", corner=0)
    lane_count, parking_sides = uv_at("Marks", corner=0)
    return _Sections(
        corners=quads.points.reshape(-1, 4, 3),
        right=right,
        left=left,
        start=start,
        end=end,
        street_length=start + distance_to_go,
        half_width=half_width,
        lanes_inner=lanes_inner,
        lanes_outer=lanes_outer,
        lane_count=lane_count,
        parking_sides=parking_sides,
    )


def _edge_lines(sections: _Sections, side: int) -> _Stripes:
    """A solid line along the outside of the lanes."""
    marked = np.flatnonzero(sections.lane_count > 0)
    across = _line_at(side, sections.lanes_outer[marked])
    return _Stripes.on(marked, across, _between_stop_lines(sections, marked))


def _double_centre_lines(sections: _Sections, side: int) -> _Stripes:
    """One of the two yellow lines down a street that has several lanes each way and no median."""
    doubled = np.flatnonzero((sections.lane_count > 1) & (sections.lanes_inner < NARROWEST_MEDIAN))
    across = _line_at(side, DOUBLE_LINE_OFFSET)
    return _Stripes.on(doubled, across, _between_stop_lines(sections, doubled), YELLOW_PAINT)


def _lane_dashes(sections: _Sections, side: int) -> Iterator[_Stripes]:
    """The dashes between lanes: the first of every section, then the second, and so on."""
    section, offset = _lane_dividers(sections)
    if side == RIGHT:  # a line down the very middle belongs to both halves, and the left one draws it
        is_off_centre = offset > 0
        section = section[is_off_centre]
        offset = offset[is_off_centre]
    across = _line_at(side, offset)
    line_start, line_end = _between_stop_lines(sections, section)
    # Dashes are counted from the start of the street, so that they keep step from one section to the next.
    first_dash = np.floor(sections.start[section] / DASH)
    for number in range(DASHES_PER_SECTION):
        dash_start = (first_dash + number) * DASH
        dash_end = dash_start + PAINTED_SHARE * DASH
        along = np.maximum(dash_start, line_start), np.minimum(dash_end, line_end)
        yield _Stripes.on(section, across, along)


def _lane_dividers(sections: _Sections) -> tuple[Ints, Floats]:
    """The dashed lines in one half of the street: the section of each, and its metres from the middle, both (lines,).

    Several lanes have a line between each two. A single lane has one on its inner edge, unless a median is there.
    """
    lane_count = sections.lane_count
    has_dashed_centre = (lane_count == 1) & (sections.lanes_inner < NARROWEST_MEDIAN)
    line_counts = np.where(has_dashed_centre, 1, lane_count - 1).astype(int).clip(0)
    section, number = expand(line_counts)

    inner = sections.lanes_inner[section]
    lane_width = (sections.lanes_outer[section] - inner) / lane_count[section]
    lanes_inside = np.where(has_dashed_centre[section], 0, number + 1)
    return section, inner + lane_width * lanes_inside


def _stop_lines(sections: _Sections, side: int) -> _Stripes:
    """A bar over the lanes of one half, at the end that its traffic is heading for. Traffic keeps right."""
    marked = np.flatnonzero(sections.lane_count > 0)
    across = _band(side, sections.lanes_inner[marked], sections.lanes_outer[marked])
    along = STOP_LINE if side == LEFT else _from_far_end(STOP_LINE, sections.street_length[marked])
    return _Stripes.on(marked, across, along)


def _zebra_crossings(sections: _Sections, side: int) -> Iterator[_Stripes]:
    """A bar for each whole metre of one half: those at the street's start, and then those at its end."""
    has_crossings = (sections.lane_count > 0) | (sections.parking_sides > 0)
    bar_counts = np.where(has_crossings, sections.half_width - ZEBRA_MARGIN, 0).astype(int).clip(0)
    section, metre = expand(bar_counts)
    bar_inner, bar_outer = ZEBRA_BAR
    across = _band(side, metre + bar_inner, metre + bar_outer)
    yield _Stripes.on(section, across, CROSSING)
    yield _Stripes.on(section, across, _from_far_end(CROSSING, sections.street_length[section]))


def _line_at(side: int, offset: Floats | float) -> Interval:
    """Across the street: a line so many metres to one side of the middle. `offset` is a number or (stripes,)."""
    middle = side * offset
    return middle - HALF_LINE_WIDTH, middle + HALF_LINE_WIDTH


def _band(side: int, inner: Floats, outer: Floats) -> Interval:
    """Across the street: what lies on one side between two distances from the middle, both (stripes,)."""
    return (inner, outer) if side == LEFT else (-outer, -inner)


def _between_stop_lines(sections: _Sections, section: Ints) -> Interval:
    """Along the street: the stretch that has lines, for each entry of `section`, which is (stripes,)."""
    setback, _ = STOP_LINE
    return setback, sections.street_length[section] - setback


def _from_far_end(distances: tuple[float, float], street_length: Floats) -> Interval:
    """Along the street: what lies between two distances from its end. `street_length` is (stripes,)."""
    near, far = distances
    return street_length - far, street_length - near


def _faces_of(stripes: _Stripes, sections: _Sections) -> Mesh:
    """A quad for the part of each stripe that lies within its section."""
    section = stripes.section
    across = _shares_within(stripes.right, stripes.left, low=sections.right[section], high=sections.left[section])
    along = _shares_within(stripes.start, stripes.end, low=sections.start[section], high=sections.end[section])
    # Nothing is left of a stripe that misses its section.
    has_area = (across[:, 1] > across[:, 0]) & (along[:, 1] > along[:, 0])

    # A stripe's corners go round as a section's do: right start, right end, left end, left start.
    corners_across = across[has_area][:, [0, 0, 1, 1]]
    corners_along = along[has_area][:, [0, 1, 1, 0]]
    points = _points_on_quads(sections.corners[section[has_area]], corners_across, corners_along)
    return Mesh.of_faces(Rings.regular(points + [0, 0, LIFT]), "paint", stripes.color[has_area])


def _shares_within(first: Floats, last: Floats, low: Floats, high: Floats) -> Floats:
    """`first` and `last` as shares of the way from `low` to `high`, held to 0 to 1: (stripes, 2) from (stripes,)."""
    ends = np.stack([first, last], axis=1)
    return ((ends - low[:, None]) / (high - low)[:, None]).clip(0, 1)


def _points_on_quads(corners: Floats, across: Floats, along: Floats) -> Floats:
    """Points in space, (quads, points, 3), by bilinear interpolation between `corners`, which is (quads, 4, 3).

    `across` and `along` are (quads, points): shares of the way from the right to the left, and from start to end.
    """
    right_start, right_end, left_end, left_start = corners.swapaxes(0, 1)[:, :, None]  # each (quads, 1, 3)
    across = across[..., None]
    along = along[..., None]
    on_right = right_start * (1 - along) + right_end * along
    on_left = left_start * (1 - along) + left_end * along
    return on_right * (1 - across) + on_left * across

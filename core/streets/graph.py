"""The street graph, and the strokes that it is made from.

Much of the graph is told by arm: one end of a street, as seen from its junction. arms.py explains their numbering.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Bools, Floats, Ints, bearing, cross2, dot, heading, ranges, wrapped
from ..geometry.ragged import Lines
from ..settings import RoadSettings
from .arms import outward_signs, per_arm, points_along_arms, streets_of
from .room import JunctionLayout, room_on_curved_arms

GENERATED = -1.0  # in place of the width that the artist drew a street with, where 0 is that of its class
DRAWN_WIDTHS = 3.0, 50.0  # metres: the narrowest and the widest that a drawn street can be
PAVEMENTS = (0.72, 1.0, 1.28, 1.28)  # the width of each class's pavement, against that of the class STREET

SECTION_SPACING = 10.0  # metres, at most, between the cross-sections of a roadway
TIGHT_SECTION_SPACING = 4.0  # the same for a roadway with a tight bend
TIGHT_BEND = np.radians(14)  # from one cross-section to the next
EASING = 4.0  # the tightest radius, in reaches, with which a roadway turns from its junction to its course
SHORTEST_EASING = 0.01  # metres, so that nothing is divided by zero
SIGHTING_DISTANCE = 10.0  # metres out along a curved arm at which its angle is taken
SNAP_STEPS = 1024  # to the metre: a power of two, which floating point holds exactly


class StreetClass(IntEnum):
    """A higher class outranks a lower one where two conflict."""

    LANE = 0
    STREET = 1
    ARTERIAL = 2
    HIGHWAY = 3

    def width(self, sizes: RoadSettings) -> float:
        """Metres from kerb to kerb."""
        return (sizes.lane_width, sizes.street_width, sizes.arterial_width, sizes.highway_width)[self]

    def reach(self, sizes: RoadSettings) -> float:
        """Metres from the middle of the street to the back of its pavement."""
        return self.width(sizes) / 2 + PAVEMENTS[self] * sizes.pavement_width


class Stroke(NamedTuple):
    """A street as a source draws it: a line in plan that may cross any other."""

    points: Floats  # (points, 2), in metres
    street_class: StreetClass
    drawn_width: float = GENERATED  # metres, if the artist or a map gives the street


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """A planar graph whose streets run from junction to junction.

    Dead ends, and bends where only two streets meet, count as junctions. Not every junction number need be in use.
    Lengths are in metres, and angles in radians anticlockwise from east. For arms, see arms.py.
    """

    lines: Lines  # the middle of each street, in plan
    ends: Ints  # (streets, 2): the junction at each street's first point, and that at its last
    classes: Ints  # (streets,): each a `StreetClass`
    sizes: RoadSettings
    circles: Floats | None = None  # (junctions,): the radius of its kerb if it is round, and else 0
    _drawn_widths: Floats | None = None  # (streets,), or None if all are generated; read `drawn_widths`

    def __len__(self) -> int:
        return len(self.classes)

    def take(self, streets: Ints | Bools) -> "StreetGraph":
        """Only the streets of these numbers, (chosen,), or of this mask, (streets,).

        Junctions keep their numbers, but none stays round.
        """
        numbers = np.arange(len(self))[streets]
        counts = self.lines.counts[numbers]
        return StreetGraph(
            lines=Lines(self.lines.points.take(ranges(self.lines.starts[numbers], counts), axis=0), counts),
            ends=self.ends.take(numbers, axis=0),
            classes=self.classes[streets],
            sizes=self.sizes,
            _drawn_widths=self.drawn_widths[streets],
        )

    def snapped(self) -> "StreetGraph":
        """On a grid that single precision holds exactly, so that streets come back from a Blender mesh unchanged."""
        points = np.rint(self.lines.points * SNAP_STEPS) / SNAP_STEPS
        return replace(self, lines=Lines(points, self.lines.counts))

    def tags(self, street: int) -> dict[str, int]:
        """What an exported plan says of a street besides its class, its width and its structure."""
        return {}

    def strokes(self) -> list[Stroke]:
        """Each street as a stroke, so that the graph can be noded again together with new strokes."""
        streets = zip(self.lines.split(), self.classes.tolist(), self.drawn_widths.tolist(), strict=True)
        return [Stroke(points, StreetClass(street_class), width) for points, street_class, width in streets]

    # Streets

    @property
    def drawn_widths(self) -> Floats:
        """The width that each street was drawn with, (streets,): 0 for that of its class, or else GENERATED."""
        return np.full(len(self), GENERATED) if self._drawn_widths is None else self._drawn_widths

    @property
    def is_drawn(self) -> Bools:
        """Whether each street, (streets,), is from the artist or a map, and not from a generator."""
        return self.drawn_widths != GENERATED

    @property
    def is_dead_end(self) -> Bools:
        """Whether each street, (streets,), has an end that meets no other."""
        is_loose = self.arm_degrees == 1
        return np.asarray(is_loose[::2] | is_loose[1::2])

    @cached_property
    def widths(self) -> Floats:
        """From kerb to kerb of each street, (streets,)."""
        class_widths = np.array([street_class.width(self.sizes) for street_class in StreetClass])
        narrowest, widest = DRAWN_WIDTHS
        return np.where(self.drawn_widths > 0, self.drawn_widths.clip(narrowest, widest), class_widths[self.classes])

    @cached_property
    def reaches(self) -> Floats:
        """From the middle of each street to the back of its pavement, (streets,)."""
        return np.asarray(self.widths / 2 + np.array(PAVEMENTS)[self.classes] * self.sizes.pavement_width)

    @property
    def pavements(self) -> Floats:
        """The width of the pavement on either side of each street, (streets,)."""
        return np.asarray(self.reaches - self.widths / 2)

    @cached_property
    def pieces(self) -> Ints:
        """The connected piece that each street belongs to, (streets,). The pieces' numbers may have gaps."""
        links = coo_matrix((np.ones(len(self)), self.ends.T), (self.junction_count, self.junction_count))
        _, junction_pieces = connected_components(links, directed=False)
        return np.asarray(junction_pieces[self.ends[:, 0]])

    def middles(self) -> Floats:
        """The point halfway along each street, (streets, 2)."""
        return self.lines.at(np.arange(len(self)), self.lines.lengths / 2)

    # Arms

    @property
    def arm_junctions(self) -> Ints:
        """The junction that each arm leaves, (2 * streets,)."""
        return self.ends.ravel()

    @cached_property
    def arm_places(self) -> Floats:
        """Where each arm's junction is, (2 * streets, 2)."""
        return self.lines.points.take(self.lines.tips, axis=0)

    @cached_property
    def arm_circles(self) -> Floats:
        """The radius of the kerb of each arm's junction, (2 * streets,); 0 where that is not round."""
        return np.zeros(2 * len(self)) if self.circles is None else self.circles[self.arm_junctions]

    @cached_property
    def arm_degrees(self) -> Ints:
        """How many arms meet at each arm's junction, (2 * streets,); 1 at a dead end."""
        return np.bincount(self.arm_junctions)[self.arm_junctions]

    def along_arms(self, distances: Floats | float) -> Floats:
        """The point so far out along each arm, (2 * streets, 2). `distances` is (2 * streets,), or one for all."""
        return points_along_arms(self.lines, np.arange(2 * len(self)), distances)

    @cached_property
    def arm_angles(self) -> Floats:
        """The direction in which each arm leaves its junction, (2 * streets,), from -π to π."""
        lines = self.lines
        ahead = lines.points.take(lines.tips + outward_signs(len(self)), axis=0)
        # The first segment of a curved street may be too short to tell where it is heading.
        curved_arms = np.flatnonzero(per_arm(lines.counts > 2))
        distances = np.minimum(SIGHTING_DISTANCE, lines.lengths[streets_of(curved_arms)] / 2)
        ahead[curved_arms] = points_along_arms(lines, curved_arms, distances)
        return bearing(ahead - self.arm_places)

    def arm_sort_keys(self) -> Floats:
        """A number for each arm, (2 * streets,), that sorts them by junction and then by angle."""
        junction_stride = 8  # more than a whole turn
        return np.asarray(self.arm_junctions * junction_stride + self.arm_angles)

    @cached_property
    def arms_in_order(self) -> Ints:
        """All arms, (2 * streets,), junction by junction and anticlockwise round each."""
        return np.argsort(self.arm_sort_keys())

    @cached_property
    def next_arm(self) -> Ints:
        """For each arm, (2 * streets,), the next one anticlockwise at its junction; itself at a dead end."""
        order = self.arms_in_order
        next_arm = np.empty_like(order)
        next_arm[order] = np.roll(order, -1)
        # After the last arm of each junction comes that junction's first, and not the next junction's.
        lasts = np.flatnonzero(np.diff(self.arm_junctions[order], append=-1))
        firsts = np.r_[0, lasts[:-1] + 1]
        next_arm[order[lasts]] = order[firsts]
        return next_arm

    @cached_property
    def previous_arm(self) -> Ints:
        """For each arm, (2 * streets,), the next one clockwise at its junction; itself at a dead end."""
        previous = np.empty_like(self.next_arm)
        previous[self.next_arm] = np.arange(len(previous))
        return previous

    @cached_property
    def arm_gaps(self) -> Floats:
        """The angle from each arm to its `next_arm`, (2 * streets,); a whole turn at a dead end."""
        gaps = (self.arm_angles[self.next_arm] - self.arm_angles) % (2 * np.pi)
        return np.where(self.arm_degrees == 1, 2 * np.pi, gaps)

    def further_arms(self, arms: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Pair each of `arms`, (arms,), with the other arms of its junction, except for its `next_arm`.

        The first round goes two places anticlockwise, the second three, and so on. Each yields two arrays of (pairs,):
        those of `arms` whose junctions have so many arms, and the arm so many places on from each.
        """
        further = self.next_arm[arms]
        for places_on in range(2, self.arm_degrees.max()):
            has_more = self.arm_degrees[arms] > places_on
            arms = arms[has_more]
            further = self.next_arm[further[has_more]]
            yield arms, further

    @cached_property
    def narrower_arms(self) -> Ints:
        """The arms, (narrower,), that meet a wider one at their junction."""
        return np.flatnonzero(per_arm(self.reaches) < self.junction_reaches()[self.arm_junctions])

    # Junctions, and the roadways between them

    @cached_property
    def junction_count(self) -> int:
        """One more than the highest number of a junction."""
        return int(self.ends.max(initial=-1)) + 1

    def junctions_of(self, streets: Ints | Bools) -> Bools:
        """Which junctions, (junctions,), end the streets of these numbers, (chosen,), or of this mask, (streets,)."""
        is_an_end = np.zeros(self.junction_count, bool)
        is_an_end[self.ends[streets]] = True
        return is_an_end

    def ending_at(self, is_chosen: Bools) -> Bools:
        """Which streets, (streets,), have an end at a junction of this mask, (junctions or more,)."""
        is_chosen_arm = is_chosen[self.arm_junctions]
        return np.asarray(is_chosen_arm[::2] | is_chosen_arm[1::2])

    def junction_reaches(self) -> Floats:
        """The reach of the widest street at each junction, (junctions,)."""
        widest = np.zeros(self.junction_count)
        np.maximum.at(widest, self.arm_junctions, per_arm(self.reaches))
        return widest

    def junction_layout(self) -> JunctionLayout:
        """What room.py needs to know of the graph to work out the size of its junctions."""
        return JunctionLayout(
            angles=self.arm_angles,
            gaps=self.arm_gaps,
            degrees=self.arm_degrees,
            next_arm=self.next_arm,
            previous_arm=self.previous_arm,
            half_widths=per_arm(self.widths / 2),
            reaches=per_arm(self.reaches),
            circles=None if self.circles is None else self.arm_circles,
            further_pairs=list(self.further_arms(self.narrower_arms)),
            kerb_radius=self.sizes.kerb_radius,
        )

    @cached_property
    def trims(self) -> Floats:
        """How far out along each arm its junction ends and its roadway begins, (2 * streets,)."""
        return room_on_curved_arms(self.junction_layout(), self.lines)

    @cached_property
    def roadways(self) -> Lines:
        """The middle of each street in plan, from where one junction ends to where the next begins, in even steps."""
        start, end_trim = self.trims.reshape(-1, 2).T
        end = self.lines.lengths - end_trim
        coarse = self.lines.resampled(SECTION_SPACING, start, end)
        # Tight bends get shorter steps, or their corners would be cut.
        is_tight = coarse.reduce(np.maximum, turns_of(coarse)) > TIGHT_BEND
        if not is_tight.any():
            return coarse
        return self.lines.resampled(np.where(is_tight, TIGHT_SECTION_SPACING, SECTION_SPACING), start, end)

    def roadway_tangents(self, roadways: Lines) -> Floats:
        """The level unit vector, (points, 2), to which the cross-section at each point of `roadways` is square.

        `roadways` has a line for each street, in plan or in space. A roadway starts square to the line from its
        junction, so that it meets the junction's corners cleanly. From there it turns to its own course, gently enough
        for its inner pavement not to fold.
        """
        angles = bearing(roadways.tangents())
        tips = roadways.tips
        street = roadways.run

        from_junctions = roadways.points[tips, :2] - self.arm_places
        tip_angles = bearing(from_junctions * outward_signs(len(self))[:, None])
        twists = wrapped(tip_angles - angles[tips]).reshape(-1, 2)  # (streets, 2): what each end must turn by
        easing_lengths = EASING * self.reaches[:, None] * np.abs(twists) + SHORTEST_EASING
        easing_lengths = np.minimum(easing_lengths, roadways.lengths[:, None])

        from_ends = np.stack([roadways.stations, roadways.lengths[street] - roadways.stations], axis=1)
        twist_shares = (1 - from_ends / easing_lengths[street]).clip(0)  # (points, 2)
        return heading(angles + dot(twists[street], twist_shares))


def turns_of(lines: Lines) -> Floats:
    """The angle by which the lines turn in plan at each point, (points,), in radians either way; 0 at their ends."""
    steps = np.diff(lines.points[:, :2], axis=0)
    turns = np.zeros(len(lines.points))
    turns[1:-1] = np.abs(np.arctan2(cross2(steps[:-1], steps[1:]), dot(steps[:-1], steps[1:])))
    turns[lines.tips] = 0
    return turns

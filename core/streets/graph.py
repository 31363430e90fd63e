"""The street graph."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Bools, Floats, Ints, bearing, cross2, dot, heading, wrapped
from ..geometry.ragged import Lines
from ..settings import RoadSettings
from .room import room_on_curved_arms

SECTION_SPACING = 10.0
EASING = 4.0  # the tightest radius of a twist, in reaches
DRAWN_WIDTHS = 3.0, 50.0
GENERATED = -1.0  # in place of the width that the artist drew a street with, where 0 is that of its class
PAVEMENTS = (0.72, 1.0, 1.28, 1.28)  # by class, against a street's


class StreetClass(IntEnum):
    """A higher class outranks a lower one where two conflict."""

    LANE = 0
    STREET = 1
    ARTERIAL = 2
    HIGHWAY = 3

    def width(self, sizes: RoadSettings) -> float:
        return (sizes.lane_width, sizes.street_width, sizes.arterial_width, sizes.highway_width)[self]

    def reach(self, sizes: RoadSettings) -> float:
        """From the middle to the back of the pavement."""
        return self.width(sizes) / 2 + PAVEMENTS[self] * sizes.pavement_width


class Stroke(NamedTuple):
    """A street as a source draws it: a line in plan that may cross any other."""

    points: Floats
    street_class: StreetClass
    drawn_width: float = GENERATED


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """A planar graph whose streets run from junction to junction.

    Each street has two arms: arm 2s leaves the first junction of street s, and arm 2s + 1 leaves its last.
    """

    lines: Lines
    ends: Ints  # the junctions of each street
    classes: Ints
    sizes: RoadSettings
    circles: Floats | None = None  # by junction: the radius of its kerb if it is round, and else 0
    _drawn_widths: Floats | None = None

    def __len__(self) -> int:
        return len(self.classes)

    def take(self, streets: Ints | Bools) -> "StreetGraph":
        columns = self.lines.take(streets), self.ends[streets], self.classes[streets]
        return StreetGraph(*columns, self.sizes, None, self.drawn_widths[streets])

    @property
    def drawn_widths(self) -> Floats:
        return np.full(len(self), GENERATED) if self._drawn_widths is None else self._drawn_widths

    @property
    def is_drawn(self) -> Bools:
        return self.drawn_widths != GENERATED

    def snapped(self) -> "StreetGraph":
        """To a grid that single precision holds exactly, so that streets come back from a Blender mesh unchanged."""
        return replace(self, lines=Lines(np.rint(self.lines.points * 1024) / 1024, self.lines.counts))

    def tags(self, street: int) -> dict[str, int]:
        """What the plan says of a street besides its class, its width and its structure."""
        return {}

    def strokes(self) -> list[Stroke]:
        return list(
            map(Stroke, self.lines.split(), map(StreetClass, self.classes.tolist()), self.drawn_widths.tolist())
        )

    @cached_property
    def widths(self) -> Floats:
        usual = np.array([street_class.width(self.sizes) for street_class in StreetClass])[self.classes]
        return np.where(self.drawn_widths > 0, self.drawn_widths.clip(*DRAWN_WIDTHS), usual)

    @cached_property
    def reaches(self) -> Floats:
        """From the middle of each street to the back of its pavement."""
        return np.asarray(self.widths / 2 + np.array(PAVEMENTS)[self.classes] * self.sizes.pavement_width)

    @property
    def pavements(self) -> Floats:
        return np.asarray(self.reaches - self.widths / 2)

    @cached_property
    def pieces(self) -> Ints:
        """The connected piece that each street belongs to."""
        size = self.ends.max() + 1
        links = coo_matrix((np.ones(len(self)), self.ends.T), (size, size))
        return np.asarray(connected_components(links, directed=False)[1][self.ends[:, 0]])

    @cached_property
    def arm_places(self) -> Floats:
        return self.lines.points[self.lines.tips]

    @cached_property
    def arm_circles(self) -> Floats:
        return np.zeros(2 * len(self)) if self.circles is None else self.circles[self.arm_junctions]

    @property
    def arm_junctions(self) -> Ints:
        return self.ends.ravel()

    @cached_property
    def arm_degrees(self) -> Ints:
        """How many arms meet where each arm starts."""
        return np.bincount(self.arm_junctions)[self.arm_junctions]

    def middles(self) -> Floats:
        return self.lines.at(np.arange(len(self)), self.lines.lengths / 2)

    def along_arms(self, distances: Floats | float) -> Floats:
        """The point so far out along each arm."""
        arm = np.arange(2 * len(self))
        return self.lines.at(arm // 2, np.where(arm % 2, self.lines.lengths[arm // 2] - distances, distances))

    @cached_property
    def arm_angles(self) -> Floats:
        lines = self.lines
        ahead = lines.points[lines.tips + np.tile([1, -1], len(self))]
        bent = np.flatnonzero((lines.counts > 2).repeat(2))
        distances = np.minimum(10, lines.lengths[bent // 2] / 2)
        ahead[bent] = lines.at(bent // 2, np.where(bent % 2, lines.lengths[bent // 2] - distances, distances))
        return bearing(ahead - self.arm_places)

    @cached_property
    def arms_in_order(self) -> Ints:
        """All arms, junction by junction and anticlockwise."""
        return np.argsort(self.arm_junctions * 8 + self.arm_angles)

    @cached_property
    def next_arm(self) -> Ints:
        """The arm that comes next anticlockwise at the same junction."""
        order = self.arms_in_order
        junctions = self.arm_junctions[order]
        lasts = np.flatnonzero(np.diff(junctions, append=-1))
        following = np.empty_like(order)
        following[order] = np.roll(order, -1)
        following[order[lasts]] = order[np.r_[0, lasts[:-1] + 1]]
        return following

    @cached_property
    def previous_arm(self) -> Ints:
        previous = np.empty_like(self.next_arm)
        previous[self.next_arm] = np.arange(len(previous))
        return previous

    @cached_property
    def arm_gaps(self) -> Floats:
        """The angle from each arm to the next; a whole turn at a dead end."""
        gaps = (self.arm_angles[self.next_arm] - self.arm_angles) % (2 * np.pi)
        return np.where(self.arm_degrees == 1, 2 * np.pi, gaps)

    @cached_property
    def trims(self) -> Floats:
        """How far out along each arm its junction reaches."""
        return room_on_curved_arms(self)

    @cached_property
    def roadways(self) -> Lines:
        """The middle of each street from where one junction ends to where the next begins, in even steps."""
        start, end = self.trims.reshape(-1, 2).T
        straight = self.lines.resampled(SECTION_SPACING, start, self.lines.lengths - end)
        # Tight bends get shorter steps, or their corners would be cut.
        tight = straight.reduce(np.maximum, turns_of(straight)) > np.radians(14)
        if not tight.any():
            return straight
        return self.lines.resampled(
            np.where(tight, SECTION_SPACING / 2.5, SECTION_SPACING), start, self.lines.lengths - end
        )

    def roadway_tangents(self, roadways: Lines) -> Floats:
        """A roadway starts square to the line from its junction, so that it meets the junction's corners cleanly.

        From there it turns to its own course, gently enough for its inner pavement not to fold.
        """
        angles = bearing(roadways.tangents())
        tips = roadways.tips
        street = roadways.run
        wanted = bearing((roadways.points[tips, :2] - self.arm_places) * np.tile([1, -1], len(self))[:, None])
        twists = wrapped(wanted - angles[tips]).reshape(-1, 2)
        eased_over = np.minimum(EASING * self.reaches[:, None] * np.abs(twists) + 0.01, roadways.lengths[:, None])
        gone = np.stack([roadways.stations, roadways.lengths[street] - roadways.stations], axis=1)
        return heading(angles + dot(twists[street], (1 - gone / eased_over[street]).clip(0)))

    def further_arms(self, arms: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Those of the arms that have a second, a third… arm anticlockwise of them, each time with that arm."""
        other = self.next_arm[arms]
        for steps in range(2, self.arm_degrees.max()):
            more = self.arm_degrees[arms] > steps
            arms = arms[more]
            other = self.next_arm[other[more]]
            yield arms, other

    @cached_property
    def narrower_arms(self) -> Ints:
        """Those that meet a wider one."""
        widest = np.zeros(self.ends.max() + 1)
        reaches = self.reaches.repeat(2)
        np.maximum.at(widest, self.arm_junctions, reaches)
        return np.flatnonzero(reaches < widest[self.arm_junctions])


def turns_of(lines: Lines) -> Floats:
    """The angle by which the lines turn at each point."""
    steps = np.diff(lines.points[:, :2], axis=0)
    turns = np.zeros(len(lines.points))
    turns[1:-1] = np.abs(np.arctan2(cross2(steps[:-1], steps[1:]), dot(steps[:-1], steps[1:])))
    turns[lines.starts] = turns[lines.lasts] = 0
    return turns

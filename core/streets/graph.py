"""The street graph, and the room that its junctions take."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, bearing, expand
from ..geometry.ragged import Lines

KERB_RADIUS = 4.5
SECTION_SPACING = 10.0
NEARLY_STRAIGHT = np.radians(150)  # arms further apart than this run into each other without a corner


class StreetClass(IntEnum):
    """A higher class outranks a lower one where two conflict."""

    LANE = 0
    STREET = 1
    ARTERIAL = 2

    @property
    def width(self) -> float:
        """From kerb to kerb, parking included."""
        return (7.6, 10.8, 17.2)[self]

    @property
    def pavement(self) -> float:
        return (2.6, 3.6, 4.6)[self]


class Stroke(NamedTuple):
    """A street as a source draws it: a line in plan that may cross any other."""

    points: Floats
    street_class: StreetClass


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """A connected planar graph whose streets run from junction to junction.

    Each street has two arms: arm 2s leaves the first junction of street s, and arm 2s + 1 leaves its last.
    """

    lines: Lines
    ends: Ints  # the junctions of each street
    classes: Ints

    def __len__(self) -> int:
        return len(self.classes)

    @cached_property
    def widths(self) -> Floats:
        return np.array([street_class.width for street_class in StreetClass])[self.classes]

    @cached_property
    def pavements(self) -> Floats:
        return np.array([street_class.pavement for street_class in StreetClass])[self.classes]

    @cached_property
    def reaches(self) -> Floats:
        """From the middle of each street to the back of its pavement."""
        return self.widths / 2 + self.pavements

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
        return bearing(self.along_arms(np.minimum(10, self.lines.lengths / 2).repeat(2)) - self.along_arms(0))

    @cached_property
    def arms_in_order(self) -> Ints:
        """All arms, junction by junction and anticlockwise."""
        return np.lexsort((self.arm_angles, self.arm_junctions))

    @cached_property
    def next_arm(self) -> Ints:
        """The arm that comes next anticlockwise at the same junction."""
        order = self.arms_in_order
        junctions = self.arm_junctions[order]
        last = np.diff(junctions, append=-1) != 0
        following = np.empty_like(order)
        following[order] = order[np.where(last, np.searchsorted(junctions, junctions), np.arange(len(order)) + 1)]
        return following

    @cached_property
    def previous_arm(self) -> Ints:
        return np.argsort(self.next_arm)

    @cached_property
    def arm_gaps(self) -> Floats:
        """The angle from each arm to the next; a whole turn at a dead end."""
        gaps = (self.arm_angles[self.next_arm] - self.arm_angles) % (2 * np.pi)
        return np.where(self.arm_degrees == 1, 2 * np.pi, gaps)

    @cached_property
    def trims(self) -> Floats:
        """How far out along each arm its junction reaches: past both rounded kerbs and both pavement corners."""
        arm = np.arange(2 * len(self))
        left = self._corner_room(arm, self.next_arm, self.arm_gaps)
        right = self._corner_room(arm, self.previous_arm, self.arm_gaps[self.previous_arm])
        return np.asarray(np.maximum(left, right) + 1.0)

    @cached_property
    def roadways(self) -> Lines:
        """The middle of each street from where one junction ends to where the next begins, in even steps."""
        start, end = self.trims.reshape(-1, 2).T
        length = self.lines.lengths - start - end
        steps = np.maximum(1, np.ceil(length / SECTION_SPACING)).astype(int)
        street, step = expand(steps + 1)
        return Lines(self.lines.at(street, start[street] + length[street] * step / steps[street]), steps + 1)

    def _corner_room(self, arm: Ints, neighbour: Ints, gap: Floats) -> Floats:
        angle = np.clip(gap, 0.1, NEARLY_STRAIGHT)

        def sides_meet(offsets: Floats) -> Floats:
            return np.asarray((offsets[neighbour // 2] + offsets[arm // 2] * np.cos(angle)) / np.sin(angle))

        corner = np.maximum(sides_meet(self.widths / 2) + KERB_RADIUS, sides_meet(self.reaches))
        taper = 2 + np.abs(self.reaches[neighbour // 2] - self.reaches[arm // 2])
        bend = self.reaches[arm // 2] * np.tan(np.clip(np.pi - gap, 0, 1) / 2)
        return np.where(gap < NEARLY_STRAIGHT, np.maximum(corner, 2), taper + bend)

"""The room that junctions take: how far out along each arm the roadway can begin."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, bearing, norm, wrapped
from ..geometry.ragged import Lines
from .arms import per_arm, points_along_arms

NEARLY_STRAIGHT = np.radians(150)  # arms further apart than this run into each other without a corner
FITTINGS = 4  # the most rounds in which curved arms give more room

SPARE = 1.0  # metres between a corner and the roadway
LEAST_CORNER_ROOM = 2.0  # metres
LEAST_END_ROOM = 4.6  # metres, at a dead end or where only two streets meet
CIRCLE_MARGIN = 2.0  # metres past the pavement of a round junction

# Limits that keep the room finite where arms are nearly parallel, or nearly opposite.
SHARPEST_CORNER = 0.1  # radians
SHARPEST_BEND = 1  # radians off straight
LEAST_SINE = 0.2
OPPOSITE_COSINE = -0.5  # arms that are 120° or more apart do not get in each other's way


class JunctionLayout(NamedTuple):
    """How the arms of a street graph lie round their junctions, in metres and radians."""

    angles: Floats  # (arms,): the direction in which each leaves its junction
    gaps: Floats  # (arms,): the angle from each to the next
    degrees: Ints  # (arms,): how many arms its junction has
    next_arm: Ints  # (arms,): anticlockwise
    previous_arm: Ints  # (arms,)
    half_widths: Floats  # (arms,): from the middle to the kerb
    reaches: Floats  # (arms,): from the middle to the back of the pavement
    circles: Floats | None  # (arms,): the radius of its junction's kerb if that is round, and else 0
    # Each (pairs,): arms that meet a wider one, and an arm two or more places on from each at its junction.
    further_pairs: list[tuple[Ints, Ints]]
    kerb_radius: float

    def take(self, is_kept: Bools) -> "JunctionLayout":
        """Only the arms of this mask, (arms,), which marks all of a junction's or none."""
        kept = np.flatnonzero(is_kept)
        new_numbers = np.cumsum(is_kept) - 1
        return JunctionLayout(
            angles=self.angles[kept],
            gaps=self.gaps[kept],
            degrees=self.degrees[kept],
            next_arm=new_numbers[self.next_arm[kept]],
            previous_arm=new_numbers[self.previous_arm[kept]],
            half_widths=self.half_widths[kept],
            reaches=self.reaches[kept],
            circles=None if self.circles is None else self.circles[kept],
            further_pairs=[
                (new_numbers[arms[is_kept[arms]]], new_numbers[further_arms[is_kept[arms]]])
                for arms, further_arms in self.further_pairs
            ],
            kerb_radius=self.kerb_radius,
        )

    def sharing_a_junction(self, arms: Ints) -> Bools:
        """Which arms, (arms,), leave the junction of one of these, (chosen,)."""
        is_marked = np.zeros(len(self.angles), bool)
        for _ in range(self.degrees[arms].max()):
            is_marked[arms] = True
            arms = self.next_arm[arms]
        return is_marked


def room_on_curved_arms(layout: JunctionLayout, lines: Lines) -> Floats:
    """The metres that junctions take along each arm, (arms,), where `lines` has the middle of each street in plan.

    A corner is built on the chords from the junction to the roadways. As a curved arm gives more room its chord turns,
    which changes the room that is needed, so this takes a few rounds.
    """
    trims = room_on_straight_arms(layout, layout.angles)
    arms = np.arange(len(trims))
    junction_places = lines.points.take(lines.tips, axis=0)
    lengths = per_arm(lines.lengths)
    for _ in range(FITTINGS):
        chords = points_along_arms(lines, arms, trims[arms]) - junction_places.take(arms, axis=0)
        lacking = room_on_straight_arms(layout, bearing(chords)) - norm(chords)
        short = np.flatnonzero((lacking > SPARE / 2) & (trims[arms] < lengths[arms]))
        if not len(short):
            break
        trims[arms[short]] += lacking[short] + SPARE
        # Only at those junctions can the next round find anything new.
        is_unsettled = layout.sharing_a_junction(short)
        layout = layout.take(is_unsettled)
        arms = arms[is_unsettled]
    return trims


def room_on_straight_arms(layout: JunctionLayout, angles: Floats) -> Floats:
    """The metres that junctions would take along each arm, (arms,), if the arms ran straight out at `angles`, (arms,).

    That is past the rounded kerb and the corner of the pavement on both sides.
    """
    turns = wrapped(angles - layout.angles)
    gaps = layout.gaps + turns[layout.next_arm] - turns
    on_arm, on_next_arm = _corner_room(layout, gaps)
    room = np.maximum(on_arm, on_next_arm[layout.previous_arm])
    room = np.maximum(room, _room_past_wider(layout, angles))
    if layout.circles is not None:
        room = np.maximum(room, _circle_room(layout, layout.circles))
    least = np.where(layout.degrees < 3, LEAST_END_ROOM, 0.0)
    return np.asarray(np.maximum(room, least) + SPARE)


def _corner_room(layout: JunctionLayout, gaps: Floats) -> Floats:
    """The metres that the corner after each arm takes, (2, arms): first along that arm, then along the next.

    `gaps` is (arms,): the angle of each corner.
    """
    half_widths = np.stack([layout.half_widths, layout.half_widths[layout.next_arm]])
    reaches = np.stack([layout.reaches, layout.reaches[layout.next_arm]])

    # How far out along both arms their kerbs cross, and the backs of their pavements. `[::-1]` is the other arm's.
    angles = np.clip(gaps, SHARPEST_CORNER, NEARLY_STRAIGHT)
    cosines = np.cos(angles)
    sines = np.sin(angles)
    kerbs_cross = (half_widths[::-1] + half_widths * cosines) / sines
    backs_cross = (reaches[::-1] + reaches * cosines) / sines
    room: Floats = np.maximum(np.maximum(kerbs_cross + layout.kerb_radius, backs_cross), LEAST_CORNER_ROOM)

    # Without a corner, room is needed to taper from one width to the other, and to mitre what bend there is.
    straight = np.flatnonzero(layout.gaps >= NEARLY_STRAIGHT)
    reach, next_reach = reaches.take(straight, axis=1)
    mitre = np.maximum(reach, next_reach) * np.tan(np.clip(np.pi - gaps[straight], 0, SHARPEST_BEND) / 2)
    room[:, straight] = LEAST_CORNER_ROOM + np.abs(reach - next_reach) + mitre
    return room


def _room_past_wider(layout: JunctionLayout, angles: Floats) -> Floats:
    """The metres that each arm needs, (arms,), to get clear of wider arms beyond the next one at its junction.

    `angles` is (arms,): the directions of the arms.
    """
    room = np.zeros(len(angles))
    for arms, further_arms in layout.further_pairs:
        between = angles[further_arms] - angles[arms]
        cosines = np.cos(between)
        reaches = layout.reaches[arms]
        further_reaches = layout.reaches[further_arms]
        backs_cross = (further_reaches + reaches * cosines) / np.abs(np.sin(between)).clip(LEAST_SINE)
        is_in_the_way = (cosines > OPPOSITE_COSINE) & (further_reaches > reaches)
        room[arms] = np.maximum(room[arms], np.where(is_in_the_way, backs_cross, 0.0))
    return room


def _circle_room(layout: JunctionLayout, circles: Floats) -> Floats:
    """The metres along each arm, (arms,), to just past where its pavement leaves that of its round junction.

    `circles` is (arms,): the radius of the junction's kerb. Where that is 0, so is the result.
    """
    pavements = layout.reaches - layout.half_widths
    outer_radii = circles + pavements
    backs_cross = np.sqrt((outer_radii**2 - layout.reaches**2).clip(0))
    return np.asarray(backs_cross + np.where(circles > 0, CIRCLE_MARGIN, 0.0))

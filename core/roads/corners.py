"""The kerb and the back of the pavement round each corner of each junction.

Each arm has one corner: the one after it, between its left side and the right side of the next arm anticlockwise.

                    next arm
                        ^
              :   |     |     |   :                                     J   the junction
              :   o-----M-----o   :         block                       M   a mouth: where an arm's roadway begins
              :   |           |   :                                     o   the kerb at each side of a mouth
        . . . :   |           k   b . . . . . . . .  back of pavement   k   the corner's kerb
                 /             k                                        b   the corner's back: where the backs meet
        --------'             x  k k--o------------  kerb               x   where the two straight kerbs would meet
                                      |
                        J             M - - - - - >  arm
                                      |
        ------------------------------o------------  kerb
        . . . . . . . . . . . . . . . . . . . . . .  back of pavement

A corner has one of four forms:

- Rounded, as above. The kerb is a curve that cuts off x, and all the points of the back lie at b.
- Mitred, where the arms are nearly in line. Kerb and back are one point each.
- Cut square, where the nose between two narrow streets would reach into a wider one.
- Swept, as an arc about J: at a roundabout, at a dead end, and on the outside of a sharp bend.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, bearing, cross2, dot, expand, heading, left_of, norm, unit, with_height
from ..geometry.ragged import Lines
from ..streets.arms import per_arm, streets_of
from ..streets.graph import StreetGraph
from ..streets.room import NEARLY_STRAIGHT

OUTER_BEND = np.radians(205)  # a wider corner than this sweeps round the junction
ARC_STEP = np.radians(15)  # between the points of a swept corner

ROUNDED_POINTS = 7
TIGHT_POINTS = 3  # enough for a kerb whose radius is no more than TIGHT_RADIUS
TIGHT_RADIUS = 2  # metres
MOST_ROUNDED = 0.9  # of the way from the meeting of the kerbs to the nearer mouth
ROUNDING_DEPTH = 1.6  # pavement widths; the middle of a kerb's curve lies at most half this behind a straight kerb
SHARPEST_GAP = 0.1  # radians; a sharper corner is rounded as if it were this sharp

LEAST_SINE = 0.1  # of the angle between two arms whose sides are carried on until they meet
# Radians. Towards no turn and towards a whole one, a mitre would grow without end.
LEAST_MITRE_SWEEP = 1
MOST_MITRE_SWEEP = 5

WIDEST_NOSE = np.radians(120)
NOSE_OVERLAP = 0.3  # the share of a wider street's pavement that a nose may reach into
NOSE_BEHIND = 1  # metres behind the junction at which a nose is still in the way of an arm
NOSE_CUT = 0.99  # of the way from the tip of a nose to the nearer mouth
NOSE_PAVEMENT = 0.7  # the depth of the pavement in front of a cut nose, in pavement widths


class _Mouths(NamedTuple):
    """How the arms' roadways leave their junctions."""

    places: Floats  # (arms, 2): where each roadway begins, in metres
    outward: Floats  # (arms, 2): the unit vector from the junction to there
    sweeps: Floats  # (arms,): radians anticlockwise from that vector to the next arm's; a whole turn at a dead end


def corner_curves(graph: StreetGraph, mouths: Floats, outward: Floats) -> tuple[Lines, Lines]:
    """The kerb, and the back of the pavement, round the corner after each arm: a line in space for each arm.

    The two match point for point. They are level, run towards the next arm, and leave out the points of the mouths.

    `mouths` is (arms, 3): where each arm's roadway begins, in metres.
    `outward` is (arms, 2): the unit vector from the junction to there.
    """
    in_plan = _Mouths(mouths[:, :2], outward, _sweeps(graph, outward))
    half_widths = per_arm(graph.widths / 2)
    reaches = per_arm(graph.reaches)
    kerb_meetings = _meetings(graph, in_plan, half_widths)
    back_meetings = _meetings(graph, in_plan, reaches)

    is_round = graph.arm_circles > 0
    is_swept = is_round | (graph.arm_gaps > OUTER_BEND)
    is_nose = _intrudes(graph, back_meetings, outward) & ~is_round
    counts = _point_counts(graph, in_plan.sweeps, is_swept)
    arms, shares = _spread_along(counts)

    # Every corner starts out rounded, and the other forms then replace their own points.
    kerb = _rounded_kerbs(graph, in_plan, kerb_meetings, arms, shares)
    back = back_meetings.take(arms, axis=0)

    on_mitre = np.flatnonzero(counts[arms] == 1)
    kerb[on_mitre] = kerb_meetings[arms[on_mitre]]

    on_nose = np.flatnonzero(is_nose[arms])
    kerb[on_nose], back[on_nose] = _square_noses(graph, in_plan, back_meetings, arms[on_nose], shares[on_nose])

    on_arc = np.flatnonzero(is_swept[arms])
    kerb[on_arc] = _arcs(graph, in_plan, half_widths, arms[on_arc], shares[on_arc])
    back[on_arc] = _arcs(graph, in_plan, reaches, arms[on_arc], shares[on_arc])

    heights = mouths[arms, 2]
    return Lines(with_height(kerb, heights), counts), Lines(with_height(back, heights), counts)


def _sweeps(graph: StreetGraph, outward: Floats) -> Floats:
    """The radians from each arm's unit vector in `outward`, (arms, 2), anticlockwise to the next arm's: (arms,)."""
    angles = bearing(outward)
    sweeps = (angles[graph.next_arm] - angles) % (2 * np.pi)
    return np.where(graph.arm_degrees == 1, 2 * np.pi, sweeps)


def _point_counts(graph: StreetGraph, sweeps: Floats, is_swept: Bools) -> Ints:
    """How many points the corner after each arm has. All three arrays are (arms,), and `sweeps` is in radians."""
    rounded_points = ROUNDED_POINTS if graph.sizes.kerb_radius > TIGHT_RADIUS else TIGHT_POINTS
    counts = np.where(graph.arm_gaps < NEARLY_STRAIGHT, rounded_points, 1)
    # Without a circle, an arc starts and ends square to its arms, so it is shorter by two quarter turns.
    arc_angles = np.where(graph.arm_circles > 0, sweeps, sweeps - np.pi)
    arc_steps = np.ceil(arc_angles[is_swept] / ARC_STEP).clip(2)
    counts[is_swept] = arc_steps + 1
    return counts


def _spread_along(counts: Ints) -> tuple[Ints, Floats]:
    """For corners of `counts` points, (arms,): the arm of each point, and how far round it is, from 0 to 1.

    Both are (points,). A corner's only point is half way round.
    """
    arms, number = expand(counts)
    steps = counts[arms] - 1
    return arms, np.where(steps > 0, number / steps.clip(1), 0.5)


def _corner_ends(graph: StreetGraph, mouths: _Mouths, offsets: Floats) -> tuple[Floats, Floats]:
    """Where each corner starts, at the left of its arm's mouth, and ends, at the right of the next: each (arms, 2).

    `offsets` is (arms,): the metres from each arm's middle to the edge in question, its kerb or its back.
    """
    to_left = left_of(mouths.outward) * offsets[:, None]
    left_ends = mouths.places + to_left
    right_ends = mouths.places - to_left
    return left_ends, right_ends.take(graph.next_arm, axis=0)


def _meetings(graph: StreetGraph, mouths: _Mouths, offsets: Floats) -> Floats:
    """Where the two sides of each corner meet when they are carried on straight towards the junction: (arms, 2).

    Where they would not meet between the mouths, it is the mitre. `offsets` is (arms,): metres from middle to side.
    """
    start, end = _corner_ends(graph, mouths, offsets)
    next_outward = mouths.outward.take(graph.next_arm, axis=0)
    sine = cross2(mouths.outward, next_outward)
    safe_sine = np.where(np.abs(sine) < 1e-6, 1e-6, sine)
    before_start = cross2(start - end, next_outward) / safe_sine
    crossings = start - mouths.outward * before_start[:, None]
    before_end = dot(end - crossings, next_outward)

    is_corner = (graph.arm_gaps < NEARLY_STRAIGHT) & (sine > LEAST_SINE)
    meets = is_corner & (before_start > 0) & (before_end > 0)
    return np.where(meets[:, None], crossings, _mitres(graph, mouths, offsets))


def _mitres(graph: StreetGraph, mouths: _Mouths, offsets: Floats) -> Floats:
    """Where the wider side of each corner reaches the line that halves the corner's angle: (arms, 2).

    `offsets` is (arms,): metres from each arm's middle to its side.
    """
    wider_offsets = np.maximum(offsets, offsets[graph.next_arm])
    distances = wider_offsets / np.sin(mouths.sweeps.clip(LEAST_MITRE_SWEEP, MOST_MITRE_SWEEP) / 2)
    bisectors = heading(bearing(mouths.outward) + mouths.sweeps / 2)
    return graph.arm_places + bisectors * distances[:, None]


def _rounded_kerbs(graph: StreetGraph, mouths: _Mouths, meetings: Floats, arms: Ints, shares: Floats) -> Floats:
    """Points, (points, 2), on quadratic Bézier curves that cut off the `meetings` of the straight kerbs, (arms, 2).

    `arms` and `shares` are (points,): the corner of each point, and how far round it lies.
    """
    start, end = _corner_ends(graph, mouths, per_arm(graph.widths / 2))
    to_start = start - meetings
    to_end = end - meetings
    room = np.minimum(norm(to_start), norm(to_end)) * MOST_ROUNDED
    setbacks = np.minimum(room, _wanted_setbacks(graph))
    first = meetings + unit(to_start) * setbacks[:, None]
    last = meetings + unit(to_end) * setbacks[:, None]

    rests = 1 - shares
    kerb = np.empty((len(arms), 2))
    for axis in range(2):  # which is much quicker than both at once
        near, control, far = (places[:, axis].take(arms) for places in (first, meetings, last))
        kerb[:, axis] = near * rests**2 + control * 2 * shares * rests + far * shares**2
    return kerb


def _wanted_setbacks(graph: StreetGraph) -> Floats:
    """How many metres from the meeting of the straight kerbs each corner's curve would like to start: (arms,).

    However round the kerb is asked to be, it must stay in front of the back of the pavement.
    """
    pavements = per_arm(graph.pavements)
    narrower_pavements = np.minimum(pavements, pavements[graph.next_arm])
    gaps = graph.arm_gaps.clip(SHARPEST_GAP, NEARLY_STRAIGHT)
    roundest = ROUNDING_DEPTH * narrower_pavements / (np.sin(gaps) / 2)
    return np.minimum(graph.sizes.kerb_radius, roundest)


def _intrudes(graph: StreetGraph, back_meetings: Floats, outward: Floats) -> Bools:
    """Which corners, (arms,), are noses that lie in the way of an arm that is wider than their own two.

    `back_meetings` is (arms, 2): the tip of each corner's block. `outward` is (arms, 2): each arm's unit vector.
    """
    intrudes = np.zeros(len(back_meetings), bool)
    reaches = per_arm(graph.reaches)
    for arms, third_arms in graph.further_arms(graph.narrower_arms):
        to_tip = back_meetings[arms] - graph.arm_places[arms]
        along_third = dot(to_tip, outward[third_arms])
        beside_third = np.abs(cross2(outward[third_arms], to_tip))
        kept_clear = reaches[third_arms] - NOSE_OVERLAP * graph.pavements[streets_of(third_arms)]
        is_in_the_way = (along_third > -NOSE_BEHIND) & (beside_third < kept_clear)
        is_wider = reaches[third_arms] > np.maximum(reaches[arms], reaches[graph.next_arm[arms]])
        intrudes[arms] |= is_in_the_way & is_wider
    return intrudes & (graph.arm_gaps < WIDEST_NOSE)


def _square_noses(
    graph: StreetGraph, mouths: _Mouths, back_meetings: Floats, arms: Ints, shares: Floats
) -> tuple[Floats, Floats]:
    """Points of the kerb and of the back, each (points, 2), on straight cuts across the noses of corners.

    `back_meetings` is (arms, 2): the tips that are cut off. `arms` and `shares` are (points,): the corner of each
    point, and how far across it lies.
    """
    start, end = _corner_ends(graph, mouths, per_arm(graph.reaches))
    to_nearer_mouth = np.minimum(norm(start - back_meetings), norm(end - back_meetings))
    depths = to_nearer_mouth[arms, None] * NOSE_CUT
    next_arms = graph.next_arm[arms]
    outward = mouths.outward[arms]
    next_outward = mouths.outward[next_arms]

    # The ends of the cut, from the tip: the back's lie along each arm, and the kerb's a pavement in front of those.
    pavements = per_arm(graph.pavements)
    back_start = outward * depths
    back_end = next_outward * depths
    kerb_start = back_start - (outward * NOSE_PAVEMENT + left_of(outward)) * pavements[arms, None]
    kerb_end = back_end - (next_outward * NOSE_PAVEMENT - left_of(next_outward)) * pavements[next_arms, None]

    tips = back_meetings[arms]
    share = shares[:, None]
    kerb = tips + kerb_start * (1 - share) + kerb_end * share
    back = tips + back_start * (1 - share) + back_end * share
    return kerb, back


def _arcs(graph: StreetGraph, mouths: _Mouths, offsets: Floats, arms: Ints, shares: Floats) -> Floats:
    """Points, (points, 2), on arcs about the junctions. An arc's radius changes evenly from one arm's to the next's.

    `offsets` is (arms,): metres from each arm's middle to its kerb, or to its back.
    `arms` and `shares` are (points,): the corner of each point, and how far round it lies.
    """
    circles = graph.arm_circles
    radii = np.where(circles > 0, circles + offsets - per_arm(graph.widths / 2), offsets)
    # The angle from each arm at which its side meets the circle.
    side_angles = np.arcsin((offsets / radii).clip(0, 1))

    next_arms = graph.next_arm[arms]
    start_angles = bearing(mouths.outward[arms]) + side_angles[arms]
    arc_angles = mouths.sweeps[arms] - side_angles[arms] - side_angles[next_arms]
    distances = radii[arms] * (1 - shares) + radii[next_arms] * shares
    return graph.arm_places[arms] + heading(start_angles + arc_angles * shares) * distances[:, None]

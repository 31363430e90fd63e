"""The kerb and the back of the pavement round each corner of each junction."""

import numpy as np

from ..base.arrays import Bools, Floats, bearing, cross2, dot, expand, heading, left_of, norm, unit, with_height
from ..geometry.ragged import Lines
from ..streets.graph import StreetGraph
from ..streets.room import NEARLY_STRAIGHT

OUTER_BEND = np.radians(205)  # a wider corner than this sweeps round the junction
ARC_STEP = np.radians(15)


def corner_curves(graph: StreetGraph, mouths: Floats, directions: Floats) -> tuple[Lines, Lines]:
    """Kerb and back, point for point, of the corner between the left of each arm and the right of the next.

    `mouths` is where each arm's roadway begins and `directions` the way it leaves. The curves leave out the points
    that belong to the two roadways.
    """
    following = graph.next_arm
    gaps = graph.arm_gaps
    circles = graph.arm_circles
    half_widths = (graph.widths / 2).repeat(2)
    reaches = graph.reaches.repeat(2)
    radius = graph.sizes.kerb_radius
    lefts = left_of(directions)
    is_round = circles > 0
    sweeps = (bearing(directions[following]) - bearing(directions)) % (2 * np.pi)
    sweeps = np.where(graph.arm_degrees == 1, 2 * np.pi, sweeps)
    is_swept = is_round | (gaps > OUTER_BEND)
    counts = np.where(gaps < NEARLY_STRAIGHT, 7 if radius > 2 else 3, 1)
    counts[is_swept] = np.ceil((sweeps - np.pi * ~is_round)[is_swept] / ARC_STEP).clip(2) + 1
    arm, number = expand(counts)
    along = np.where(counts[arm] > 1, number / (counts[arm] - 1).clip(1), 0.5)[:, None]

    def sides(offsets: Floats) -> tuple[Floats, Floats]:
        reach = lefts * offsets[:, None]
        return mouths[:, :2] + reach, (mouths[:, :2] - reach)[following]

    def meeting(offsets: Floats) -> Floats:
        """Where the two sides meet when carried on. Failing that, the wider one runs to the junction's middle."""
        start, end = sides(offsets)
        mitre = np.maximum(offsets, offsets[following]) / np.sin(sweeps.clip(1, 5) / 2)
        sine = cross2(directions, directions[following])
        back = cross2(start - end, directions[following]) / np.where(np.abs(sine) < 1e-6, 1e-6, sine)
        point = start - directions * back[:, None]
        meets = (gaps < NEARLY_STRAIGHT) & (sine > 0.1) & (back > 0) & (dot(end - point, directions[following]) > 0)
        return np.where(
            meets[:, None], point, graph.arm_places + heading(bearing(directions) + sweeps / 2) * mitre[:, None]
        )

    start, end = sides(half_widths)
    corner = meeting(half_widths)
    back_corner = meeting(reaches)
    to_start = start - corner
    to_end = end - corner
    # However round the kerb is asked to be, it must stay in front of the pavement's own corner.
    narrowest = np.minimum(graph.pavements.repeat(2), graph.pavements[following // 2])
    roundest = 1.6 * narrowest / (np.sin(gaps.clip(0.1, NEARLY_STRAIGHT)) / 2)
    room = np.minimum(np.minimum(norm(to_start), norm(to_end)) * 0.9, np.minimum(radius, roundest))
    first = corner + unit(to_start) * room[:, None]
    last = corner + unit(to_end) * room[:, None]
    kerb = first[arm] * (1 - along) ** 2 + corner[arm] * 2 * along * (1 - along) + last[arm] * along**2
    kerb[counts[arm] == 1] = corner[counts == 1]
    back = back_corner[arm]

    # The nose between two narrow streets is cut off square where it would reach into a wider one.
    cut = np.flatnonzero((_intrudes(graph, back_corner, directions) & ~is_round)[arm])
    depths = np.minimum(*(norm(side - back_corner) for side in sides(reaches)))[arm[cut], None] * 0.99
    kerb[cut] = back[cut]
    for side, which, weight in ((1, arm[cut], 1 - along[cut]), (-1, following[arm[cut]], along[cut])):
        shoulder = directions[which] * depths
        kerb[cut] += (
            shoulder - (lefts[which] * side + directions[which] * 0.7) * graph.pavements[which // 2, None]
        ) * weight
        back[cut] += shoulder * weight

    on_arc = np.flatnonzero(is_swept[arm])
    own = arm[on_arc]
    next_ = following[arm[on_arc]]
    share = along[on_arc, 0]
    for curve, offsets in ((kerb, half_widths), (back, reaches)):
        radii = np.where(is_round, circles + offsets - half_widths, offsets)
        leaves = np.arcsin((offsets / radii).clip(0, 1))  # the angle from the arm at which its side meets the circle
        angles = bearing(directions[own]) + leaves[own] + (sweeps[own] - leaves[own] - leaves[next_]) * share
        curve[on_arc] = (
            graph.arm_places[own] + heading(angles) * (radii[own] * (1 - share) + radii[next_] * share)[:, None]
        )
    return Lines(with_height(kerb, mouths[arm, 2]), counts), Lines(with_height(back, mouths[arm, 2]), counts)


def _intrudes(graph: StreetGraph, corners: Floats, directions: Floats) -> Bools:
    """Which corners lie in the way of a wider arm than their own two."""
    found = np.zeros(len(corners), bool)
    reaches = graph.reaches.repeat(2)
    for arms, other in graph.further_arms(graph.narrower_arms):
        nose = corners[arms] - graph.arm_places[arms]
        wide = reaches[other] - 0.3 * graph.pavements[other // 2]
        is_inside = (dot(nose, directions[other]) > -1) & (np.abs(cross2(directions[other], nose)) < wide)
        found[arms] |= is_inside & (reaches[other] > np.maximum(reaches[arms], reaches[graph.next_arm[arms]]))
    return np.asarray(found & (graph.arm_gaps < np.radians(120)))

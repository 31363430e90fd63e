"""The kerb and the back of the pavement round each corner of each junction."""

import numpy as np

from ..arrays import Floats, bearing, cross2, dot, heading, left_of, norm, with_height
from ..streets.graph import KERB_RADIUS, NEARLY_STRAIGHT, StreetGraph

ARC_POINTS = 7
OUTER_BEND = np.radians(205)  # a wider corner than this sweeps round the junction


def corner_curves(graph: StreetGraph, mouths: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Kerb and back of the corner between the left of each arm and the right of the next.

    `mouths` is where each arm's roadway begins and `directions` the way it leaves. Both curves have the shape
    (arms, ARC_POINTS, 3), and leave out the points that belong to the two roadways.
    """
    following, gaps = graph.next_arm, graph.arm_gaps
    half_widths, reaches = (graph.widths / 2).repeat(2), graph.reaches.repeat(2)
    lefts = left_of(directions)
    along = np.linspace(0, 1, ARC_POINTS)[None, :, None]
    junctions = graph.along_arms(0)[:, :2]

    def sides(offsets: Floats) -> tuple[Floats, Floats]:
        reach = lefts * offsets[:, None]
        return mouths[:, :2] + reach, (mouths[:, :2] - reach)[following]

    def meeting(start: Floats, end: Floats) -> Floats:
        """Where the two sides meet when carried on into the junction, or halfway if they do not."""
        sine = cross2(directions, directions[following])
        back = cross2(start - end, directions[following]) / np.where(np.abs(sine) < 1e-6, 1e-6, sine)
        point = start - directions * back[:, None]
        meets = (gaps < NEARLY_STRAIGHT) & (sine > 0.1) & (back > 0) & (dot(end - point, directions[following]) > 0)
        return np.where(meets[:, None], point, (start + end) / 2)

    def swept(offsets: Floats) -> Floats:
        sweep = (bearing(directions[following]) - bearing(directions) - np.pi + 1) % (2 * np.pi) - 1
        angles = bearing(lefts)[:, None] + sweep[:, None] * along[..., 0]
        radii = offsets[:, None, None] * (1 - along) + offsets[following, None, None] * along
        return np.asarray(junctions[:, None] + heading(angles) * radii)

    start, end = sides(half_widths)
    corner, back_corner = meeting(start, end), meeting(*sides(reaches))
    to_start, to_end = start - corner, end - corner
    room = np.minimum(np.minimum(norm(to_start), norm(to_end)) * 0.9, KERB_RADIUS)
    first = corner + to_start * (room / np.maximum(norm(to_start), 1e-9))[:, None]
    last = corner + to_end * (room / np.maximum(norm(to_end), 1e-9))[:, None]
    kerb = first[:, None] * (1 - along) ** 2 + corner[:, None] * 2 * along * (1 - along) + last[:, None] * along**2

    outer = (gaps > OUTER_BEND)[:, None, None]
    kerb = np.where(outer, swept(half_widths), kerb)
    back = np.where(outer, swept(reaches), back_corner[:, None])
    return with_height(kerb, mouths[:, 2:]), with_height(back, mouths[:, 2:])

"""Finding the lots of bands that overlap each other or a pavement."""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Geometries, Ints
from ..base.stages import StepMemory
from ..geometry.content import row_keys, run_keys
from ..geometry.insets import mitred
from ..geometry.ragged import Rings
from ..geometry.squares import Boxes
from .stretches import Stretches

# Metres.
CONTACT = 0.02  # lots are shrunk by this, so that those which only touch do not count as overlapping
LONGEST_MITRE = 0.3  # along x or y, by which a sharp corner may move when they are

# Square metres.
SMALLEST_LOT = 4
LEAST_SWEEP = 1e-6  # that an edge must sweep round a point, to be past all doubt from rounding


class LotOverlaps(NamedTuple):
    is_sound: Bools  # (lots,): it has room, and crosses neither itself nor a pavement
    earlier: Ints  # (overlaps,): the index of one of two sound lots that overlap, in rising order
    later: Ints  # (overlaps,): that of the other


def find_overlaps(lots: Rings, pavements: Stretches, memory: StepMemory) -> LotOverlaps:
    """Among `lots`, which are rings in plan or in space."""
    is_sound, meets_another = _examined(lots, pavements, memory).T
    rivals = np.flatnonzero(is_sound & meets_another)
    earlier, later = rivals[_overlapping_pairs(_shrunk_polygons(lots.take(rivals)))]
    return LotOverlaps(is_sound, earlier, later)


def _examined(lots: Rings, pavements: Stretches, memory: StepMemory) -> Bools:
    """Whether each lot is sound, and whether it overlaps another: (lots, 2). Only what is near a change is examined."""
    squares = pavements.squares
    boxes = Boxes.round(lots).grown(LONGEST_MITRE)
    lot_keys = run_keys(lots.counts, lots.points[:, :2])
    surroundings = squares.sums_under(boxes, pavements.square_keys + squares.keys_of(boxes, lot_keys))

    def examine(new: Ints) -> Bools:
        """From (new lots,) to (new lots, 2)."""
        is_near = squares.marked_by(boxes.take(new))
        near = squares.touching(boxes, is_near)
        backs = pavements.lines.take(squares.touching(pavements.boxes, is_near)).to_shapely()
        return np.asarray(_examine(lots.take(near), backs)[np.searchsorted(near, new)])

    return memory.rows("overlaps", row_keys(lot_keys, surroundings), examine)


def _examine(lots: Rings, backs: Geometries) -> Bools:
    """Whether each lot is sound, and whether it overlaps another: (lots, 2). `backs` is (lines,): the pavements."""
    valid = np.flatnonzero((lots.counts > 2) & (lots.areas > SMALLEST_LOT))
    doubtful = valid[~_is_star_shaped(lots)[valid]]
    valid = np.setdiff1d(valid, doubtful[~shapely.is_valid(lots.take(doubtful).to_shapely())])
    shrunk = _shrunk_polygons(lots.take(valid))
    _, over_pavement = shapely.STRtree(shrunk).query(backs, "intersects")

    verdicts = np.zeros((len(lots), 2), bool)
    verdicts[np.delete(valid, over_pavement), 0] = True
    verdicts[valid[_overlapping_pairs(shrunk)], 1] = True
    return verdicts


def _is_star_shaped(lots: Rings) -> Bools:
    """Which lots, (lots,), go just once round the mean of their corners and never turn back, so cannot cross."""
    x, y = (values - lots.spread(lots.reduce(np.add, values) / lots.counts) for values in lots.points.T[:2])
    next_x = x[lots.next_vertex]
    next_y = y[lots.next_vertex]
    goes_forward = lots.reduce(np.minimum, x * next_y - y * next_x) > LEAST_SWEEP
    laps = lots.reduce(np.add, ((y < 0) & (next_y >= 0)).astype(int))
    return np.asarray(goes_forward & (laps == 1))


def _overlapping_pairs(polygons: Geometries) -> Ints:
    """The earlier and the later of each two `polygons`, (polygons,), that meet: (2, pairs), sorted by the earlier."""
    pairs = shapely.STRtree(polygons).query(polygons)
    pairs = pairs[:, pairs[0] < pairs[1]]
    return np.asarray(pairs[:, shapely.intersects(*polygons[pairs])])


def _shrunk_polygons(lots: Rings) -> Geometries:
    """The lots as polygons in plan, (lots,), with every edge moved inward by CONTACT."""
    flat = lots.moved_to(lots.points[:, :2])
    moves = mitred(flat, np.full(len(flat.points), CONTACT)) - flat.points
    return flat.moved_to(flat.points + moves.clip(-LONGEST_MITRE, LONGEST_MITRE)).to_shapely()

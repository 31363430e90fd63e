"""Courtyards: the land that a band of lots encloses."""

import math

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, Ints, index_in_group
from ..base.stages import StepMemory
from ..geometry.content import group_keys, row_keys, run_keys
from ..geometry.ragged import Lines, Rings

# Square metres.
SMALLEST_COURTYARD = 150.0
LARGEST_COURTYARD = 9000.0

# Metres.
CORE_SHRINKING = 3.5  # a core loses its parts that are narrower than twice this
CORE_REGROWTH = 3.4  # a little less, which keeps it off the lots
TOLERANCE = 0.01  # by which a courtyard's outline is simplified

# An edit leaves noise in the last digits of far blocks, which grows with the length of all streets, and so with the
# city's area. What a courtyard is drawn from is rounded to a grain well above that: a few nanometres to the km².
GRAIN = 3e-15  # metres for each square metre


def courtyards_in(rears: Rings, lots: Rings, rear_of_lot: Ints, size: float, memory: StepMemory) -> tuple[Rings, Ints]:
    """The courtyards inside the `rears` of bands, as rings in plan; and the rear of each, (courtyards,).

    `rear_of_lot` is (lots,): the rear that each of the bands' `lots` lies round. `size` is the city's, in metres.
    """
    grain = 2.0 ** round(math.log2(GRAIN * size**2))  # a power of two, so that equal edges stay equal
    rears = _rounded(rears, grain)
    lots = _rounded(lots, grain)
    lot_keys = run_keys(lots.counts, lots.points.view(np.uint64))
    keys = row_keys(run_keys(rears.counts, rears.points.view(np.uint64)), group_keys(rear_of_lot, lot_keys, len(rears)))

    def draw(new: Ints) -> Geometries:
        """For rears, (new,): a list of the outlines in each, (new,)."""
        cores, parents = _cores(rears.take(new))
        is_near = np.isin(rear_of_lot, new[parents])
        outlines, core = _clear_of_lots(cores, new[parents], lots.take(is_near), rear_of_lot[is_near])
        by_rear = np.empty(len(new), object)
        by_rear.fill(())
        for rear, points in zip(parents[core].tolist(), Lines(outlines.points, outlines.counts).split(), strict=True):
            by_rear[rear] += (points.copy(),)
        return by_rear

    by_rear = memory.rows("courtyards", keys, draw).tolist()
    outlines = Lines.of([points for in_rear in by_rear for points in in_rear])
    counts = np.array([len(in_rear) for in_rear in by_rear], int)
    return Rings.unlabelled(outlines.points, outlines.counts), np.repeat(np.arange(len(rears)), counts)


def _rounded(rings: Rings, grain: float) -> Rings:
    """The same rings in plan, to so many metres."""
    points: Floats = np.rint(rings.points[:, :2] / grain) * grain + 0.0  # which leaves no negative zero
    return rings.moved_to(np.ascontiguousarray(points))


def _cores(rears: Rings) -> tuple[Rings, Ints]:
    """The land inside the rears that is large enough, as rings without narrow parts; and the rear of each, (cores,)."""
    inside = shapely.make_valid(rears.to_shapely(), method="structure", keep_collapsed=False)
    shrunk = shapely.buffer(inside, -CORE_SHRINKING, join_style="mitre")
    cores, parents = Rings.from_shapely(shapely.buffer(shrunk, CORE_REGROWTH, join_style="mitre"))
    is_courtyard = (cores.areas > SMALLEST_COURTYARD) & (cores.areas < LARGEST_COURTYARD)
    return cores.take(is_courtyard), parents[is_courtyard]


def _clear_of_lots(cores: Rings, rear_of_core: Ints, lots: Rings, rear_of_lot: Ints) -> tuple[Rings, Ints]:
    """The large parts of the cores that no lot of their block covers, as rings; and the core of each, (parts,).

    Cores are drawn from the lots' corners, and take no heed of a lot that reaches past its neighbours.
    `rear_of_core` is (cores,), and `rear_of_lot` (lots,).
    """
    polygons = cores.to_shapely()
    lot_polygons = lots.to_shapely()
    core, lot = shapely.STRtree(lot_polygons).query(polygons, "intersects")
    # In the order of their content, which does not depend on what else is in the tree.
    order = np.lexsort((run_keys(lots.counts, lots.points)[lot], core))
    order = order[rear_of_core[core[order]] == rear_of_lot[lot[order]]]
    touched, row = np.unique(core[order], return_inverse=True)
    columns = index_in_group(row)
    intruders = np.full((len(touched), columns.max(initial=0) + 1), None)
    intruders[row, columns] = lot_polygons[lot[order]]
    polygons[touched] = shapely.difference(polygons[touched], shapely.union_all(intruders, axis=1))

    parts, parents = shapely.get_parts(polygons, return_index=True)
    is_usable = (shapely.area(parts) > SMALLEST_COURTYARD) & (shapely.get_num_interior_rings(parts) == 0)
    outlines, part = Rings.from_shapely(shapely.simplify(parts[is_usable], TOLERANCE))
    return outlines, parents[is_usable][part]

"""Which squares of the land need their props placed again, and putting those among the ones that stay."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Bools, Floats, Keys, as_complex
from ..geometry.content import row_keys, run_keys
from ..geometry.mesh import Instances, merge_instances
from ..geometry.patching import changed_squares, squares_of
from ..geometry.squares import Boxes, Squares
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..roads.network import Roads
from .site import PropSite

INFLUENCE = 10.0  # metres: nothing further from a prop decides anything about it


def street_boxes(roads: Roads) -> Boxes:
    """Round each street: all the land on which it has a say about a prop."""
    return Boxes.round(roads.graph.lines).grown(roads.graph.reaches + INFLUENCE)


def street_keys(squares: Squares, roads: Roads) -> Keys:
    """A key for each square, (rows, columns), of all that is known of the streets near it."""
    graph = roads.graph
    courses = run_keys(roads.roadways.counts, roads.roadways.points, roads.structures)
    junctions = np.column_stack([graph.arm_places, graph.arm_degrees, graph.arm_circles]).reshape(len(graph), -1)
    keys = row_keys(courses, junctions, graph.middles(), graph.classes, graph.widths, graph.reaches, *roads.lanes())
    return squares.keys_of(street_boxes(roads), keys)


def path_keys(squares: Squares, ground: Ground) -> Keys:
    """A key for each square, (rows, columns), of the parks' paths near it, to their last digit."""
    paths = ground.paths
    keys = run_keys(paths.counts, paths.points.view(np.uint64)[:, :2])
    return squares.keys_of(Boxes.round(paths).grown(INFLUENCE), keys)


def land_values(ground: Ground, cover: Cover) -> list[Floats]:
    """The values of the ground and its cover on the finest grid, each (rows, columns). No edit changes the others."""
    grids = [ground.built_distance, ground.parkland, ground.heights[0], *(nest[0] for nest in vars(cover).values())]
    return [grid.values for grid in grids]


def changed_land(squares: Squares, axis: Floats, before: Sequence[Floats], after: Sequence[Floats]) -> Bools:
    """The squares, (rows, columns), near which the `land_values` differ. `axis` is the finest grid's, (its rows,)."""
    of_nodes = squares_of(axis)
    rows, columns = np.nonzero(changed_squares(before, after))
    low = of_nodes.start + np.stack([columns, rows], axis=1) * of_nodes.side
    high = low + of_nodes.side
    # The values on a grid's edge hold for all the land beyond it.
    boxes = Boxes(np.where(low < axis[0], -np.inf, low), np.where(high > axis[-1], np.inf, high))
    return squares.marked_by(boxes.grown(INFLUENCE + axis[1] - axis[0]))


def renewed(site: PropSite, earlier: Sequence[Instances], placed: Sequence[Instances]) -> tuple[Instances, ...]:
    """The props of `placed` in the site's stale squares, and the `earlier` ones in the others: a table for each module.

    The rows are sorted by their places, so their order does not tell which of them are new.
    """

    def is_stale(table: Instances) -> Bools:
        """For each row, (instances,)."""
        return np.asarray(site.is_stale.take(site.squares.numbers(table.positions)))

    old_tables = {table.module: table for table in earlier}
    new_tables = {table.module: table.where(is_stale(table)) for table in placed}
    tables = []
    for module in sorted(old_tables | new_tables):
        old = old_tables.get(module)
        parts = [old.where(~is_stale(old))] if old else []
        if module in new_tables:
            parts.append(new_tables[module])
        for table in merge_instances(parts):
            is_as_before = table is old
            tables.append(table if is_as_before else table.take(np.argsort(as_complex(table.positions), kind="stable")))
    return tuple(tables)

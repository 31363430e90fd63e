"""Streets come back from a mesh as they went in, whatever was read before."""

import numpy as np
import pytest

from cityloom.core.base.arrays import heading, with_height
from cityloom.core.geometry.ragged import Lines
from cityloom.core.inputs.drawing import as_streets, as_wires


def either_way(points):
    outline = tuple(map(tuple, points))
    return min(outline, outline[::-1])


@pytest.mark.parametrize("seed", range(4))
def test_gentle_lines_are_chained_again_from_shuffled_edges_after_each_change(seed):
    random = np.random.default_rng(seed)
    steps = [20 * heading(random.uniform(-0.3, 0.3, count).cumsum()) for count in random.integers(2, 20, 90)]
    lines = [(random.uniform(-900, 900, 2) + line.cumsum(axis=0)).round(2) for line in steps]
    classes = random.integers(0, 4, len(lines))
    for change in range(4):
        lines[change][0] += 1
        classes[10 + change] = (classes[10 + change] + 1) % 4
        lines = [line.round(2) for line in lines]
        wires = as_wires(Lines.of([with_height(line, 0) for line in lines]), classes, np.zeros(len(lines)))
        if change % 2:
            order = random.permutation(len(wires.edges))
            wires = wires._replace(edges=random.permuted(wires.edges[order], axis=1), classes=wires.classes[order])
        for _ in range(2):
            read = sorted((either_way(street.points), street.street_class) for street in as_streets(wires))
            assert read == sorted(zip(map(either_way, lines), classes, strict=True))


def test_a_ring_begins_and_ends_at_its_first_edge():
    corners = (100 * heading(np.arange(13) % 12 * np.pi / 6)).round(2)
    wires = as_wires(Lines.of([with_height(corners, 0)]), np.zeros(1, int), np.zeros(1))
    (street,) = as_streets(wires._replace(is_junction=np.zeros(12, bool)))
    assert street.points == tuple(map(tuple, corners))

"""Streets as the vertices and edges of a mesh, and back."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, cross2, dot
from ..geometry.ragged import Lines
from .edits import DrawnStreet

CORNER = np.radians(40)  # a sharper turn is built as a junction of two streets


class Wires(NamedTuple):
    points: Floats
    is_junction: Bools
    edges: Ints
    classes: Ints
    widths: Floats


def as_wires(lines: Lines, classes: Ints, widths: Floats) -> Wires:
    """Lines that end at the same place share a vertex there."""
    _, firsts, shared = np.unique(lines.points[lines.tips, :2].round(2), axis=0, return_index=True, return_inverse=True)
    vertex = np.arange(len(lines.points))
    vertex[lines.tips] = lines.tips[firsts][shared.ravel()]
    used, vertex = np.unique(vertex, return_inverse=True)
    edges = np.c_[vertex[lines.segments], vertex[lines.segments + 1]]
    street = lines.run[lines.segments]
    return Wires(lines.points[used], np.isin(used, lines.tips), edges, classes[street], widths[street])


def as_streets(wires: Wires) -> tuple[DrawnStreet, ...]:
    """Edges are chained for as long as nothing branches, turns a corner, or changes its class or width."""
    points = wires.points[:, :2]
    edges = wires.edges.tolist()
    kinds = list(zip(wires.classes.clip(0, 3).tolist(), wires.widths.clip(0).round(3).tolist(), strict=True))
    meeting = defaultdict(list)
    for number, ends in enumerate(edges):
        for end in ends:
            meeting[end].append(number)
    bends = [(v, *pair) for v, pair in meeting.items() if len(pair) == 2 and kinds[pair[0]] == kinds[pair[1]]]
    vertex, one, other = np.array(bends, int).reshape(-1, 3).T
    before, after = (points[wires.edges[edge].sum(axis=1) - vertex] - points[vertex] for edge in (one, other))
    is_gentle = np.abs(np.arctan2(cross2(-before, after), dot(-before, after))) < CORNER
    passes = set(vertex[is_gentle & ~wires.is_junction[vertex]].tolist())

    places = list(map(tuple, points.round(4).tolist()))
    seen = set()
    streets = []
    for first, ends in enumerate(edges):
        if first in seen:
            continue
        seen.add(first)
        chain = list(ends)
        for _ in range(2):
            while chain[-1] in passes and (onward := [edge for edge in meeting[chain[-1]] if edge not in seen]):
                seen.add(onward[0])
                chain.append(sum(edges[onward[0]]) - chain[-1])
            chain.reverse()
        streets.append(DrawnStreet(tuple(places[number] for number in chain), *kinds[first]))
    return tuple(streets)

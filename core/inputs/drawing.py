"""Streets as the vertices and edges of a mesh, and back."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, cross2, dot
from ..geometry.ragged import Lines
from .edits import DrawnStreet

CORNER = np.radians(40)  # a sharper turn is built as a junction of two streets
HIGHEST_CLASS = 3  # of `StreetClass`
# Decimals of a metre.
JUNCTION_DECIMALS = 2  # to which the ends of two lines must agree to be joined
WIDTH_DECIMALS = 3
POSITION_DECIMALS = 4


class Wires(NamedTuple):
    """A mesh without faces, whose edges are pieces of streets."""

    points: Floats  # (vertices, 3)
    is_junction: Bools  # (vertices,): whether streets end there, even if they could carry on
    edges: Ints  # (edges, 2): the vertices of each
    classes: Ints  # (edges,): each a `StreetClass`
    widths: Floats  # (edges,): metres from kerb to kerb, or 0 for the width of its class


def as_wires(lines: Lines, classes: Ints, widths: Floats) -> Wires:
    """A mesh from a line in space for each street. Lines that end at the same place in plan share a vertex there.

    `classes` and `widths` are (streets,).
    """
    tips = lines.tips
    tip_places = lines.points[tips, :2].round(JUNCTION_DECIMALS)
    _, first_tip_at_place, place_of_tip = np.unique(tip_places, axis=0, return_index=True, return_inverse=True)
    # Each point stands for itself, except that the first tip at a place stands for all that are there.
    stand_ins = np.arange(len(lines.points))
    stand_ins[tips] = tips[first_tip_at_place][place_of_tip.ravel()]
    point_of_vertex, vertex_of_point = np.unique(stand_ins, return_inverse=True)

    street_of_edge = lines.run[lines.segments]
    return Wires(
        points=lines.points[point_of_vertex],
        is_junction=np.isin(point_of_vertex, tips),
        edges=np.c_[vertex_of_point[lines.segments], vertex_of_point[lines.segments + 1]],
        classes=classes[street_of_edge],
        widths=widths[street_of_edge],
    )


def as_streets(wires: Wires) -> tuple[DrawnStreet, ...]:
    """The edges, chained into streets for as long as nothing branches, turns a corner, or changes class or width."""
    edges = wires.edges.tolist()
    classes = wires.classes.clip(0, HIGHEST_CLASS).tolist()
    widths = wires.widths.clip(0).round(WIDTH_DECIMALS).tolist()
    edges_at = defaultdict(list)
    for edge, ends in enumerate(edges):
        for vertex in ends:
            edges_at[vertex].append(edge)
    through_vertices = _through_vertices(wires, edges_at, classes, widths)
    used_edges: set[int] = set()

    def extend(chain: list[int]) -> None:
        """Add vertices to the end of a chain, for as long as its street carries on."""
        while chain[-1] in through_vertices:
            onward = [edge for edge in edges_at[chain[-1]] if edge not in used_edges]
            if not onward:  # it has come full circle
                return
            used_edges.add(onward[0])
            first, second = edges[onward[0]]
            chain.append(second if first == chain[-1] else first)

    places = [(x, y) for x, y in wires.points[:, :2].round(POSITION_DECIMALS).tolist()]
    streets = []
    for edge, ends in enumerate(edges):
        if edge in used_edges:
            continue
        used_edges.add(edge)
        chain = list(ends)
        extend(chain)
        chain.reverse()
        extend(chain)
        chain.reverse()
        streets.append(DrawnStreet(tuple(places[vertex] for vertex in chain), classes[edge], widths[edge]))
    return tuple(streets)


def _through_vertices(
    wires: Wires, edges_at: dict[int, list[int]], classes: list[int], widths: list[float]
) -> set[int]:
    """The vertices through which a street carries on: no junctions, where just two like edges meet at a gentle angle.

    `edges_at` lists the edges at each vertex. `classes` and `widths` have an entry for each edge.
    """
    bends = []
    for vertex, edges in edges_at.items():
        if len(edges) == 2:
            first, second = edges
            if classes[first] == classes[second] and widths[first] == widths[second]:
                bends.append((vertex, first, second))
    vertices, first_edges, second_edges = np.array(bends, int).reshape(-1, 3).T

    # The sum of an edge's two vertices, less one of them, is the other.
    before = wires.edges[first_edges].sum(axis=1) - vertices
    after = wires.edges[second_edges].sum(axis=1) - vertices
    points = wires.points[:, :2]
    arriving = -(points[before] - points[vertices])
    leaving = points[after] - points[vertices]
    turns = np.arctan2(cross2(arriving, leaving), dot(arriving, leaving))
    carries_on = (np.abs(turns) < CORNER) & ~wires.is_junction[vertices]
    return set(vertices[carries_on].tolist())

"""Streets as the vertices and edges of a mesh, and back."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Bools, Floats, Ints, cross2, dot, ranges
from ..geometry.ragged import Lines
from .edits import DrawnStreet

CORNER = np.radians(40)  # a sharper turn is built as a junction of two streets
HIGHEST_CLASS = 3  # of `StreetClass`
LARGE_MESH = 500  # edges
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


class _Chained(NamedTuple):
    """Streets as columns."""

    lines: Lines  # in plan
    lowest_edges: Ints  # (streets,): they rise
    classes: Ints  # (streets,)
    widths: Floats  # (streets,)


# A whole city's streets are read at every update, and making their tuples takes longer than all the rest.
_last_large_reading: tuple[_Chained, tuple[DrawnStreet, ...]] | None = None


def as_streets(wires: Wires) -> tuple[DrawnStreet, ...]:
    """The edges, chained into streets for as long as nothing branches, turns a corner, or changes class or width.

    The streets come in the order of their lowest edges, and each runs the way that this edge does.
    """
    global _last_large_reading
    if not len(wires.edges):
        return ()
    classes = wires.classes.clip(0, HIGHEST_CLASS)
    widths = wires.widths.clip(0).round(WIDTH_DECIMALS)
    vertices, counts, lowest_edges = _chains(wires.edges, _links(wires, classes, widths))
    lines = Lines(wires.points[:, :2].round(POSITION_DECIMALS).take(vertices, axis=0), counts)
    chained = _Chained(lines, lowest_edges, classes[lowest_edges], widths[lowest_edges])

    if _last_large_reading:
        streets = _streets_again(chained, *_last_large_reading)
    else:
        streets = _streets_along(lines, chained.classes, chained.widths)
    if len(wires.edges) > LARGE_MESH:
        _last_large_reading = (chained, streets)
    return streets


def _streets_again(chained: _Chained, last: _Chained, last_streets: tuple[DrawnStreet, ...]) -> tuple[DrawnStreet, ...]:
    """The streets, of which only those are made anew that differ from the last with the same lowest edge."""
    lines = chained.lines
    earlier = np.searchsorted(last.lowest_edges, chained.lowest_edges).clip(max=len(last_streets) - 1)
    is_new = lines.counts != last.lines.counts[earlier]
    is_new |= (chained.classes != last.classes[earlier]) | (chained.widths != last.widths[earlier])
    earlier_points = last.lines.points.take(ranges(last.lines.starts[earlier], lines.counts), axis=0, mode="clip")
    is_new[lines.run[np.flatnonzero(lines.points != earlier_points) // 2]] = True

    streets = [last_streets[street] for street in earlier.tolist()]
    new_streets = _streets_along(lines.take(is_new), chained.classes[is_new], chained.widths[is_new])
    for number, street in zip(np.flatnonzero(is_new).tolist(), new_streets, strict=True):
        streets[number] = street
    return tuple(streets)


def _streets_along(lines: Lines, classes: Ints, widths: Floats) -> tuple[DrawnStreet, ...]:
    """A street for each line in plan. `classes` and `widths` are (lines,)."""
    x, y = lines.points.T.tolist()
    places = tuple(zip(x, y, strict=True))
    outlines = [
        places[start : last + 1] for start, last in zip(lines.starts.tolist(), lines.lasts.tolist(), strict=True)
    ]
    return tuple(map(DrawnStreet, outlines, classes.tolist(), widths.tolist()))


def _links(wires: Wires, classes: Ints, widths: Floats) -> Ints:
    """Where a street carries on: at a vertex that is no junction, where just two like edges meet at a gentle angle.

    The result is (2, links): the ends of both edges there. Edge e has the ends 2e and 2e + 1, at its two vertices, so
    `end ^ 1` is its other end. `classes` and `widths` are (edges,).
    """
    vertices = wires.edges.ravel()
    is_bend = (np.bincount(vertices, minlength=len(wires.points)) == 2) & ~wires.is_junction
    ends = np.flatnonzero(is_bend[vertices])
    links = ends[np.argsort(vertices[ends], kind="stable")].reshape(-1, 2).T

    points = np.ascontiguousarray(wires.points[:, :2])
    before, after = points.take(vertices[links ^ 1], axis=0)
    here = points.take(vertices[links[0]], axis=0)
    arriving = -(before - here)
    leaving = after - here
    turns = np.arctan2(cross2(arriving, leaving), dot(arriving, leaving))
    first, second = links // 2
    is_alike = (classes[first] == classes[second]) & (widths[first] == widths[second])
    return links.compress(is_alike & (np.abs(turns) < CORNER), axis=1)


def _chains(edges: Ints, links: Ints) -> tuple[Ints, Ints, Ints]:
    """The vertices of all chains of edges in turn, (points,), how many each has, and its lowest edge; both (chains,).

    `edges` is (edges, 2), and `links` is (2, links), from `_links`.
    """
    edge_count = len(edges)
    linked = coo_matrix((np.ones(links.shape[1]), links // 2), (edge_count, edge_count))
    _, chain = connected_components(linked, directed=False)  # they are numbered as their first edges come
    _, lowest_edges, lengths = np.unique(chain, return_index=True, return_counts=True)

    # A ring is opened at the first vertex of its lowest edge.
    link_chains = chain[links[0] // 2]
    is_ring = np.bincount(link_chains, minlength=len(lengths)) == lengths
    links = links.compress(~(is_ring[link_chains] & (links[0] == 2 * lowest_edges[link_chains])), axis=1)

    # Whoever enters an edge by an end enters another by `onward`, after so many `steps`. Each round doubles them.
    ends = np.arange(2 * edge_count)
    onward = ends.copy()
    onward[links ^ 1] = links[::-1]
    steps = (onward != ends).astype(int)
    for _ in range(int(lengths.max()).bit_length()):
        steps += steps[onward]
        onward = onward[onward]

    # An edge is entered by that end from which the way leads where it does from the lowest edge's first.
    entries = ends[::2] + (onward[::2] != onward[2 * lowest_edges][chain])
    counts = lengths + 1
    places = (np.cumsum(counts) - 1)[chain] - steps[entries]  # of the vertex at which each edge is left
    vertices = np.empty(counts.sum(), int)
    vertices[places] = edges.ravel()[entries ^ 1]
    vertices[places - 1] = edges.ravel()[entries]
    return vertices, counts, lowest_edges

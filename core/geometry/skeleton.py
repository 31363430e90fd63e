"""The straight skeleton of a polygon with holes.

The outline moves inward as a front, from one event to the next. Events are not told apart: at each, whatever
touches is joined, edges that lie against each other cancel, and the rest are linked up again. So any number of
them may happen at once.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, as_complex, cross2, norm, unit
from .ragged import Rings

# For each try: how near things must be to touch, and how far corners are shaken, as a share of their shorter edge.
ATTEMPTS = ((1e-7, 0.0), (1e-5, 0.0), (1e-9, 1e-6), (1e-10, 3e-6), (1e-8, 1e-5))
WELD = 1e-5  # nodes joined by a shorter arc are one
FLATNESS = 1e-3  # how far a corner may lie from its face's plane
MOST_CORNERS = 600  # the work grows with the cube of their number


class Skeleton(NamedTuple):
    """One anticlockwise face for each edge of the outline, beginning with that edge."""

    nodes: Floats  # the outline's corners come first; z is the distance that the front has moved
    faces: list[list[int]]
    attempt: int  # the row of ATTEMPTS that gave it


class _Tangled(Exception):
    """Rounding has left the front in a state that exact arithmetic never would."""


def straight_skeleton(outline: Rings) -> Skeleton | None:
    """The skeleton of an anticlockwise ring and its clockwise holes, which follow it.

    None if the rings cross, touch, repeat a point or have too many corners, or if no result passes the checks.
    """
    local = outline.moved_to(outline.points - outline.points[0])
    if len(local.points) > MOST_CORNERS or not _is_plain(local):
        return None
    lengths = norm(local.edges)
    room = np.minimum(lengths, lengths[local.previous_vertex])[:, None]
    for attempt, (tolerance, shake) in enumerate(ATTEMPTS):
        shift = shake and np.random.default_rng(attempt).uniform(-shake, shake, local.points.shape) * room
        try:
            nodes, faces = _Front(local.moved_to(local.points + shift), tolerance).swept()
        except _Tangled:
            continue
        nodes[: len(lengths), :2] = local.points
        if _is_sound(local, faces_of(nodes, faces)):
            nodes[:, :2] += outline.points[0]
            nodes[: len(lengths), :2] = outline.points
            return Skeleton(nodes, faces, attempt)
    return None


def faces_of(nodes: Floats, faces: list[list[int]]) -> Rings:
    return Rings.unlabelled(nodes[[node for face in faces for node in face]], np.array([len(face) for face in faces]))


def _is_plain(outline: Rings) -> bool:
    if outline.counts.min() < 3 or not np.isfinite(outline.points).all() or norm(outline.edges).min() <= WELD:
        return False
    rings = shapely.linearrings(outline.points, indices=outline.run)
    polygon = shapely.Polygon(rings[0], list(rings[1:]))
    return bool(outline.areas[0] > 0 and (outline.areas[1:] < 0).all() and polygon.is_valid)


def _is_sound(outline: Rings, faces: Rings) -> bool:
    """Whether the faces are plane and tile the outline.

    Each arc bounds two faces, once each way, so faces that are simple and anticlockwise cannot overlap.
    """
    distances = cross2(unit(outline.edges)[faces.run], faces.points[:, :2] - outline.points[faces.run])
    return bool(
        np.abs(distances - faces.points[:, 2]).max() < FLATNESS
        and faces.areas.min() > 0
        and abs(faces.areas.sum() / outline.areas.sum() - 1) < 1e-6
        and shapely.is_valid(faces.to_shapely()).all()
    )


def _lowest_linked(count: int, links: Iterable[tuple[int, int]]) -> list[int]:
    """For each of so many items, the lowest that a chain of links leads to."""
    lowest = list(range(count))
    for one, other in links:
        if lowest[one] != lowest[other]:
            kept, gone = sorted((lowest[one], lowest[other]))
            lowest = [kept if item == gone else item for item in lowest]
    return lowest


class _Front:
    """The moving outline, with the inside on its left. Places and directions are complex numbers."""

    def __init__(self, outline: Rings, tolerance: float) -> None:
        self.outline = outline
        self.tolerance = tolerance
        self.time = 0.0
        self.directions = as_complex(unit(outline.edges))
        self.nodes = [(x, y, 0.0) for x, y in outline.points.tolist()]
        self.arcs: list[tuple[int, int, int]] = []  # a face, and the nodes that its boundary runs from and to
        # For each corner of the front:
        self.place = as_complex(outline.points)
        self.edge: Ints = np.arange(len(self.place))  # the outline's edge that leaves it
        self.next_vertex = outline.next_vertex
        self.origin = list(range(len(self.place)))  # the node that it set out from

    def swept(self) -> tuple[Floats, list[list[int]]]:
        """The nodes and the faces, once the front has vanished."""
        for _ in range(4 * len(self.place)):
            self._advance()
            self._relink()
            if not len(self.place):
                return self._faces()
        raise _Tangled

    def _advance(self) -> None:
        """Move on until an edge has no length left or a reflex corner meets an edge."""
        after = self.directions[self.edge]
        before = after[np.argsort(self.next_vertex)]
        turn = after * before.conj()
        frame = after.conj()
        # Two forms of the same velocity, each exact where the other divides by nearly nothing.
        blunt = turn.real > 0
        divisor = np.where(blunt, 1 + turn.real, turn.imag)
        if not divisor.all():
            raise _Tangled
        velocity = np.where(blunt, 1j * (before + after), after - before) / divisor
        length = ((self.place[self.next_vertex] - self.place) * frame).real
        start_speed = (velocity * frame).real
        end_speed = (velocity[self.next_vertex] * frame).real
        shrinking = start_speed > end_speed + 1e-12
        wait = (length[shrinking] / (start_speed - end_speed)[shrinking]).min(initial=np.inf)

        reflex = np.flatnonzero(turn.imag < 0)
        if len(reflex):
            seen = (self.place[reflex, None] - self.place) * frame
            motion = velocity[reflex, None] * frame
            closing = 1 - motion.imag
            meets = (seen.imag > self.tolerance / 2) & (closing > 1e-12)
            meets &= (reflex[:, None] != np.arange(len(frame))) & (reflex[:, None] != self.next_vertex)
            when = seen.imag / np.where(meets, closing, 1)
            where = seen.real + when * motion.real
            meets &= where > when * start_speed - self.tolerance / 2
            meets &= where < length + when * end_speed + self.tolerance / 2
            wait = when[meets].min(initial=wait)
        if not 0 <= wait < np.inf:
            raise _Tangled
        self.time += wait
        self.place = self.place + velocity * wait

    def _contacts(self) -> tuple[list[int], dict[int, list[int]]]:
        """The corner that stands for all at each corner's place, and those that lie along each edge, in order."""
        frame = self.directions[self.edge].conj()
        length = ((self.place[self.next_vertex] - self.place) * frame).real
        seen = (self.place[:, None] - self.place) * frame
        corner, edge = np.nonzero(np.abs(seen.imag) < self.tolerance)
        along = seen.real[corner, edge]
        same = (np.abs(along) < self.tolerance) & (corner != edge)
        site = _lowest_linked(len(frame), zip(corner[same].tolist(), edge[same].tolist(), strict=True))
        inner = (along > 0) & (along < length[edge])
        stops: dict[int, list[int]] = defaultdict(list)
        for _, one, met in sorted(zip(*(column[inner].tolist() for column in (along, corner, edge)), strict=True)):
            if site[one] not in (site[met], site[self.next_vertex[met]], *stops[met]):
                stops[met].append(site[one])
        return site, stops

    def _relink(self) -> None:
        """End the arcs of all corners that touch something, and make a new front of the edges that are left."""
        site, stops = self._contacts()
        edges = self.edge.tolist()
        following = self.next_vertex.tolist()
        pieces: dict[tuple[int, int], int] = {}
        for corner, edge in enumerate(edges):
            for start, end in pairwise([site[corner], *stops.get(corner, ()), site[following[corner]]]):
                if (start, end) in pieces:
                    raise _Tangled
                if start != end:
                    pieces[start, end] = edge
        ridges = [(start, end) for start, end in pieces if (end, start) in pieces]
        touched = {one for corner, one in enumerate(site) if one != corner}.union(*stops.values(), *ridges)
        node = self.origin.copy()
        for one in sorted(touched):
            node[one] = len(self.nodes)
            self.nodes.append((self.place[one].real, self.place[one].imag, self.time))
        for previous, corner in enumerate(following):
            if site[corner] in touched:
                start = self.origin[corner]
                end = node[site[corner]]
                self.arcs += [(edges[previous], start, end), (edges[corner], end, start)]
        self.arcs += [(pieces.pop((start, end)), node[end], node[start]) for start, end in ridges]

        self.place = self.place[[start for start, _ in pieces]]
        self.origin = [node[start] for start, _ in pieces]
        self.edge = np.array(list(pieces.values()), int)
        self.next_vertex = self._linked(list(pieces))

    def _linked(self, pieces: list[tuple[int, int]]) -> Ints:
        """The piece that follows each: of several, the one that turns furthest left."""
        leaving = defaultdict(list)
        for piece, (start, _) in enumerate(pieces):
            leaving[start].append(piece)
        directions = self.directions[self.edge]
        following = []
        for piece, (_, end) in enumerate(pieces):
            ways = leaving[end]
            following.append(ways[np.angle(directions[ways] / directions[piece]).argmax() if len(ways) > 1 else 0])
        if len(set(following)) < len(following):
            raise _Tangled
        return np.array(following, int)

    def _faces(self) -> tuple[Floats, list[list[int]]]:
        nodes = self.nodes
        welded = _lowest_linked(len(nodes), ((a, b) for _, a, b in self.arcs if math.dist(nodes[a], nodes[b]) < WELD))
        onward: list[dict[int, int]] = [{} for _ in self.directions]
        for edge, start, end in self.arcs:
            if welded[start] != welded[end] and onward[edge].setdefault(welded[start], welded[end]) != welded[end]:
                raise _Tangled
        faces = []
        for edge, end in enumerate(self.outline.next_vertex.tolist()):
            face = [edge, end]
            while face[-1] in onward[edge]:
                face.append(onward[edge].pop(face[-1]))
            if face.pop() != edge or onward[edge] or len(face) < 3:
                raise _Tangled
            faces.append(face)
        return np.array(nodes), faces

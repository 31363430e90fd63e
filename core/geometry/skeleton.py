"""The straight skeleton of a polygon with holes: the lines that its corners trace as its edges move inward.

Seen as a hip roof, its arcs are the hips, valleys and ridges, its nodes are where they meet, and its faces are the
slopes.

The outline moves inward as a front, at a speed of one, from one event to the next. Events are not told apart: at each,
whatever touches is joined, edges that lie against each other cancel, and the rest are linked up again. So any number of
them may happen at once.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, as_complex, cross2, norm, unit
from .ragged import Rings

# For each try: how many metres apart things may be and still touch, and how far corners are shaken, as a share of their
# shorter edge.
ATTEMPTS = ((1e-7, 0.0), (1e-5, 0.0), (1e-9, 1e-6), (1e-10, 3e-6), (1e-8, 1e-5))
WELD = 1e-5  # metres; nodes joined by a shorter arc are one
FLATNESS = 1e-3  # metres that a corner may lie from its face's plane
AREA_ERROR = 1e-6  # the share by which the faces' area may differ from the outline's
MOST_CORNERS = 600  # the work grows with the cube of their number
MOST_EVENTS = 4  # for each corner; a front that outlasts so many has gone wrong
LEAST_SPEED = 1e-12  # things that close in on each other no faster than this never meet

# The stretches of a front's edges between contacts. By the sites at its ends, each one's edge of the outline.
_Pieces: TypeAlias = dict[tuple[int, int], int]


class Skeleton(NamedTuple):
    """One anticlockwise face for each edge of the outline, beginning with that edge."""

    nodes: Floats  # (nodes, 3): the outline's corners come first; z is the distance that the front has moved
    faces: list[list[int]]  # the nodes round each
    attempt: int  # the row of ATTEMPTS that gave it


class _Tangled(Exception):
    """Rounding has left the front in a state that exact arithmetic never would."""


def straight_skeleton(outline: Rings) -> Skeleton | None:
    """The skeleton of an anticlockwise ring in plan and its clockwise holes, which follow it.

    None if the rings cross, touch, repeat a point or have too many corners, or if no result passes the checks.
    """
    corner_count = len(outline.points)
    local = outline.moved_to(outline.points - outline.points[0])  # near the origin, where floats are finest
    if corner_count > MOST_CORNERS or not _is_valid_outline(local):
        return None
    lengths = norm(local.edges)
    shorter_edges = np.minimum(lengths, lengths[local.previous_vertex])[:, None]
    for attempt, (tolerance, shake) in enumerate(ATTEMPTS):
        shift: Floats | float = 0.0
        if shake:
            shift = np.random.default_rng(attempt).uniform(-shake, shake, local.points.shape) * shorter_edges
        try:
            nodes, faces = _Front(local.moved_to(local.points + shift), tolerance).collapse()
        except _Tangled:
            continue
        nodes[:corner_count, :2] = local.points  # as they were before any shaking
        if _is_sound(local, faces_of(nodes, faces)):
            nodes[:, :2] += outline.points[0]
            nodes[:corner_count, :2] = outline.points  # exactly, which the sum may not be
            return Skeleton(nodes, faces, attempt)
    return None


def faces_of(nodes: Floats, faces: list[list[int]]) -> Rings:
    """A ring in space for each face, which is a list of indices into `nodes`, (nodes, 3)."""
    indices = [node for face in faces for node in face]
    return Rings.unlabelled(nodes[indices], np.array([len(face) for face in faces]))


def _is_valid_outline(outline: Rings) -> bool:
    """Whether the rings are an anticlockwise outline and its clockwise holes, with no crossing and no tiny edge."""
    if outline.counts.min() < 3 or not np.isfinite(outline.points).all() or norm(outline.edges).min() <= WELD:
        return False
    shell, *holes = shapely.linearrings(outline.points, indices=outline.run)
    polygon = shapely.Polygon(shell, holes)
    return bool(outline.areas[0] > 0 and (outline.areas[1:] < 0).all() and polygon.is_valid)


def _is_sound(outline: Rings, faces: Rings) -> bool:
    """Whether the faces in space, one for each edge, are plane and tile the outline.

    Each arc bounds two faces, once each way, so faces that are simple and anticlockwise cannot overlap.
    """
    from_edge = cross2(unit(outline.edges)[faces.run], faces.points[:, :2] - outline.points[faces.run])
    return bool(
        np.abs(from_edge - faces.points[:, 2]).max() < FLATNESS
        and faces.areas.min() > 0
        and abs(faces.areas.sum() / outline.areas.sum() - 1) < AREA_ERROR
        and shapely.is_valid(faces.to_shapely()).all()
    )


def _lowest_linked(count: int, links: Iterable[tuple[int, int]]) -> list[int]:
    """For each of the numbers below `count`, the lowest that a chain of links leads to."""
    lowest = list(range(count))
    for first, second in links:
        if lowest[first] != lowest[second]:
            kept, replaced = sorted((lowest[first], lowest[second]))
            lowest = [kept if number == replaced else number for number in lowest]
    return lowest


class _Front:
    """The moving outline, with the inside on its left. An edge of it has the number of the corner that it leaves.

    Places, directions and velocities are complex numbers, x + iy. Multiplying one by the conjugate of an edge's
    direction takes it into that edge's frame: the real part is then along the edge, and the imaginary part inward.
    Corners that have come to the same place are one site, which has the number of the lowest of them.
    """

    def __init__(self, outline: Rings, tolerance: float) -> None:
        """`outline` is a ring in plan and its holes. Things that are within `tolerance` metres of each other touch."""
        self.outline = outline
        self.tolerance = tolerance
        self.time = 0.0  # which is also the distance that the edges have moved
        self.directions = as_complex(unit(outline.edges))  # of the outline's edges
        # The skeleton so far:
        self.nodes = [(x, y, 0.0) for x, y in outline.points.tolist()]
        self.arcs: list[tuple[int, int, int]] = []  # a face, and the nodes that its boundary runs from and to
        # For each corner of the front:
        self.place = as_complex(outline.points)
        self.outline_edge: Ints = np.arange(len(self.place))  # the one that the edge leaving it is a part of
        self.next_vertex = outline.next_vertex
        self.origin = list(range(len(self.place)))  # the node that it set out from

    def collapse(self) -> tuple[Floats, list[list[int]]]:
        """Move until the front has vanished. Returns the nodes, (nodes, 3), and the nodes round each face."""
        for _ in range(MOST_EVENTS * len(self.place)):
            self._advance()
            self._relink()
            if not len(self.place):
                return np.array(self.nodes), self._faces()
        raise _Tangled

    def _advance(self) -> None:
        """Move on to the next event: an edge has no length left, or a reflex corner meets an edge."""
        leaving = self.directions[self.outline_edge]
        arriving = leaving[np.argsort(self.next_vertex)]  # the argsort of a permutation is its inverse
        turn = leaving * arriving.conj()  # the cosine of the turn at each corner, plus i times its sine
        # Two forms of the same velocity, each exact where the other divides by nearly nothing.
        is_blunt = turn.real > 0
        divisor = np.where(is_blunt, 1 + turn.real, turn.imag)
        if not divisor.all():
            raise _Tangled
        velocity = np.where(is_blunt, 1j * (arriving + leaving), leaving - arriving) / divisor

        # Each edge's length, and how fast its two ends slide along it.
        frame = leaving.conj()
        length = self._lengths(frame)
        start_speed = (velocity * frame).real
        end_speed = (velocity[self.next_vertex] * frame).real
        is_shrinking = start_speed > end_speed + LEAST_SPEED
        wait = (length[is_shrinking] / (start_speed - end_speed)[is_shrinking]).min(initial=np.inf)

        reflex = np.flatnonzero(turn.imag < 0)
        if len(reflex):
            # (reflex corners, edges): each such corner's place and velocity in the frame of each edge.
            offset = (self.place[reflex, None] - self.place) * frame
            motion = velocity[reflex, None] * frame
            closing_speed = 1 - motion.imag
            # A corner meets an edge if it is in front and closing in, is not an end of that edge,
            meets = (offset.imag > self.tolerance / 2) & (closing_speed > LEAST_SPEED)
            meets &= (reflex[:, None] != np.arange(len(frame))) & (reflex[:, None] != self.next_vertex)
            # and reaches the edge's line between where its ends will be by then.
            delay = offset.imag / np.where(meets, closing_speed, 1)
            along = offset.real + delay * motion.real
            meets &= along > delay * start_speed - self.tolerance / 2
            meets &= along < length + delay * end_speed + self.tolerance / 2
            wait = delay[meets].min(initial=wait)

        if not 0 <= wait < np.inf:
            raise _Tangled
        self.time += wait
        self.place = self.place + velocity * wait

    def _lengths(self, frame: Floats) -> Floats:
        """The length of each edge, (corners,), given the conjugate of its direction. It is negative if turned round."""
        return np.asarray(((self.place[self.next_vertex] - self.place) * frame).real)

    def _relink(self) -> None:
        """End the arcs of all corners that touch something, and make a new front of the edges that are left."""
        site, stops = self._contacts()
        pieces = self._pieces(site, stops)
        # Two pieces that lie against each other leave the front, and make a ridge.
        ridges = [(start, end) for start, end in pieces if (end, start) in pieces]
        shared_sites = {corner_site for corner, corner_site in enumerate(site) if corner_site != corner}
        touched = shared_sites.union(*stops.values(), *ridges)
        node = self._end_arcs(site, touched)
        for start, end in ridges:
            face = pieces.pop((start, end))
            self.arcs.append((face, node[end], node[start]))

        starts = [start for start, _ in pieces]
        self.place = self.place[starts]
        self.origin = [node[start] for start in starts]
        self.outline_edge = np.array(list(pieces.values()), int)
        self.next_vertex = self._next_pieces(list(pieces))

    def _contacts(self) -> tuple[list[int], dict[int, list[int]]]:
        """The site of each corner; and by edge its stops, which are the sites that lie between its ends, in order."""
        frame = self.directions[self.outline_edge].conj()
        length = self._lengths(frame)
        offset = (self.place[:, None] - self.place) * frame  # (corners, edges)
        # Every pair of a corner and an edge whose line it lies on.
        corners, edges = np.nonzero(np.abs(offset.imag) < self.tolerance)
        along = offset.real[corners, edges]

        at_start = (np.abs(along) < self.tolerance) & (corners != edges)
        site = _lowest_linked(len(frame), zip(corners[at_start].tolist(), edges[at_start].tolist(), strict=True))

        between = (along > 0) & (along < length[edges])
        contacts = zip(along[between].tolist(), corners[between].tolist(), edges[between].tolist(), strict=True)
        stops: dict[int, list[int]] = defaultdict(list)
        for _, corner, edge in sorted(contacts):
            if site[corner] not in (site[edge], site[self.next_vertex[edge]], *stops[edge]):
                stops[edge].append(site[corner])
        return site, stops

    def _pieces(self, site: list[int], stops: dict[int, list[int]]) -> _Pieces:
        """The edges, cut at their stops. One whose ends have come to the same site leaves no piece."""
        next_corner = self.next_vertex.tolist()
        pieces: _Pieces = {}
        for corner, outline_edge in enumerate(self.outline_edge.tolist()):
            for start, end in pairwise([site[corner], *stops.get(corner, ()), site[next_corner[corner]]]):
                if (start, end) in pieces:
                    raise _Tangled
                if start != end:
                    pieces[start, end] = outline_edge
        return pieces

    def _end_arcs(self, site: list[int], touched: set[int]) -> list[int]:
        """Put a node at each touched site, and end the arcs of its corners there. Returns each site's latest node."""
        node = self.origin.copy()
        for touched_site in sorted(touched):
            node[touched_site] = len(self.nodes)
            place = self.place[touched_site]
            self.nodes.append((place.real, place.imag, self.time))
        face = self.outline_edge.tolist()
        for previous, corner in enumerate(self.next_vertex.tolist()):
            if site[corner] in touched:
                start = self.origin[corner]
                end = node[site[corner]]
                # The arc bounds the faces of both of the corner's edges, once each way.
                self.arcs += [(face[previous], start, end), (face[corner], end, start)]
        return node

    def _next_pieces(self, pieces: list[tuple[int, int]]) -> Ints:
        """The piece that each leads on to, (pieces,): of several from one site, the one that turns furthest left."""
        leaving = defaultdict(list)
        for piece, (start, _) in enumerate(pieces):
            leaving[start].append(piece)
        directions = self.directions[self.outline_edge]
        next_pieces = []
        for piece, (_, end) in enumerate(pieces):
            candidates = leaving[end]
            if len(candidates) > 1:
                turns = np.angle(directions[candidates] / directions[piece])
                next_pieces.append(candidates[turns.argmax()])
            else:
                next_pieces.append(candidates[0])
        if len(set(next_pieces)) < len(next_pieces):
            raise _Tangled
        return np.array(next_pieces, int)

    def _faces(self) -> list[list[int]]:
        """The nodes round each face: along its edge of the outline, and then by its arcs back to the start."""
        faces = []
        for edge, next_node in enumerate(self._arcs_by_face()):
            face = [edge, int(self.outline.next_vertex[edge])]  # the outline's corners are the first nodes
            while face[-1] in next_node:
                face.append(next_node.pop(face[-1]))
            last = face.pop()
            if last != edge or next_node or len(face) < 3:  # it must close, use all its arcs, and have an area
                raise _Tangled
            faces.append(face)
        return faces

    def _arcs_by_face(self) -> list[dict[int, int]]:
        """For each face, the node that its boundary goes on to from each node. Very short arcs are welded away."""
        nodes = self.nodes
        short_arcs = [(start, end) for _, start, end in self.arcs if math.dist(nodes[start], nodes[end]) < WELD]
        welded = _lowest_linked(len(nodes), short_arcs)
        next_nodes: list[dict[int, int]] = [{} for _ in self.directions]
        for face, start, end in self.arcs:
            if welded[start] == welded[end]:
                continue
            recorded_end = next_nodes[face].setdefault(welded[start], welded[end])
            if recorded_end != welded[end]:  # the boundary forks
                raise _Tangled
        return next_nodes

"""The roof over one footprint of any shape, made from its straight skeleton."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, cross2, dot, norm, unit, with_height
from .insets import mitred
from .ragged import Rings
from .skeleton import WELD, Skeleton, faces_of

GABLE_ANGLE = np.radians(50)  # an edge further than this from the ridge's direction is a gable
SLIGHT_TURN = np.radians(15)  # a wall that bends by less is still one end of a wing


class _End(NamedTuple):
    """The end of a wing, where a hip can give way to a gable."""

    corners: list[int]  # along the outline; all but the last also number the end's edges
    before: int  # the eaves on either side
    after: int
    apex: int  # the node at which their slopes meet


def _folded(faces: Rings) -> bool:
    """Whether a face turns over in plan, by more than the hair that rounding leaves where two valleys nearly meet."""
    polygons = faces.to_shapely()
    crossed = ~shapely.is_valid(polygons)
    overturned = np.abs(shapely.area(shapely.make_valid(polygons[crossed])) - faces.areas[crossed])
    return bool(faces.areas.min() <= 0 or (overturned > 1e-4).any())


class SkeletonRoof:
    """Heights are those of a slope of one until `faces` is given the real slope."""

    def __init__(self, outline: Rings, skeleton: Skeleton, gabled: bool, ridge: Floats | None) -> None:
        self._outline = outline
        self._skeleton = skeleton
        self._along = unit(outline.edges)
        self._ends: list[_End] = []
        if gabled:
            for end in self._wing_ends(ridge):
                # A slope that is carried out to one gable cannot itself give way to another.
                walls = {edge for chosen in self._ends for edge in chosen.corners[:-1]}
                if not walls & {end.before, end.after} and self._slopes([*self._ends, end], 0, 0) is not None:
                    self._ends.append(end)

    def height(self) -> float:
        peaks = [self._rakes(end, self._outline.points)[0][-1, 2] for end in self._ends]
        kept = [face for face in self._faces(self._ends) if face]
        return float(max([faces_of(self._skeleton.nodes, kept).points[:, 2].max(), *peaks]))

    def faces(self, slope: float, eave_reach: float, verge_reach: float) -> Rings:
        """The slopes, then the gable walls. The reaches are overhangs in plan."""
        # A wing that tapers may come to a point before it has overhung its gable.
        for reaches in ((eave_reach, verge_reach), (eave_reach, 0), (0, 0)):
            if (slopes := self._slopes(self._ends, *reaches)) is not None:
                break
        assert slopes is not None
        faces = Rings.join([slopes, *(self._walls(end) for end in self._ends)])
        return faces.moved_to(faces.points * [1, 1, slope])

    def _distance(self, edge: int, points: Floats) -> Floats:
        return cross2(self._along[edge], points - self._outline.points[edge])

    def _wing_ends(self, ridge: Floats | None) -> list[_End]:
        """The triangular hips between two eaves that run away from them: most across the ridge, or shortest, first."""
        outline = self._outline
        faces = self._skeleton.faces
        turns = np.arctan2(outline.turns(), dot(self._along[outline.previous_vertex], self._along))
        square = np.abs(turns - np.pi / 2) < np.pi / 2 - GABLE_ANGLE
        ends = []
        for first in np.flatnonzero(square).tolist():
            corners = [first, int(outline.next_vertex[first])]
            while abs(turns[corners[-1]]) < SLIGHT_TURN:
                corners.append(int(outline.next_vertex[corners[-1]]))
            before = int(outline.previous_vertex[first])
            after = corners[-1]
            if not square[after] or before == after:
                continue
            # The arcs around the hip, which must all be shared with those two slopes.
            arcs = {arc for edge in corners[:-1] for arc in pairwise([*faces[edge][1:], edge])}
            rim = {start: end for start, end in arcs if (end, start) not in arcs}
            up = faces[before][1:]
            down = [after, *faces[after][:1:-1]]
            apex = next((node for node in up if node in down), None)
            if apex is not None:
                path = down[: down.index(apex)] + up[up.index(apex) :: -1]
                if rim == dict(pairwise(path)):
                    ends.append(_End(corners, before, after, apex))

        def rank(end: _End) -> tuple[float, float]:
            span = outline.points[end.corners[-1]] - outline.points[end.corners[0]]
            return 0 if ridge is None else round(abs(float(unit(span) @ ridge)), 5), round(float(norm(span)), 5)

        return sorted(ends, key=rank)

    def _faces(self, ends: list[_End]) -> list[list[int]]:
        """The skeleton's faces without the hips at these ends, and without the nodes that only led up to them."""
        faces = list(self._skeleton.faces)
        for end in ends:
            before = faces[end.before]
            after = faces[end.after]
            faces[end.before] = before[:2] + before[before.index(end.apex) :]
            faces[end.after] = after[: after.index(end.apex) + 1]
            for edge in end.corners[:-1]:
                faces[edge] = []
        return faces

    def _rakes(self, end: _End, corners: Floats) -> list[Floats]:
        """A gable's sloping edges, each from its eave up to the peak; none if the slopes do not meet above it."""
        points = corners[end.corners]
        rising = self._distance(end.before, points)
        falling = self._distance(end.after, points)
        lead = rising - falling
        if lead[0] > -WELD or lead[-1] < WELD or (np.diff(lead) <= 0).any():
            return []
        line = with_height(points, np.minimum(rising, falling))
        peak = [np.interp(0, lead, column) for column in (*points.T, rising)]
        return [np.vstack([line[lead <= -WELD], peak]), np.vstack([line[lead >= WELD][::-1], peak])]

    def _slopes(self, ends: list[_End], eave_reach: float, verge_reach: float) -> Rings | None:
        """The sloping faces with gables at these ends, or None if one would cross itself."""
        outline = self._outline
        nodes = self._skeleton.nodes
        reach = np.full(len(outline.points), float(eave_reach))
        reach[[edge for end in ends for edge in end.corners[:-1]]] = verge_reach
        moved = mitred(outline, -reach) if reach.any() else outline.points
        shift = with_height(moved - outline.points, -eave_reach)
        # An eave in a recess shortens as it moves out. It stops just before it vanishes, and its neighbours meet.
        loss = dot(shift[:, :2] - shift[outline.next_vertex, :2], self._along)
        share = 1 / np.maximum(1, loss / (0.99 * norm(outline.edges)))

        loops = {edge: nodes[face] for edge, face in enumerate(self._faces(ends)) if face}
        for edge, loop in loops.items():
            loop[:2] += shift[[edge, outline.next_vertex[edge]]] * share[edge]
        for end in ends:
            if not (rakes := self._rakes(end, moved)):
                return None
            loops[end.before] = np.vstack([loops[end.before][:2], rakes[0][1:], loops[end.before][2:]])
            loops[end.after] = np.vstack([loops[end.after], rakes[1][:0:-1]])
        slopes = Rings.unlabelled(np.vstack(list(loops.values())), np.array([len(loop) for loop in loops.values()]))
        return None if ends and _folded(slopes) else slopes

    def _walls(self, end: _End) -> Rings:
        """An upright face over each edge of a gable end, beginning with that edge."""
        rising, falling = self._rakes(end, self._outline.points)
        top = np.vstack([rising, falling[-2::-1]])
        feet = self._skeleton.nodes[end.corners]
        # The peak either is over a corner or adds a point of its own.
        over = np.arange(len(feet))
        over[len(rising) - 1 :] += len(top) - len(feet)
        walls = []
        for edge, (start, stop) in enumerate(pairwise(over)):
            above = top[max(start, 1) : min(stop + 1, len(top) - 1)]
            walls.append(np.vstack([feet[edge : edge + 2], above[::-1]]))
        return Rings.unlabelled(np.vstack(walls), np.array([len(wall) for wall in walls]))

"""The roof over one footprint of any shape, made from its straight skeleton.

The skeleton is already a hip roof. For a gable roof, the hip at the end of each wing is taken away, the slopes on both
sides are carried out to the end, and a wall closes the gap. In plan:

    ------- after -------+              ------- after -------+
                      .' |                                   |
    ------------ apex    |    becomes   ------------------- peak
                      `. |                                   |
    ------- before ------+              ------- before ------+

`before` and `after` are the eaves on either side. The gable's two sloping edges, from them to its peak, are its rakes.
"""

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
TIE_DECIMALS = 5  # lengths and alignments that agree to so many decimals tie, so that rounding does not choose
FOLD_AREA = 1e-4  # square metres that a face may turn over, as rounding makes it do where two valleys nearly meet
MOST_SHORTENING = 0.99  # the share of its length that an eave may lose by moving out


class _WingEnd(NamedTuple):
    """The end of a wing, where a hip can give way to a gable."""

    corners: list[int]  # along the outline, from one eave to the other
    before: int  # the eave that arrives at the first corner
    after: int  # the eave that leaves the last
    apex: int  # the node at which their slopes meet

    @property
    def edges(self) -> list[int]:
        """The outline's edges across the end. Each has the number of the corner that it leaves."""
        return self.corners[:-1]


def _is_folded(faces: Rings) -> bool:
    """Whether any of these faces in space turns over in plan."""
    polygons = faces.to_shapely()
    is_crossed = ~shapely.is_valid(polygons)
    # The part that has turned over adds to the true area, but takes from the signed one.
    overturned = np.abs(shapely.area(shapely.make_valid(polygons[is_crossed])) - faces.areas[is_crossed])
    return bool(faces.areas.min() <= 0 or (overturned > FOLD_AREA).any())


class SkeletonRoof:
    """A hip or gable roof. Heights are those of a slope of one until `faces` is given the real slope."""

    def __init__(self, outline: Rings, skeleton: Skeleton, gabled: bool, ridge: Floats | None) -> None:
        """`outline` is a ring in plan and its holes. `ridge` is (2,): the unit vector that ridges should run along."""
        self._outline = outline
        self._skeleton = skeleton
        self._along = unit(outline.edges)
        self._gables: list[_WingEnd] = []
        if gabled:
            for end in self._wing_ends(ridge):
                if self._can_be_gable(end):
                    self._gables.append(end)

    def height(self) -> float:
        """The height of the highest point. That may be a gable's peak, if its wing widens towards it."""
        kept_faces = [face for face in self._faces_without_hips(self._gables) if face]
        heights = [faces_of(self._skeleton.nodes, kept_faces).points[:, 2].max()]
        for end in self._gables:
            rake, _ = self._rakes(end, self._outline.points)
            peak = rake[-1]
            heights.append(peak[2])
        return float(max(heights))

    def faces(self, slope: float, eave_reach: float, verge_reach: float) -> Rings:
        """The slopes in space, and then the gable walls. `slope` is rise over run; reaches are overhangs in plan."""
        # A wing that tapers may come to a point before it has overhung its gable. Then overhangs are given up.
        slopes = self._slopes(self._gables, eave_reach, verge_reach)
        if slopes is None:
            slopes = self._slopes(self._gables, eave_reach, verge_reach=0)
        if slopes is None:
            slopes = self._slopes(self._gables, eave_reach=0, verge_reach=0)
        assert slopes is not None  # the gables were chosen by this very test
        walls = [self._walls(end) for end in self._gables]
        faces = Rings.join([slopes, *walls])
        return faces.moved_to(faces.points * [1, 1, slope])

    def _can_be_gable(self, end: _WingEnd) -> bool:
        """Whether this end can have a gable as well as those that are already chosen."""
        # A slope that has given way to one gable cannot be carried out to another.
        if any(end.before in gable.edges or end.after in gable.edges for gable in self._gables):
            return False
        return self._slopes([*self._gables, end], eave_reach=0, verge_reach=0) is not None

    def _wing_ends(self, ridge: Floats | None) -> list[_WingEnd]:
        """The triangular hips between two eaves that run away from them, with the best for a gable first.

        The best lie most squarely across `ridge`, (2,), if there is one, and after that they are the shortest.
        """
        outline = self._outline
        turns = np.arctan2(outline.turns(), dot(self._along[outline.previous_vertex], self._along))
        is_square = np.abs(turns - np.pi / 2) < np.pi / 2 - GABLE_ANGLE
        ends = []
        # An end runs from one roughly square corner to the next, past any slight bends.
        for first in np.flatnonzero(is_square).tolist():
            corners = [first, int(outline.next_vertex[first])]
            while abs(turns[corners[-1]]) < SLIGHT_TURN:
                corners.append(int(outline.next_vertex[corners[-1]]))
            before = int(outline.previous_vertex[first])
            after = corners[-1]
            if not is_square[after] or before == after:
                continue
            apex = self._apex(corners[:-1], before, after)
            if apex is not None:
                ends.append(_WingEnd(corners, before, after, apex))

        def rank(end: _WingEnd) -> tuple[float, float]:
            span = outline.points[end.corners[-1]] - outline.points[end.corners[0]]
            alignment = 0 if ridge is None else abs(float(unit(span) @ ridge))
            return round(alignment, TIE_DECIMALS), round(float(norm(span)), TIE_DECIMALS)

        return sorted(ends, key=rank)

    def _apex(self, hip_edges: list[int], before: int, after: int) -> int | None:
        """The node at which the slopes of two eaves meet above the hip between them. None if it borders any others."""
        faces = self._skeleton.faces
        # The nodes of each of the two slopes, going up from the corner that it shares with the hip.
        up_before = faces[before][1:]
        up_after = [after, *reversed(faces[after][2:])]
        apex = next((node for node in up_before if node in up_after), None)
        if apex is None:
            return None
        over_apex = up_after[: up_after.index(apex)] + up_before[up_before.index(apex) :: -1]

        # The hip may be several faces. The arcs between them are there both ways round, and the others are its rim.
        arcs: set[tuple[int, int]] = set()
        for edge in hip_edges:
            arcs.update(pairwise([*faces[edge][1:], edge]))
        rim = {start: end for start, end in arcs if (end, start) not in arcs}
        return apex if rim == dict(pairwise(over_apex)) else None

    def _faces_without_hips(self, gables: list[_WingEnd]) -> list[list[int]]:
        """The skeleton's faces, with the hips at these ends left empty, and without the nodes that led up to them."""
        faces = list(self._skeleton.faces)
        for end in gables:
            before = faces[end.before]
            after = faces[end.after]
            faces[end.before] = before[:2] + before[before.index(end.apex) :]
            faces[end.after] = after[: after.index(end.apex) + 1]
            for edge in end.edges:
                faces[edge] = []
        return faces

    def _plane_heights(self, eave: int, points: Floats) -> Floats:
        """The height of an eave's plane, (points,), over points in plan, (points, 2): their distance inward of it."""
        return cross2(self._along[eave], points - self._outline.points[eave])

    def _rakes(self, end: _WingEnd, corners: Floats) -> list[Floats]:
        """A gable's two rakes, each (its points, 3), from the eave `before` and from the eave `after` up to the peak.

        `corners` is (points, 2): the outline's, moved out by any overhang.
        The list is empty if the two slopes do not meet above the gable.
        """
        points = corners[end.corners]
        rising = self._plane_heights(end.before, points)
        falling = self._plane_heights(end.after, points)
        # Across the end, this must climb steadily through zero. The peak is where it does.
        difference = rising - falling
        if difference[0] > -WELD or difference[-1] < WELD or (np.diff(difference) <= 0).any():
            return []
        peak = [np.interp(0, difference, column) for column in (points[:, 0], points[:, 1], rising)]
        on_roof = with_height(points, np.minimum(rising, falling))
        from_before = on_roof[difference <= -WELD]
        from_after = on_roof[difference >= WELD][::-1]
        return [np.vstack([from_before, peak]), np.vstack([from_after, peak])]

    def _slopes(self, gables: list[_WingEnd], eave_reach: float, verge_reach: float) -> Rings | None:
        """The sloping faces in space with gables at these ends, or None if one would miss its peak or cross itself."""
        outline = self._outline
        reach = np.full(len(outline.points), float(eave_reach))
        for end in gables:
            reach[end.edges] = verge_reach
        moved = mitred(outline, -reach) if reach.any() else outline.points
        shift = with_height(moved - outline.points, -eave_reach)  # an eave drops as it moves out
        # An eave in a recess shortens as it moves out. It stops just before it vanishes, and its neighbours meet.
        shortening = dot(shift[:, :2] - shift[outline.next_vertex, :2], self._along)
        share_moved = 1 / np.maximum(1, shortening / (MOST_SHORTENING * norm(outline.edges)))

        loops = {}  # by eave, the points round its slope; the first two are the eave's ends
        for eave, face in enumerate(self._faces_without_hips(gables)):
            if face:
                loops[eave] = self._skeleton.nodes[face]
                loops[eave][:2] += shift[[eave, outline.next_vertex[eave]]] * share_moved[eave]
        for end in gables:
            rakes = self._rakes(end, moved)
            if not rakes:
                return None
            rake_before, rake_after = rakes
            # One slope climbs its rake just after its eave, and the other comes down its rake last.
            # Both have the rake's foot already.
            loops[end.before] = np.vstack([loops[end.before][:2], rake_before[1:], loops[end.before][2:]])
            loops[end.after] = np.vstack([loops[end.after], rake_after[1:][::-1]])

        slopes = Rings.unlabelled(np.vstack(list(loops.values())), np.array([len(loop) for loop in loops.values()]))
        if gables and _is_folded(slopes):
            return None
        return slopes

    def _walls(self, end: _WingEnd) -> Rings:
        """An upright face in space over each edge of a gable, beginning with that edge."""
        rake_before, rake_after = self._rakes(end, self._outline.points)
        top = np.vstack([rake_before, rake_after[:-1][::-1]])  # from the first corner, over the peak, to the last
        feet = self._skeleton.nodes[end.corners]
        # The point of `top` over each foot. The peak either is one of those, or shifts the later ones by one.
        over_foot = np.arange(len(feet))
        peak = len(rake_before) - 1
        over_foot[peak:] += len(top) - len(feet)
        walls = []
        for edge, (start, stop) in enumerate(pairwise(over_foot)):
            # The two ends of `top` are left out, since they are the outer feet themselves.
            above = top[max(start, 1) : min(stop + 1, len(top) - 1)]
            walls.append(np.vstack([feet[edge : edge + 2], above[::-1]]))
        return Rings.unlabelled(np.vstack(walls), np.array([len(wall) for wall in walls]))

"""A shell's surface as pieces for the rules: rectangular scopes, the fill round them, roofs, and what is hidden.

After Epic's building rulesets, except that a neighbour is cut out of a wall before it is divided. So bays are laid out
on the part that can be seen, whatever the rules are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, cross, cross2, dot, norm, share_along, unit
from ..cga.volumes import FacetKind
from ..geometry.groups import groups_of
from ..geometry.ragged import Rings
from ..geometry.seams import SEAM, as_polygons, from_polygons
from .rectangles import SNAP, rectangles_in, squared_up
from .shells import ASKEW, Blockout, section

COPLANAR = np.cos(np.radians(0.3))  # the least dot product of the normals of faces in one plane
STEEPEST_ROOF = np.sqrt(0.5) - 1e-6  # the upward part of its normal, as for CGA's selector `top`
PLUMB = 1e-4  # a wall whose normal has a smaller upward part is meant to be upright
TOUCH = 0.005  # metres: a face that has another volume nearer than this is hidden
ALLEY = 0.6  # metres: a wall that has another volume nearer than this is left plain
SLIVER = 1e-4  # square metres: a smaller piece is dropped
SAME_EDGE = 0.03  # metres between the edges of two walls that make a corner
_LEAST_FACE = 1e-7  # square metres
_TURN_DECIMALS = 3  # of a degree
_POINTS_AT_ONCE = 64  # that are measured against all edges, which bounds the memory
_UP = (0, 0, 1)
# A rectangle's corners, anticlockwise from the bottom left, as indices into (left, bottom, right, top).
_RECTANGLE_CORNERS = [[0, 1], [2, 1], [2, 3], [0, 3]]
# So these are the numbers of a scope's upright edges. The right one rises, and the left one falls.
_RIGHT_EDGE = 1
_LEFT_EDGE = 3


class Neighbour(NamedTuple):
    """Another shell, which may hide parts of the one that is being cut up."""

    shell: Blockout
    is_senior: bool  # where both have a face in one plane, the neighbour's is shown


class WallPieces(NamedTuple):
    """The pieces of a surface, roofs included."""

    faces: Rings  # in space, a ring for each piece
    kinds: Ints  # (pieces,): a `FacetKind`
    variations: Ints  # (pieces,): the code of the variation of the faces that each comes from

    @classmethod
    def join(cls, parts: Sequence["WallPieces"]) -> "WallPieces":
        faces, kinds, variations = zip(*parts, strict=True)
        return cls(Rings.join(faces), np.concatenate(kinds), np.concatenate(variations))


class _FlatRegion(NamedTuple):
    """Faces that adjoin in one plane and share a variation; or one triangle of a face that is not flat."""

    faces: Rings  # in space
    variation: int
    is_warped: bool


@dataclass(frozen=True, eq=False)
class _RegionPlane:
    """The plane of a flat region, to draw it in. Unless it is level, the drawing's x is level and its y leads up."""

    origin: Floats  # (3,)
    axes: Floats  # (3, 3): the unit vectors of the drawing's x and y, and the outward normal
    is_level: bool
    is_wall: bool

    @classmethod
    def of(cls, faces: Rings) -> "_RegionPlane":
        """The plane of faces in space. If it is nearly level or nearly upright, it is made exactly so."""
        normal = _unit_vector(faces.vector_areas().sum(axis=0))
        rise = abs(normal[2])
        is_level = rise > COPLANAR
        if is_level:
            normal = _unit_vector(normal * [0, 0, 1])
        elif rise < PLUMB:
            normal = _unit_vector(normal * [1, 1, 0])
        across = np.array([1.0, 0, 0]) if is_level else _unit_vector(np.array([-normal[1], normal[0], 0]))
        axes = np.array([across, cross(normal[None], across[None])[0], normal])
        return cls(origin=faces.points.mean(axis=0), axes=axes, is_level=is_level, is_wall=rise < STEEPEST_ROOF)

    def drawn(self, faces: Rings) -> shapely.Geometry:
        """The area that faces in space cover in the drawing."""
        return shapely.union_all(as_polygons(faces.moved_to((faces.points - self.origin) @ self.axes[:2].T)))

    def sections(self, neighbours: Sequence[Neighbour], offset: float) -> list[shapely.Geometry]:
        """The area that each neighbour fills, `offset` metres in front of the plane."""
        return [section(neighbour.shell, self.origin, self.axes, offset) for neighbour in neighbours]

    def in_space(self, points: Floats) -> Floats:
        """Points of the drawing, (..., 2), in space, (..., 3)."""
        return np.asarray(self.origin + points @ self.axes[:2])

    def placed(self, area: shapely.Geometry) -> Rings:
        """An area of the drawing as faces in space, without slivers. Each begins with the edge for its scope's x."""
        if not area.area:
            return Rings.regular(np.empty((0, 4, 3)))
        rings, _ = from_polygons(np.array([area]))
        perimeters = rings.reduce(np.add, norm(rings.edges))
        rings = rings.take((rings.areas > SLIVER) & (rings.areas > SNAP * perimeters))
        if self.is_level:
            is_real_edge = rings.labels != SEAM
            rings = rings.longest_edge_first(is_real_edge.astype(int))
        else:
            rings = rings.bottom_edge_first()
        return rings.moved_to(self.in_space(rings.points))


def _unit_vector(vector: Floats) -> Floats:
    """`unit` for a single vector, (3,)."""
    return np.asarray(unit(vector[None])[0])


def pieces_of(shell: Blockout, neighbours: Sequence[Neighbour]) -> WallPieces:
    """The whole surface of a shell, cut into pieces of each kind."""
    neighbour_lows = [neighbour.shell.faces.points.min(axis=0) for neighbour in neighbours]
    neighbour_highs = [neighbour.shell.faces.points.max(axis=0) for neighbour in neighbours]
    parts = []
    for region in _flat_regions(shell):
        low = region.faces.points.min(axis=0) - ALLEY
        high = region.faces.points.max(axis=0) + ALLEY
        near = [
            neighbour
            for neighbour, neighbour_low, neighbour_high in zip(
                neighbours, neighbour_lows, neighbour_highs, strict=True
            )
            if ((neighbour_low < high) & (neighbour_high > low)).all()
        ]
        for kind, faces in _divided(region, near):
            parts.append(WallPieces(faces, np.full(len(faces), kind), np.full(len(faces), region.variation)))
    return WallPieces.join(parts)


def _flat_regions(shell: Blockout) -> Iterator[_FlatRegion]:
    """The surface in flat regions, so that a wall is one wall however many faces it is modelled with."""
    firsts, seconds = shell.adjoining_faces.T
    are_coplanar = dot(shell.normals[firsts], shell.normals[seconds]) > COPLANAR
    share_variation = shell.variations[firsts] == shell.variations[seconds]
    are_flat = ~shell.is_warped[firsts] & ~shell.is_warped[seconds]
    groups = groups_of(len(shell.numbers), shell.adjoining_faces[are_coplanar & share_variation & are_flat])

    has_area = norm(shell.faces.vector_areas()) > _LEAST_FACE
    for group in np.unique(groups[has_area]):
        members = np.flatnonzero((groups == group) & has_area)
        faces = shell.faces.take(members)
        variation = int(shell.variations[members[0]])
        if shell.is_warped[members[0]]:  # it is alone in its group
            for triangle in _triangles(faces):
                yield _FlatRegion(Rings.regular(triangle[None]), variation, is_warped=True)
        else:
            yield _FlatRegion(faces, variation, is_warped=False)


def _triangles(face: Rings) -> Floats:
    """One warped face as triangles, (triangles, 3, 3). It is cut as if it were flat, but they have its true corners."""
    normal = unit(face.vector_areas())[0]
    across = _unit_vector(np.cross(normal, ASKEW))
    drawn = face.points @ np.stack([across, np.cross(normal, across)]).T
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shapely.Polygon(drawn)))
    closed_outlines = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)
    # Shapely gives coordinates and no indices, so each corner is found again as the nearest.
    corners = norm(closed_outlines[:, :3, None] - drawn).argmin(axis=2)
    return np.asarray(face.points[corners])


def _divided(region: _FlatRegion, neighbours: list[Neighbour]) -> Iterator[tuple[FacetKind, Rings]]:
    """Each kind of piece that a region may have, with its faces in space."""
    plane = _RegionPlane.of(region.faces)
    shown = plane.drawn(region.faces)
    if neighbours:
        # A neighbour hides what it stands in front of. A senior one also hides what lies flush with its surface.
        seniors = [neighbour for neighbour in neighbours if neighbour.is_senior]
        hidden = shapely.union_all(plane.sections(neighbours, TOUCH) + plane.sections(seniors, -TOUCH))
        yield FacetKind.HIDDEN, plane.placed(shapely.intersection(shown, hidden))
        shown = shapely.difference(shown, hidden)
    if not plane.is_wall:
        yield FacetKind.ROOF, plane.placed(shapely.simplify(shown, SNAP / 2))
        return

    clear = shown
    if neighbours:
        clear = shapely.difference(shown, shapely.union_all(plane.sections(neighbours, ALLEY)))
    rectangles = np.empty((0, 4)) if region.is_warped or clear.is_empty else rectangles_in(squared_up(clear))
    yield FacetKind.SCOPE, Rings.regular(plane.in_space(rectangles[:, _RECTANGLE_CORNERS]))

    left, bottom, right, top = rectangles.T
    if shown.area - ((right - left) * (top - bottom)).sum() > SLIVER:
        fill = shapely.difference(shown, shapely.union_all(shapely.box(left, bottom, right, top)))
        # Shrunk and grown, to be rid of the threads that rounding leaves along the rectangles.
        fill = fill.buffer(-SNAP, join_style="mitre").buffer(SNAP, join_style="mitre", mitre_limit=100)
        yield FacetKind.FILL, plane.placed(shapely.simplify(fill, SNAP / 2))


def corners_of(pieces: WallPieces) -> tuple[Floats, Floats]:
    """How each scope meets the walls at its left and its right. All is 0 where it meets none, and for other pieces.

    The corners are (pieces, 4): the left and the right turn in degrees, then the widths of those two walls.
    The mitres are (pieces, 2, 4): the planes that halve the left and the right corner, as normal and offset.
    """
    faces = pieces.faces
    along = unit(np.cross(_UP, faces.vector_areas()))  # level, and to the right as seen from outside
    stations = dot(faces.points, along[faces.run])
    widths = faces.reduce(np.maximum, stations) - faces.reduce(np.minimum, stations)
    scopes = np.flatnonzero(pieces.kinds == FacetKind.SCOPE)
    is_wall_edge = np.isin(pieces.kinds, (FacetKind.SCOPE, FacetKind.FILL))[faces.run] & (faces.labels != SEAM)

    corners = np.zeros((len(faces), 4))
    mitres = np.zeros((len(faces), 2, 4))
    for side, edge_number, sign in ((0, _LEFT_EDGE, -1), (1, _RIGHT_EDGE, 1)):
        # A scope's falling left edge can only meet a rising edge, and its rising right edge a falling one.
        candidates = np.flatnonzero(is_wall_edge & (faces.edges[:, 2] * sign < -SNAP))
        if not len(candidates):
            continue
        starts = faces.points[candidates]
        vectors = faces.edges[candidates]
        scope_edges = faces.starts[scopes] + edge_number
        middles = faces.points[scope_edges] + faces.edges[scope_edges] / 2
        nearest = _nearest_edges(middles, starts, vectors)
        meets = nearest >= 0
        scope = scopes[meets]
        next_wall = faces.run[candidates[nearest[meets]]]
        turns = np.arctan2(cross2(along[scope], along[next_wall]) * sign, dot(along[scope], along[next_wall]))
        corners[scope, side] = np.degrees(turns).round(_TURN_DECIMALS)
        corners[scope, side + 2] = widths[next_wall]
        mitre_normals = unit(along[scope] + along[next_wall]) * sign
        mitres[scope, side, :3] = mitre_normals
        mitres[scope, side, 3] = dot(mitre_normals, middles[meets])
    return corners, mitres


def _nearest_edges(points: Floats, starts: Floats, vectors: Floats) -> Ints:
    """For each of `points`, (points, 3), the nearest edge within SAME_EDGE, or -1. The edges' arrays are (edges, 3)."""
    nearest = np.empty(len(points), int)
    for first in range(0, len(points), _POINTS_AT_ONCE):
        some = slice(first, first + _POINTS_AT_ONCE)
        shares = share_along(points[some, None] - starts, vectors)
        gaps = norm(starts + vectors * shares[..., None] - points[some, None])
        nearest[some] = np.where(gaps.min(axis=1) < SAME_EDGE, gaps.argmin(axis=1), -1)
    return nearest

"""A shell's surface as pieces for the rules: rectangular scopes, the fill round them, roofs, and what is hidden.

After Epic's building rulesets, except that a neighbour is cut out of a wall before it is divided. So bays are laid out
on the part that can be seen, whatever the rules are.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, cross2, dot, norm, share_along, unit
from ..cga.volumes import Facet
from ..geometry.groups import groups_of
from ..geometry.ragged import Rings
from ..geometry.seams import SEAM, as_polygons, from_polygons
from .rectangles import SNAP, rectangles_in, squared_up
from .shells import Blockout, section

COPLANAR = np.cos(np.radians(0.3))
STEEPEST_ROOF = np.sqrt(0.5) - 1e-6  # the upward part of its normal, as for CGA's selector `top`
TOUCH = 0.005
ALLEY = 0.6  # a wall that has another volume nearer than this is left plain
SLIVER = 1e-4  # square metres
SAME_EDGE = 0.03


class Neighbour(NamedTuple):
    shell: Blockout
    is_senior: bool  # where both have a face in one plane, this one's is shown


class WallPieces(NamedTuple):
    faces: Rings
    kinds: Ints
    variations: Ints

    @classmethod
    def join(cls, parts: Sequence["WallPieces"]) -> "WallPieces":
        faces, kinds, variations = zip(*parts, strict=True)
        return cls(Rings.join(faces), np.concatenate(kinds), np.concatenate(variations))


def pieces_of(shell: Blockout, neighbours: Sequence[Neighbour]) -> WallPieces:
    bounds = [(other.shell.faces.points.min(axis=0), other.shell.faces.points.max(axis=0)) for other in neighbours]
    parts = []
    for faces, variation, is_warped in _planes(shell):
        low = faces.points.min(axis=0) - ALLEY
        high = faces.points.max(axis=0) + ALLEY
        near = [one for one, box in zip(neighbours, bounds, strict=True) if ((box[0] < high) & (box[1] > low)).all()]
        for kind, rings in _divided(faces, near, is_warped):
            parts.append(WallPieces(rings, np.full(len(rings), kind), np.full(len(rings), variation)))
    return WallPieces.join(parts)


def _planes(shell: Blockout) -> Iterator[tuple[Rings, int, bool]]:
    """Faces that adjoin in one plane and share a variation; and each triangle of a face that is not flat."""
    real = norm(shell.faces.vector_areas()) > 1e-7
    pairs = shell.loops.run[shell.twins]
    normals = shell.normals
    alike = dot(*normals[pairs.T]) > COPLANAR
    alike &= (np.diff(shell.variations[pairs]).ravel() == 0) & ~shell.is_warped[pairs].any(axis=1)
    groups = groups_of(len(real), pairs[alike])
    for group in np.unique(groups[real]):
        members = np.flatnonzero((groups == group) & real)
        faces = shell.faces.take(members)
        variation = int(shell.variations[members[0]])
        if shell.is_warped[members[0]]:
            yield from ((Rings.regular(triangle[None]), variation, True) for triangle in _triangles(faces))
        else:
            yield faces, variation, False


def _triangles(face: Rings) -> Floats:
    """Of its own corners, though it is cut as if it were flat."""
    normal = unit(face.vector_areas())[0]
    across = unit(np.cross(normal, [0.31, 0.53, 0.79])[None])[0]
    drawn = face.points @ np.stack([across, np.cross(normal, across)]).T
    cut = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(shapely.Polygon(drawn))))
    corners = shapely.get_coordinates(cut).reshape(-1, 4, 2)[:, :3]
    return np.asarray(face.points[norm(corners[:, :, None] - drawn).argmin(axis=2)])


def _divided(faces: Rings, neighbours: list[Neighbour], is_warped: bool) -> Iterator[tuple[Facet, Rings]]:
    normal = unit(faces.vector_areas().sum(axis=0)[None])[0]
    origin = faces.points.mean(axis=0)
    is_level = abs(normal[2]) > COPLANAR
    is_wall = abs(normal[2]) < STEEPEST_ROOF
    if is_level or abs(normal[2]) < 1e-4:
        normal = unit((normal * ([0, 0, 1] if is_level else [1, 1, 0]))[None])[0]
    across = np.array([1.0, 0, 0]) if is_level else unit(np.cross([0, 0, 1], normal)[None])[0]
    axes = np.stack([across, np.cross(normal, across), normal])
    whole = shapely.union_all(as_polygons(faces.moved_to((faces.points - origin) @ axes[:2].T)))

    def behind(offset: float, others: list[Neighbour]) -> list[shapely.Geometry]:
        return [section(other.shell, origin, axes, offset) for other in others]

    def placed(area: shapely.Geometry) -> Rings:
        rings = from_polygons(np.array([area]))[0]
        rings = rings.take((rings.areas > SLIVER) & (rings.areas > SNAP * rings.reduce(np.add, norm(rings.edges))))
        rings = rings.longest_edge_first((rings.labels != SEAM) * 1) if is_level else rings.bottom_edge_first()
        return rings.moved_to(origin + rings.points @ axes[:2])

    shown = clear = whole
    if neighbours:
        hidden = shapely.union_all(behind(TOUCH, neighbours) + behind(-TOUCH, [n for n in neighbours if n.is_senior]))
        shown = clear = shapely.difference(whole, hidden)
        yield Facet.HIDDEN, placed(shapely.intersection(whole, hidden))
        if is_wall:
            clear = shapely.difference(shown, shapely.union_all(behind(ALLEY, neighbours)))
    if not is_wall:
        yield Facet.ROOF, placed(shapely.simplify(shown, SNAP / 2))
        return
    boxes = np.empty((0, 4)) if is_warped or clear.is_empty else rectangles_in(squared_up(clear))
    yield Facet.SCOPE, Rings.regular(origin + boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]] @ axes[:2])
    if shown.area - (boxes[:, 2:] - boxes[:, :2]).prod(axis=1).sum() > SLIVER:
        rest = shapely.difference(shown, shapely.union_all(shapely.box(*boxes.T)))
        # Shrunk and grown, to be rid of the threads that rounding leaves along the rectangles.
        rest = rest.buffer(-SNAP, join_style="mitre").buffer(SNAP, join_style="mitre", mitre_limit=100)
        yield Facet.FILL, placed(shapely.simplify(rest, SNAP / 2))


def corners_of(pieces: WallPieces) -> tuple[Floats, Floats]:
    """The map of shared edges, as a wall's state holds it: its turns and its neighbours' widths, and its mitres."""
    faces = pieces.faces
    scopes = np.flatnonzero(pieces.kinds == Facet.SCOPE)
    corners = np.zeros((len(faces), 4))
    mitres = np.zeros((len(faces), 2, 4))
    along = unit(np.cross([0, 0, 1], faces.vector_areas()))
    stations = dot(faces.points, along[faces.run])
    widths = faces.reduce(np.maximum, stations) - faces.reduce(np.minimum, stations)
    is_side = np.isin(pieces.kinds, (Facet.SCOPE, Facet.FILL))[faces.run] & (faces.labels != SEAM)
    # A wall runs anticlockwise, so its left edge falls and the right edge of the wall that it meets rises.
    for side, (sign, first) in enumerate(((-1, 3), (1, 1))):
        edges = np.flatnonzero(is_side & (faces.edges[:, 2] * sign < -SNAP))
        starts = faces.points[edges]
        ways = faces.edges[edges]
        for scope in scopes if len(edges) else ():
            own = faces.starts[scope] + first
            middle = faces.points[own] + faces.edges[own] / 2
            shares = share_along(middle - starts, ways)
            gaps = norm(starts + ways * shares[:, None] - middle)
            if gaps.min() < SAME_EDGE:
                other = faces.run[edges[gaps.argmin()]]
                turn = np.arctan2(cross2(along[scope], along[other]) * sign, along[scope] @ along[other])
                corners[scope, [side, side + 2]] = np.degrees(turn).round(3), widths[other]
                halving = unit((along[scope] + along[other])[None])[0] * sign
                mitres[scope, side] = *halving, halving @ middle
    return corners, mitres

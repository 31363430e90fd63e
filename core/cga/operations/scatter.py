"""Dealing at random: scatter makes points on a surface or in the scope, and pick runs some of its successors."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...base import keyed
from ...base.arrays import Bools, Floats, Ints, Keys, expand, norm, unit
from ...base.records import replace
from ..faces import convex_faces, world_faces
from ..frame import Frame
from ..shapes import Profile, Shapes, X, Y, Z
from ..syntax import Call, Select
from ..words import one_of
from .alignment import axes_about
from .registry import Needs, Successors, selecting

GAUSSIAN_TRIES = 24  # evenly spread candidates on a surface, of which each point takes one
USUAL_DEVIATION = 0.16  # as a share of the scope's size
LEAST_DEVIATION = 1e-3  # metres; a flat scope has none across itself, and cannot be divided by

_DOMAINS = ("surface", "scope", "volume")
_DISTRIBUTIONS = ("uniform", "gaussian")
# Where a gaussian's mean can be: an axis, and a share of the scope along it. On the other axes it is in the middle.
_MEANS = {
    "center": (X, 0.5),
    "left": (X, 0),
    "right": (X, 1),
    "bottom": (Y, 0),
    "top": (Y, 1),
    "back": (Z, 0),
    "front": (Z, 1),
}


class _Gaussian(NamedTuple):
    """The bell that each point is drawn from, in metres along the axes of its parent's scope."""

    mean: Floats  # (points, 3), from the scope's origin
    deviation: Floats  # (points, 3)

    def drawn(self, draws: Floats) -> Floats:
        """Places that follow the bell, from even draws between 0 and 1. Both are (points, 3)."""
        # ndtri is the inverse of the normal distribution function, and is infinite at zero.
        return np.asarray(self.mean + ndtri(draws.clip(1e-9)) * self.deviation)


class _Candidates(NamedTuple):
    """Evenly spread places on the surfaces of shapes, in the world."""

    positions: Floats  # (points, tries, 3)
    normals: Floats  # (points, tries, 3)
    has_surface: Bools  # (points,): false where the shape has no area, and the other two mean nothing


@selecting("scatter", arities=(3, 5), needs=Needs.FACES, words=(*_DOMAINS, *_DISTRIBUTIONS, *_MEANS))
def scatter(frame: Frame, select: Select) -> Successors:
    """scatter(surface | scope | volume, count, uniform | gaussian[, mean, deviation]) { steps }: make random points.

    A point is a scope of no size. On a surface its y is the normal.
    """
    shapes = frame.shapes
    call = select.call
    domain = one_of(call.arguments[0], _DOMAINS)
    is_gaussian = one_of(call.arguments[2], _DISTRIBUTIONS) == "gaussian"
    if len(select.selections) > 1:
        raise select.location.error("scatter takes one successor.")
    if domain == "volume":
        domain = _domain_for_volume(shapes, call)
    counts = frame.measure(call.arguments[1]).clip(0).astype(int)
    tries = GAUSSIAN_TRIES if is_gaussian else 1
    frame.context.make_room(call, counts.sum() * tries)

    rows, number_in_shape = expand(counts)
    keys = keyed.numbered(shapes.key[rows] ^ call.salt, number_in_shape)
    gaussian = _read_gaussian(frame, call, rows)
    parents = shapes.take(rows, Profile(Y))
    points = replace(parents, size=np.zeros((len(rows), 3)), key=keys)
    if domain == "surface":
        try_keys = keyed.numbered(keys[:, None], np.arange(tries))
        candidates = _on_surface(shapes, rows, try_keys)
        kept = np.arange(len(rows)), _try_by_gaussian(parents, candidates.positions, gaussian, try_keys)
        axes = axes_about(Y, candidates.normals[kept], parents.axes)
        points = replace(points, origin=candidates.positions[kept], axes=axes).where(candidates.has_surface)
    else:
        draws = np.stack([keyed.uniform(keys, name) for name in "xyz"], axis=1)
        offsets = gaussian.drawn(draws) if is_gaussian else draws * parents.size
        points = replace(points, origin=parents.origin + parents.in_world(offsets))
    yield select.selections[0].steps, points


def _domain_for_volume(shapes: Shapes, call: Call) -> str:
    """The volume of a flat shape is its surface, and that of a box its scope. No other is supported."""
    geometry = shapes.geometry
    if isinstance(geometry, Profile) and not geometry.solid:
        return "surface"
    if isinstance(geometry, Profile) and geometry.faces is None:
        return "scope"
    raise call.location.error("Scattering in a volume is only supported for boxes; use scope or surface.")


def _read_gaussian(frame: Frame, call: Call, rows: Ints) -> _Gaussian:
    """The bell that scatter's last two arguments give, or the usual one. `rows` is (points,): the shape of each."""
    size = frame.shapes.size
    mean_shares = np.full(3, 0.5)
    deviation = np.abs(size) * USUAL_DEVIATION
    if len(call.arguments) == 5:
        axis, share = _MEANS[one_of(call.arguments[3], _MEANS)]
        mean_shares[axis] = share
        deviation = np.stack([frame.measure(call.arguments[4], np.abs(length)) for length in size.T], axis=1)
    return _Gaussian(mean_shares * size[rows], deviation[rows])


def _on_surface(shapes: Shapes, rows: Ints, keys: Keys) -> _Candidates:
    """A random place for each of `keys`, (points, tries), on the faces of its point's shape in `rows`, (points,)."""
    faces, owners = world_faces(shapes)
    faces, owners = convex_faces(faces, owners)
    # Each edge makes a triangle with its face's first corner. Two of a face's triangles have no area.
    apexes = faces.points[faces.starts][faces.run]
    edge_starts = faces.points
    edge_ends = faces.points[faces.next_vertex]
    crosses = np.cross(edge_starts - apexes, edge_ends - apexes)
    weights = norm(crosses)
    triangle_owners = owners[faces.run]
    totals = np.bincount(triangle_owners, weights=weights, minlength=len(shapes))
    if not totals.any():
        return _Candidates(np.zeros((*keys.shape, 3)), np.ones((*keys.shape, 3)), np.zeros(len(rows), bool))

    # Each shape's triangles share one unit of a running sum, so that its result does not depend on the other shapes.
    # The draws keep off the ends of that unit, where rounding could lead to a neighbour's triangle.
    running_sum = np.cumsum(weights / totals.clip(1e-12)[triangle_owners])
    unit_of_shape = np.cumsum(totals > 0) - 1
    draws = unit_of_shape[rows, None] + keyed.uniform(keys, "face").clip(1e-7, 1 - 1e-7)
    triangles = np.searchsorted(running_sum, draws).clip(0, len(weights) - 1)

    # A triangle widens towards its edge, and the square root makes up for that.
    to_edge = np.sqrt(keyed.uniform(keys, "far"))[..., None]
    along_edge = keyed.uniform(keys, "aside")[..., None]
    on_edge = edge_starts[triangles] * (1 - along_edge) + edge_ends[triangles] * along_edge
    positions = apexes[triangles] * (1 - to_edge) + on_edge * to_edge
    return _Candidates(positions, unit(crosses[triangles]), has_surface=totals[rows] > 0)


def _try_by_gaussian(parents: Shapes, positions: Floats, gaussian: _Gaussian, keys: Keys) -> Ints:
    """Which of its tries each point takes, (points,), with a chance that follows the bell.

    `parents` has a row for each point. `positions` is (points, tries, 3), in the world, and `keys` (points, tries).
    """
    in_scope = np.einsum("nij,ntj->nti", parents.axes, positions - parents.origin[:, None])
    deviations = (in_scope - gaussian.mean[:, None]) / gaussian.deviation[:, None].clip(LEAST_DEVIATION)
    log_weights = -(deviations**2).sum(axis=2) / 2
    # The Gumbel-max trick: with this noise added, each try is the highest in proportion to its weight.
    noise = -np.log(-np.log(keyed.uniform(keys, "keep").clip(1e-12)))
    return np.asarray((noise + log_weights).argmax(axis=1))


@selecting("pick", arities=(1,), needs=Needs.ANY)
def pick(frame: Frame, select: Select) -> Successors:
    """pick(count) { steps | steps | … }: run so many of the successors, chosen at random, on the same shape."""
    shapes = frame.shapes
    keys = keyed.numbered(shapes.key[:, None] ^ select.call.salt, np.arange(len(select.selections)))
    ranks = keyed.uniform(keys, "pick").argsort(axis=1).argsort(axis=1)  # a shuffle of the successors, for each shape
    is_picked = ranks < frame.measure(select.call.arguments[0])[:, None]
    for number, selection in enumerate(select.selections):
        yield selection.steps, replace(shapes, key=keys[:, number]).where(is_picked[:, number])

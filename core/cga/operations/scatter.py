"""Dealing at random: scatter makes points on a surface or in the scope, and pick runs some of its successors."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ...base import keyed
from ...base.arrays import Floats, Ints, Keys, expand, norm, unit
from ..faces import convex_faces, world_faces
from ..frame import Frame
from ..shapes import Profile, Shapes, Y
from ..syntax import Select, Steps
from ..words import one_of
from .alignment import axes_about

TRIES = 24
_MEANS = {
    "center": (0, 0.5),
    "left": (0, 0),
    "right": (0, 1),
    "bottom": (1, 0),
    "top": (1, 1),
    "back": (2, 0),
    "front": (2, 1),
}


def scatter(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    shapes = frame.shapes
    call = select.call
    domain = one_of(call.arguments[0], ("surface", "scope", "volume"))
    kind = one_of(call.arguments[2], ("uniform", "gaussian"))
    if len(select.selections) > 1:
        raise select.location.error("scatter takes one successor.")
    if domain == "volume" and isinstance(shapes.geometry, Profile) and not shapes.geometry.solid:
        domain = "surface"
    if domain == "volume" and (shapes.geometry.faces or not isinstance(shapes.geometry, Profile)):
        raise call.location.error("Scattering in a volume is only supported for boxes; use scope or surface.")
    counts = frame.measure(call.arguments[1]).clip(0).astype(int)
    frame.context.make_room(call, counts.sum() * (TRIES if kind == "gaussian" else 1))
    rows, number = expand(counts)
    keys = keyed.numbered(shapes.key[rows] ^ call.salt, number)
    tries = keyed.numbered(keys[:, None], np.arange(TRIES if kind == "gaussian" else 1))
    mean = np.full(3, 0.5)
    spread = np.abs(shapes.size) * 0.16
    if len(call.arguments) == 5:
        axis, share = _MEANS[one_of(call.arguments[3], _MEANS)]
        mean[axis], spread = (
            share,
            np.stack([frame.measure(call.arguments[4], np.abs(size)) for size in shapes.size.T], axis=1),
        )
    points = shapes.take(rows, Profile(Y))
    if domain != "surface":
        shares = np.stack([keyed.uniform(keys, name) for name in "xyz"], axis=1)
        offsets = (
            shares * points.size if kind == "uniform" else mean * points.size + ndtri(shares.clip(1e-9)) * spread[rows]
        )
        places = points.origin + points.in_world(offsets)
        axes = points.axes
        is_real = np.ones(len(rows), bool)
    else:
        candidates, normals, is_real = _on_surface(shapes, rows, tries)
        # Of evenly spread tries one is kept, with a chance that follows the bell.
        strays = (
            np.einsum("nij,ntj->nti", points.axes, candidates - points.origin[:, None]) - (mean * points.size)[:, None]
        )
        luck = (
            -np.log(-np.log(keyed.uniform(tries, "keep").clip(1e-12)))
            - ((strays / spread[rows, None].clip(1e-3)) ** 2).sum(axis=2) / 2
        )
        kept = np.arange(len(rows)), luck.argmax(axis=1)
        places = candidates[kept]
        axes = axes_about(Y, normals[kept], points.axes)
    yield (
        select.selections[0].steps,
        replace(points, origin=places, axes=axes, size=np.zeros((len(rows), 3)), key=keys).where(is_real),
    )


def pick(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    keys = keyed.numbered(frame.shapes.key[:, None] ^ select.call.salt, np.arange(len(select.selections)))
    chosen = (
        keyed.uniform(keys, "pick").argsort(axis=1).argsort(axis=1) < frame.measure(select.call.arguments[0])[:, None]
    )
    for number, selection in enumerate(select.selections):
        yield selection.steps, replace(frame.shapes, key=keys[:, number]).where(chosen[:, number])


def _on_surface(shapes: Shapes, rows: Ints, keys: Keys) -> tuple[Floats, Floats, Floats]:
    """Evenly spread points on the given rows' faces, the normals there, and which rows have any surface."""
    faces, owners = convex_faces(*world_faces(shapes))
    first = faces.points[faces.starts][faces.run]
    one = faces.points
    other = faces.points[faces.next_vertex]
    crosses = np.cross(one - first, other - first)
    areas = norm(crosses)
    owner = owners[faces.run]
    totals = np.bincount(owner, areas, len(shapes))
    if not totals.any():
        return np.zeros((*keys.shape, 3)), np.ones((*keys.shape, 3)), np.zeros(len(rows), bool)
    # Each row's triangles share one unit of the scale, so that a row's result does not depend on the others.
    ladder = np.cumsum(areas / totals.clip(1e-12)[owner])
    picks = np.searchsorted(
        ladder, (np.cumsum(totals > 0) - 1)[rows, None] + keyed.uniform(keys, "face").clip(1e-7, 1 - 1e-7)
    ).clip(0, len(areas) - 1)
    far = np.sqrt(keyed.uniform(keys, "far"))[..., None]
    aside = keyed.uniform(keys, "aside")[..., None]
    return (
        first[picks] * (1 - far) + (one[picks] * (1 - aside) + other[picks] * aside) * far,
        unit(crosses[picks]),
        totals[rows] > 0,
    )

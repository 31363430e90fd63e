"""Operations that give a shape other axes, and leave its geometry where it is."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Ints, best_in_group, dot, norm, unit
from ..faces import real_faces, rescoped
from ..frame import Frame
from ..shapes import Shapes, X, Y, Z
from ..syntax import Call, Expression
from ..systems import pivot_at_scope, system_of, turned_by
from ..values import TRUTH
from ..words import one_of, word_of
from .scope import keeping_pivot

_ALIGNMENTS = [f"{system}{axes}" for system in ("", "world.", "object.") for axes in ("x", "y", "z", "xyz")]


def axes_about(axis: int, direction: Floats, old: Floats) -> Floats:
    """Right-handed axes with one in a given direction, and x (for x itself, z) as near to the old as can be."""
    kept = Z if axis == X else X
    third = 3 - axis - kept
    projected = old[:, [kept, third]] - direction[:, None] * dot(old[:, [kept, third]], direction[:, None])[..., None]
    axes = np.empty(old.shape)
    axes[:, axis], axes[:, kept] = (
        direction,
        unit(np.where(norm(projected[:, :1])[..., None][:, 0] > 1e-6, projected[:, 0], projected[:, 1])),
    )
    axes[:, third] = np.cross(axes[:, (third + 1) % 3], axes[:, (third + 2) % 3])
    return axes


def to_axes(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    system, _, letters = (one_of(call.arguments[0], _ALIGNMENTS) if call.arguments else "xyz").rpartition(".")
    _, axes = system_of(frame.context, shapes, system or "world")
    if letters != "xyz":
        axes = axes_about("xyz".index(letters), axes[:, "xyz".index(letters)], shapes.axes)
    return list(map(pivot_at_scope, rescoped(shapes, axes)))


def to_geometry(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    up = one_of(call.arguments[0], ("yUp", "zUp"))
    faces, owners = real_faces(shapes)
    areas = faces.vector_areas()
    rows = owners[faces.run]
    depths = -(faces.points + faces.edges / 2)[:, 2].round(6)
    face_scores = {
        "any": depths[faces.starts] * 0,
        "largest": norm(areas).round(6),
        "world.lowest": faces.reduce(np.add, depths) / faces.counts,
    }
    edge_scores = {"longest": norm(faces.edges).round(6), "world.lowest": depths}
    if len(call.arguments) == 2:  # the old `auto`: the largest face, by its lowest edge or else its longest
        one_of(call.arguments[1], ("auto",))
        of_face = face_scores["largest"]
        of_edge = depths * 1e4 + edge_scores["longest"]
    else:
        of_face = _scores(frame, call.arguments[1], face_scores, owners, owners)
        of_edge = _scores(frame, call.arguments[2], edge_scores, faces.run, rows)
    best = np.zeros(len(shapes))
    best[owners[best_in_group(owners, of_face)]] = of_face[best_in_group(owners, of_face)]
    edge = best_in_group(rows, np.where((of_face == best[owners])[faces.run], of_edge, -np.inf))
    axes = shapes.axes.copy()
    along = unit(faces.edges[edge])
    normals = unit(areas[faces.run[edge]])
    others = (normals, np.cross(along, normals)) if up == "yUp" else (np.cross(normals, along), normals)
    axes[rows[edge]] = np.stack([along, *others], axis=1)
    return list(map(pivot_at_scope, rescoped(shapes, axes)))


def _scores(frame: Frame, choice: Expression, named: dict[str, Floats], groups: Ints, rows: Ints) -> Floats:
    """Highest for the member of each group that a selector or an index chooses."""
    if (word := word_of(choice)) in named:
        return named[str(word)]
    wanted = np.floor(frame.measure(choice))[rows] % np.bincount(groups)[groups]
    return np.asarray((np.arange(len(groups)) - np.searchsorted(groups, groups) == wanted) * 1.0)


def rotate_scope(frame: Frame, call: Call) -> list[Shapes]:
    shapes = keeping_pivot(frame)
    _, pivot = system_of(frame.context, shapes, "pivot")
    turn = turned_by(np.stack([frame.measure(angle) for angle in call.arguments], axis=1))
    return rescoped(shapes, shapes.axes @ pivot.transpose(0, 2, 1) @ turn @ pivot)


def set_pivot(frame: Frame, call: Call) -> list[Shapes]:
    """Corners 0 to 3 go round the scope's bottom from its origin, first along x; 4 to 7 lie above them."""
    shapes = frame.shapes
    shift = ("xyz", "yzx", "zxy").index(one_of(call.arguments[0], ("xyz", "yzx", "zxy")))
    corner = frame.measure(call.arguments[1]).astype(int) % 8
    x, y, z = (shapes.axes[:, axis] for axis in (X, Y, Z))
    ways = np.stack([x, z, -x, -z], axis=1)
    rows = np.arange(len(shapes))
    is_top = corner[:, None] > 3
    first = ways[rows, corner % 4]
    second = ways[rows, (corner + 1) % 4]
    axes = np.stack([np.where(is_top, second, first), np.where(is_top, -y, y), np.where(is_top, first, second)], axis=1)
    return list(map(pivot_at_scope, rescoped(shapes, np.roll(axes, shift, axis=1))))


def mirror(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    flips = np.stack([np.broadcast_to(frame.typed(item, TRUTH), len(shapes)) for item in call.arguments], axis=1)
    flipped = replace(
        shapes, origin=shapes.origin + shapes.in_world(shapes.size * flips), size=shapes.size * (1 - 2 * flips)
    )
    return rescoped(flipped, shapes.axes)

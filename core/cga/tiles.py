"""Finished shapes that hold a module, as tables of instances.

Most of them are *tiles*: the pieces of a split whose only step is to insert a facade module, as in
`split(y) { ~3: i(window) }*`. They share all but their place, their length and their key with the shape that they are
cut from, so they need never be shapes themselves.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, Keys, run_starts
from ..geometry.mesh import INHERIT, Instances, Module, euler_angles
from .shapes import Shapes, X, Y, Z
from .values import Column, Strings, distinct_codes, filled

# A module's x, y and z are its scope's x, -z and y. Without the sign, the same indices lead there and back.
_MODULE_AXES = np.array([X, Z, Y])


class FacadeTiles(NamedTuple):
    """Pieces of shapes along one axis, each of which holds a module that has no depth and begins at its origin."""

    parents: Shapes
    modules: Column  # for each parent, the name of the module in its tiles
    axis: int
    rows: Ints  # (tiles,): the parent of each
    starts: Floats  # (tiles,): in metres along the axis, from the parent's origin
    lengths: Floats  # (tiles,): in metres
    keys: Keys  # (tiles,)


class Looks(NamedTuple):
    """What the instances in a batch of shapes look like. Each column has the batch's rows."""

    modules: Column
    materials: Column
    colors: Column


def instances_of(shapes: Shapes, looks: Looks, modules: Mapping[str, Module], strings: Strings) -> Iterator[Instances]:
    """Tables in which each module's box is fitted to its shape's scope."""
    boxes = _module_boxes(looks.modules, modules, strings)
    scales = _scales(shapes.size.take(_MODULE_AXES, axis=1), boxes[..., 0, :])
    positions = shapes.origin
    to_module_origins = boxes[..., 1, :]
    if to_module_origins.any():
        positions = positions + shapes.in_world(scales.take(_MODULE_AXES, axis=1) * to_module_origins)
    positions = positions.astype(np.float32)
    rotations = _rotations(shapes)
    colors = filled(looks.colors, len(shapes))
    lots = shapes.lot.astype(np.int32)
    for module, material, rows in _tables(looks, np.arange(len(shapes)), modules, strings):
        yield Instances(
            module=module,
            material=material,
            positions=positions.take(rows, axis=0),
            rotations=rotations.take(rows, axis=0),
            scales=scales.take(rows, axis=0),
            colors=colors[rows],
            keys=shapes.key[rows],
            lots=lots[rows],
        )


def tile_instances(
    tiles: FacadeTiles, looks: Looks, modules: Mapping[str, Module], strings: Strings
) -> Iterator[Instances]:
    """To the last bit, what `instances_of` would make of the tiles as shapes. `looks` are those of their parents."""
    parents = tiles.parents
    module_axis = _MODULE_AXES[tiles.axis]
    natural_sizes = _module_boxes(looks.modules, modules, strings)[..., 0, :]
    parent_scales = _scales(parents.size.take(_MODULE_AXES, axis=1), natural_sizes)
    signs = np.sign(parents.size[:, tiles.axis])
    directions = parents.axes[:, tiles.axis] * signs[:, None]
    rotations = _rotations(parents)
    colors = filled(looks.colors, len(parents))
    lots = parents.lot.astype(np.int32)
    for module, material, chosen in _tables(looks, tiles.rows, modules, strings):
        rows = tiles.rows[chosen]
        positions = directions.take(rows, axis=0)
        positions *= tiles.starts[chosen][:, None]
        positions += parents.origin.take(rows, axis=0)
        scales = parent_scales.take(rows, axis=0)
        scales[:, module_axis] = tiles.lengths[chosen] * signs[rows] / modules[module].size[module_axis]
        yield Instances(
            module=module,
            material=material,
            positions=positions.astype(np.float32),
            rotations=rotations.take(rows, axis=0),
            scales=scales,
            colors=colors[rows],
            keys=tiles.keys[chosen],
            lots=lots[rows],
        )


def _module_boxes(names: Column, modules: Mapping[str, Module], strings: Strings) -> Floats:
    """For each name, two vectors in metres: (rows, 2, 3), or (2, 3) if all rows agree.

    The first is the module's size along its axes. The second leads along the scope's axes, from the left, back, bottom
    corner of the module's box, where the scope has its origin, to the module's origin.
    """
    codes = distinct_codes(names)
    boxes = np.empty((codes[-1] + 1, 2, 3))
    for code in codes:
        module = modules[strings.texts[code]]
        left, front, bottom = module.low
        boxes[code] = module.size, (-left, -bottom, front + module.size[1])
    return boxes.take(names, axis=0)


def _scales(sizes: Floats, natural_sizes: Floats) -> Floats:
    """The scales, (shapes, 3), that give modules these sizes. Along an axis on which one has no extent, it is 1."""
    has_extent = natural_sizes != 0
    return np.where(has_extent, sizes / np.where(has_extent, natural_sizes, 1), 1).astype(np.float32)


def _rotations(shapes: Shapes) -> Floats:
    """The Euler angles, (shapes, 3), of a module in each scope."""
    return euler_angles(shapes.axes[:, X], -shapes.axes[:, Z], shapes.axes[:, Y])


def _tables(
    looks: Looks, rows: Ints, modules: Mapping[str, Module], strings: Strings
) -> Iterator[tuple[str, str, Ints]]:
    """Each module and material in some rows, (instances,), with the indices of its instances in their order."""
    texts = strings.texts
    # A module without inheriting faces looks the same in any material, and needs only one table.
    inherits = np.zeros(len(texts), bool)
    for code in distinct_codes(looks.modules):
        inherits[code] = INHERIT in modules[texts[code]].mesh.materials
    materials = np.where(inherits[looks.modules], looks.materials, strings.code(""))
    code_count = len(texts)
    pairs = np.asarray(looks.modules.astype(np.int64) * code_count + materials)

    if pairs.ndim:
        distinct_pairs, table_of_row = np.unique(pairs, return_inverse=True)
        # Small integers are sorted by counting, which is several times as quick.
        tables = table_of_row.astype(np.min_scalar_type(len(distinct_pairs)))[rows]
        order = tables.argsort(kind="stable")
        starts = run_starts(tables[order])
        used_pairs = distinct_pairs[tables[order[starts]]].tolist()
        members = [order[start:end] for start, end in pairwise([*starts.tolist(), len(order)])]
    else:
        used_pairs = [int(pairs)]
        members = [np.arange(len(rows))]
    for pair, instances in zip(used_pairs, members, strict=True):
        module, material = divmod(pair, code_count)
        yield texts[module], texts[material], instances

"""Keys that tell things by their content, so that those which an edit left alone are known again.

An edit renumbers the streets. It also changes the last digits of coordinates all over town, since lengths are summed
along all streets in turn. So a key hashes no number of a street, and takes lengths only to a quarter of a millimetre.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, Ints, Keys, norm, starts_of
from .grid import BATCH
from .mesh import Mesh
from .ragged import Lines, Ragged, Rings
from .squares import Boxes

Made = TypeVar("Made")

STEPS = 4096  # to the metre: a power of two, which floating point holds exactly
# Of a step. It is no simple fraction, as the points of a regular plan lie at those, where noise would tip them.
ROUNDING = 0.48176

_STIR = np.uint64(0xD1342543DE82EF95)  # any large odd number
_SALT = keyed.key_of("content")


def snapped(values: Floats) -> Floats:
    """Values, (...), as their keys see them. So what is made from these is the same whenever the keys are."""
    return _in_steps(values) / STEPS


def _in_steps(values: Floats) -> Floats:
    """Values, (...), as whole numbers of steps."""
    steps: Floats = values * float(STEPS)
    steps += ROUNDING
    return np.floor(steps, out=steps)


def row_keys(*tables: Floats) -> Keys:
    """A key, (rows,), for each row of tables laid side by side. Each is (rows,) or (rows, n), of numbers or keys."""
    keys = np.zeros(len(tables[0]), np.uint64)
    for first in range(0, len(keys), BATCH):
        batch = keys[first : first + BATCH]
        for table in tables:
            for column in np.atleast_2d(table[first : first + BATCH].T):
                whole = _in_steps(column) if column.dtype.kind == "f" else column
                batch += whole.astype(np.int64, copy=False).view(np.uint64)
                batch *= _STIR
        batch[:] = keyed.derive(batch, _SALT)
    return keys


def run_keys(counts: Ints, *tables: Floats) -> Keys:
    """A key, (runs,), for each run of rows, in their order. `counts` is (runs,), and the rest is as for `row_keys`."""
    starts = starts_of(counts)
    places = np.arange(len(tables[0])) - starts.repeat(counts)
    return np.add.reduceat(row_keys(*tables, places), starts)


def group_keys(groups: Ints, keys: Keys, count: int) -> Keys:
    """A key, (count,), for the members of each group, in any order. `groups` and `keys` are (members,)."""
    sums = np.zeros(count, np.uint64)
    np.add.at(sums, groups, keys)
    return sums


def indices_of(wanted: Keys, keys: Keys) -> Ints:
    """Where each of `wanted`, (wanted,), is among `keys`, (keys,), which must have them all: (wanted,)."""
    order = np.argsort(keys)
    return np.asarray(order[np.searchsorted(keys[order], wanted)])


class SteadyLines(Lines):
    """Snapped lines, on which a place does not depend on the other lines, even in its last digit."""

    @classmethod
    def snapping(cls, lines: Lines) -> "SteadyLines":
        """From lines in plan or in space, each of two points or more."""
        return cls(snapped(lines.points), lines.counts)

    @cached_property
    def _readings(self) -> Floats:
        """The distance gone at each point, (points,), along all lines in turn. Sums of whole steps are exact."""
        steps = np.ones(len(self.points))
        steps[1:] = snapped(norm(np.diff(self.points[:, :2], axis=0))).clip(1 / STEPS)
        return np.cumsum(steps)

    @cached_property
    def stations(self) -> Floats:
        """How far along its line each point is, (points,)."""
        return np.asarray(self._readings - self.spread(self._readings[self.starts]))

    def point_before(self, line: Ints, station: Floats) -> Ints:
        """The point that begins the segment at each of these stations of these lines. All are (places,)."""
        starts = self.starts[line]
        before = np.searchsorted(self._readings, self._readings[starts] + snapped(station), side="right") - 1
        return np.asarray(np.minimum(np.maximum(before, starts), self.lasts[line] - 1))

    def at(self, line: Ints, station: Floats) -> Floats:
        """The places, (places, dimensions), at these stations of these lines, both (places,), held to their ends."""
        before = self.point_before(line, station)
        near_station = self.stations[before]
        shares = ((station - near_station) / (self.stations[before + 1] - near_station)).clip(0, 1)
        near = self.points.take(before, axis=0)
        return np.asarray(near + (self.points.take(before + 1, axis=0) - near) * shares[:, None])


@dataclass(frozen=True, eq=False)
class KeyedParts(Generic[Made]):
    """The parts of something large, such as the mesh of all roads, known by their keys before any of them is made."""

    keys: Keys  # (parts,): each of all that shapes its part
    boxes: Boxes  # round each part
    make: Callable[[Ints], Made]  # those with these indices, (chosen,), as one

    def whole(self) -> Made:
        return self.make(np.arange(len(self.keys)))


def snapped_boxes(runs: Ragged) -> Boxes:
    """A box round each line or ring, when its points are snapped."""
    low, high = Boxes.round(runs)
    return Boxes(snapped(low), snapped(high))


def ring_parts(rings: Rings) -> KeyedParts[Rings]:
    """Each ring as a part."""

    def make(chosen: Ints) -> Rings:
        """The rings of these indices, (chosen,)."""
        taken = rings.take(chosen)
        return taken.moved_to(snapped(taken.points))

    return KeyedParts(run_keys(rings.counts, rings.points), snapped_boxes(rings), make)


def face_parts(mesh: Mesh) -> KeyedParts[Mesh]:
    """Each face of a flat-shaded mesh as a part."""

    def make(chosen: Ints) -> Mesh:
        """The faces of these indices, (chosen,)."""
        taken = mesh.take(chosen)
        uv_maps = {name: snapped(uvs) for name, uvs in taken.uv_maps.items()}
        return replace(taken, points=snapped(taken.points), uv_maps=uv_maps)

    faces = Ragged(mesh.points.take(mesh.corners, axis=0), mesh.counts)
    material_keys = np.array([keyed.key_of(name, *mesh.uv_maps) for name in mesh.materials], np.uint64)
    shape_keys = run_keys(faces.counts, faces.points, *mesh.uv_maps.values())
    keys = row_keys(shape_keys, material_keys[mesh.material_index], mesh.colors)
    return KeyedParts(keys, snapped_boxes(faces), make)

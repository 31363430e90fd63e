"""What a shape can know of others: the volumes that block it, its building's height, and snap lines.

Rules that ask run twice, as in CityEngine. The first run, in which nothing is blocked, fills a `Survey`; the second
is answered from it. Volumes are held as convex cells: the column under each face, counting against if it looks down.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, Ints, Keys, dot, expand, norm, ranges, starts_of, unit
from ..geometry.clipping import clip
from ..geometry.ragged import Rings
from .faces import TINY, convex_faces, world_faces
from .shapes import Asset, Profile, Shapes, Y

CONTACT = 1e-3  # nearer than this is touching
# State of a shape: marks of the latest volumes and questions that it descends from, which never block each other.
LINEAGE = "lineage"
GENERATIONS = 8
PAIRS_AT_ONCE = 200_000
RUN = 32


def marked(shapes: Shapes, salt: np.uint64) -> Shapes:
    """With a new mark at the head of each lineage."""
    earlier = shapes.state.get(LINEAGE, np.zeros((len(shapes), GENERATIONS), np.uint64))
    return shapes.with_state({LINEAGE: np.c_[keyed.derive(shapes.key, salt), earlier[:, :-1]]})


class Cells(NamedTuple):
    planes: Floats  # (outward normal, offset), `counts` a cell
    counts: Ints
    signs: Floats
    low: Floats
    high: Floats
    middles: Floats
    volumes: Ints


def closed_rows(faces: Rings, owners: Ints, count: int) -> Bools:
    areas = faces.vector_areas()
    leak = norm(np.stack([np.bincount(owners, part, count) for part in areas.T], 1))
    surface = norm(areas)
    origins = faces.points[faces.starts][np.searchsorted(owners, owners)]
    volume = np.bincount(owners, dot(faces.points[faces.starts] - origins, areas), count)
    return np.asarray((leak <= 1e-5 * np.bincount(owners, surface, count)) & (volume > TINY))


def cells_of(faces: Rings, owners: Ints, ups: Floats) -> Cells:
    """Of closed meshes, with columns along each one's own `ups`."""
    floors = np.full(len(ups), np.inf)
    np.minimum.at(floors, owners[faces.run], dot(faces.points, ups[owners[faces.run]]))
    heights = dot(faces.points, ups[owners[faces.run]]) - floors[owners[faces.run]]
    covers = (np.abs(dot(unit(faces.vector_areas()), ups[owners])) > 1e-6) & (faces.reduce(np.maximum, heights) > TINY)
    lids, owners = convex_faces(faces.take(covers), owners[covers])
    up = ups[owners]
    normals = unit(lids.vector_areas())
    signs = np.sign(dot(normals, up))
    normals = normals * signs[:, None]
    sides = unit(np.cross(lids.edges, up[lids.run])) * signs[lids.run, None]
    planes = np.r_[
        np.c_[sides, dot(sides, lids.points)],
        np.c_[normals, dot(normals, lids.points[lids.starts])],
        -np.c_[up, floors[owners]],
    ]
    planes = planes[np.argsort(np.r_[lids.run, np.arange(len(lids)), np.arange(len(lids))], kind="stable")]
    feet = lids.points - up[lids.run] * (dot(lids.points, up[lids.run]) - floors[owners][lids.run])[:, None]
    low, high = (lids.reduce(pick, pick(lids.points, feet)) for pick in (np.minimum, np.maximum))
    middles = lids.reduce(np.add, lids.points + feet) / (2 * lids.counts[:, None])
    return Cells(planes, lids.counts + 2, signs, low, high, middles, owners)


class _Volumes(NamedTuple):
    cells: Cells
    lots: Ints
    labels: Floats  # text
    lineages: Keys


class Labelled(NamedTuple):
    """The scopes of labelled shapes."""

    lots: Ints
    names: Floats  # text
    marks: Keys
    outlines: Geometries
    spans: Floats


def outlines_of(shapes: Shapes) -> tuple[Geometries, Floats]:
    """Of each scope: its outline in plan, and its lowest and highest level."""
    shares = np.indices((2, 2, 2)).reshape(3, 8).T
    corners = shapes.origin[:, None] + (shares * shapes.size[:, None]) @ shapes.axes
    levels = corners[..., 2]
    return shapely.convex_hull(shapely.linestrings(corners[..., :2])), np.c_[levels.min(axis=1), levels.max(axis=1)]


@dataclass
class Survey:
    """The volumes, the labelled scopes, the heights and the snap lines of all lots."""

    count: int
    volumes: list[_Volumes] = field(default_factory=list)
    lines: list[tuple[Ints, Floats, Floats]] = field(default_factory=list)  # lots, planes and names
    labelled: list[Labelled] = field(default_factory=list)

    @cached_property
    def by_label(self) -> dict[str, Labelled]:
        """In the order of their lots."""
        if not self.labelled:
            return {}
        scopes = Labelled(*map(np.concatenate, zip(*self.labelled, strict=True)))
        order = np.lexsort((scopes.lots, scopes.names))
        names, firsts = np.unique(scopes.names[order], return_index=True)
        groups = zip(names, np.split(order, firsts[1:]), strict=True)
        return {name: Labelled(*(column[rows] for column in scopes)) for name, rows in groups}

    @cached_property
    def joined(self) -> _Volumes:
        firsts = starts_of(np.array([len(part.lots) for part in self.volumes]))
        cells = [p.cells._replace(volumes=p.cells.volumes + n) for p, n in zip(self.volumes, firsts, strict=True)]
        _, *others = zip(*self.volumes, strict=True)
        return _Volumes(Cells(*map(np.concatenate, zip(*cells, strict=True))), *map(np.concatenate, others))

    @cached_property
    def index(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.box(*self.joined.cells.low[:, :2].T, *self.joined.cells.high[:, :2].T))

    @cached_property
    def spans(self) -> Floats:
        """The lowest and the highest level of each lot's masses."""
        spans = np.tile([np.inf, -np.inf], (self.count, 1))
        if self.volumes:
            cells = self.joined.cells
            lots = self.joined.lots
            is_mass = self.joined.labels[cells.volumes] != LEAF
            np.minimum.at(spans[:, 0], lots[cells.volumes[is_mass]], cells.low[is_mass, 2])
            np.maximum.at(spans[:, 1], lots[cells.volumes[is_mass]], cells.high[is_mass, 2])
        return spans

    @cached_property
    def lines_by_lot(self) -> tuple[Ints, Floats, Floats]:
        lots, planes, names = map(np.concatenate, zip(*self.lines, strict=True))
        order = np.argsort(lots, kind="stable")
        return lots[order], planes[order], names[order]


LEAF = "\nleaf"  # labels a finished volume, which blocks others but is no mass


@dataclass
class Surroundings:
    """One chunk's view of a survey, which it either fills or reads. `numbers` are its lots among all."""

    survey: Survey
    numbers: Ints
    is_filling: bool

    @property
    def is_empty(self) -> bool:
        return self.is_filling or not self.survey.volumes

    def note_volumes(self, shapes: Shapes, labels: Floats | str) -> None:
        """A module counts as its scope's box."""
        geometry = shapes.geometry
        if isinstance(geometry, Profile) and not geometry.solid:
            return
        if isinstance(geometry, Asset):
            shapes = shapes.take(np.arange(len(shapes)), Profile(Y, solid=True))
        faces, owners = world_faces(shapes)
        closed = closed_rows(faces, owners, len(shapes))[owners]
        if closed.any():
            cells = cells_of(faces.take(closed), owners[closed], shapes.axes[:, Y])
            names = np.broadcast_to(labels, len(shapes))
            self.survey.volumes.append(_Volumes(cells, self.numbers[shapes.lot], names, shapes.state[LINEAGE]))

    def note_scopes(self, shapes: Shapes, names: Floats) -> None:
        marks = shapes.state[LINEAGE][:, 0]
        self.survey.labelled.append(Labelled(self.numbers[shapes.lot], names, marks, *outlines_of(shapes)))

    def note_lines(self, shapes: Shapes, axis: int, names: Floats) -> None:
        normals = shapes.axes[:, axis]
        for share in (0, 1):
            planes = np.c_[normals, dot(normals, shapes.origin) + shapes.size[:, axis] * share]
            self.survey.lines.append((self.numbers[shapes.lot], planes, names))

    def lines_across(self, shapes: Shapes, axis: int, names: Floats) -> tuple[Ints, Floats]:
        """The rows that lines of their name cross squarely, and how far along; in order, each place once."""
        if self.is_filling or not self.survey.lines:
            return np.empty(0, int), np.empty(0)
        lots, planes, labels = self.survey.lines_by_lot
        first, after = (np.searchsorted(lots, self.numbers[shapes.lot], side) for side in ("left", "right"))
        rows = expand(after - first)[0]
        line = ranges(first, after - first)
        slope = dot(planes[line, :3], shapes.axes[rows, axis]) * np.sign(shapes.size[rows, axis])
        places = ((planes[line, 3] - dot(planes[line, :3], shapes.origin[rows])) * np.sign(slope)).round(6)
        within = (places > CONTACT) & (places < np.abs(shapes.size[rows, axis]) - CONTACT)
        found = np.unique(
            np.c_[rows, places][within & (np.abs(slope) > 1 - 1e-6) & (labels[line] == names[rows])], axis=0
        )
        return found[:, 0].astype(int), found[:, 1]

    def candidates(self, shapes: Shapes, low: Floats, high: Floats, target: str, labels: Floats) -> tuple[Ints, Ints]:
        """The pairs of a row, given with its bounds, and a cell that might block it."""
        cells, lots, names, lineages = self.survey.joined
        low = low - CONTACT
        high = high + CONTACT
        # The index is asked once for a run of rows from one lot, such as a facade's tiles.
        firsts = np.flatnonzero(np.diff(shapes.lot, prepend=-1) | (np.arange(len(low)) % RUN == 0))
        corners = np.minimum.reduceat(low, firsts)[:, :2], np.maximum.reduceat(high, firsts)[:, :2]
        run, cell = self.survey.index.query(shapely.box(*corners[0].T, *corners[1].T))
        counts = np.diff(firsts, append=len(low))[run]
        rows = ranges(firsts[run], counts)
        cell = cell.repeat(counts)
        near = ((low[rows] <= cells.high[cell]) & (high[rows] >= cells.low[cell])).all(axis=1)
        rows = rows[near]
        cell = cell[near]
        volume = cells.volumes[cell]
        own = shapes.state[LINEAGE][rows]
        at_home = lots[volume] == self.numbers[shapes.lot[rows]]
        is_kin = at_home & ((own == lineages[volume, :1]).any(axis=1) | (lineages[volume] == own[:, :1]).any(axis=1))
        wanted = (at_home == (target == "intra")) | (target == "all")
        keep = wanted & ~is_kin & ((labels[rows] == "") | (labels[rows] == names[volume]))
        return rows[keep], cell[keep]


def areas_within(faces: Rings, owners: Ints, rows: Ints, cells: Cells, cell: Ints, margin: float) -> Floats:
    """For pairs of a row and a cell: how much of the row's faces lies in the cell grown by `margin`, with its sign."""
    areas = np.zeros(len(rows))
    first_plane = starts_of(cells.counts)
    for begin in range(0, len(rows), PAIRS_AT_ONCE):
        first, after = (np.searchsorted(owners, rows[begin : begin + PAIRS_AT_ONCE], way) for way in ("left", "right"))
        parts = faces.take(ranges(first, after - first))
        pair = begin + expand(after - first)[0]
        number = 0
        while len(pair):
            own = cell[pair[parts.run]]
            planes = cells.planes[first_plane[own] + number]
            parts, parents = clip(parts, dot(parts.points, planes[:, :3]) - planes[:, 3] - margin * cells.signs[own])
            pair = pair[parents]
            number = number + 1
            done = cells.counts[cell[pair]] == number
            areas += np.bincount(pair[done], norm(parts.take(done).vector_areas()), len(rows))
            parts = parts.take(~done)
            pair = pair[~done]
    return np.asarray(areas * cells.signs[cell])


def depths_within(points: Floats, cells: Cells, cell: Ints) -> Floats:
    """How deep each point lies in its cell; negative outside."""
    counts = cells.counts[cell]
    planes = cells.planes[ranges(starts_of(cells.counts)[cell], counts)]
    depths = planes[:, 3] - dot(points.repeat(counts, axis=0), planes[:, :3])
    return np.asarray(np.minimum.reduceat(depths, starts_of(counts)) if len(cell) else depths)

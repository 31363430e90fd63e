"""What a shape can know of others: the volumes that block it, its building's height, and snap lines.

Rules that ask run twice, as in CityEngine. The first run, in which nothing is blocked, fills a `Survey`; the second
is answered from it.

A shape is not blocked by its ancestors or its descendants. To tell those, a shape is given a *mark*, a new key, at
each step that makes a volume or asks about one. Its *lineage* is its latest marks, those that it inherited included.

Labels and the names of snap lines are arrays of text here, since the codes of strings differ from chunk to chunk.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Floats, Geometries, Ints, Keys, dot, ranges, starts_of
from .cells import Cells, cells_of, closed_rows, equal_pairs
from .faces import TINY, world_faces
from .shapes import Asset, Profile, Shapes, Y

CONTACT = 1e-3  # metres: nearer than this is touching
LINEAGE = "lineage"  # state of a shape, (shapes, GENERATIONS): its marks, the latest first
GENERATIONS = 8
LEAF = "\nleaf"  # labels a finished volume, which blocks others but is no mass
LONGEST_RUN = 32  # rows that are looked up in the spatial index together
_SNAP_DECIMALS = 6  # snap lines that agree to so many decimals of a metre are one


def marked(shapes: Shapes, salt: np.uint64) -> Shapes:
    """The shapes with a new mark at the head of each lineage. The oldest mark drops out."""
    lineages = np.zeros((len(shapes), GENERATIONS), np.uint64)
    lineages[:, 0] = keyed.derive(shapes.key, salt)
    if LINEAGE in shapes.state:
        lineages[:, 1:] = shapes.state[LINEAGE][:, :-1]
    return shapes.with_state({LINEAGE: lineages})


def as_boxes(shapes: Shapes) -> Shapes:
    """Each shape as the solid box of its scope, which is how an inserted module blocks and is blocked."""
    return shapes.take(np.arange(len(shapes)), Profile(Y, solid=True))


def outlines_of(shapes: Shapes) -> tuple[Geometries, Floats]:
    """Each scope's outline in plan, (shapes,), and its lowest and highest level, (shapes, 2)."""
    corners = shapes.scope_corners()
    outlines = shapely.convex_hull(shapely.linestrings(corners[..., :2]))
    levels = corners[..., 2]
    return outlines, np.c_[levels.min(axis=1), levels.max(axis=1)]


class _Volumes(NamedTuple):
    """Shapes that block others. One that is not closed has no cells."""

    cells: Cells
    lots: Ints  # (volumes,)
    labels: Floats  # (volumes,): text
    lineages: Keys  # (volumes, GENERATIONS)


class _SnapLines(NamedTuple):
    """Snap lines, each of which is a plane through its whole building."""

    lots: Ints  # (lines,)
    planes: Floats  # (lines, 4): a unit normal, and the plane's offset along it
    names: Floats  # (lines,): text


class LabelledScopes(NamedTuple):
    """The scopes of the shapes that a rule has labelled."""

    lots: Ints  # (scopes,)
    labels: Floats  # (scopes,): text
    marks: Keys  # (scopes,): the mark that each got with its label
    outlines: Geometries  # (scopes,): in plan
    spans: Floats  # (scopes, 2): the lowest and the highest level

    def take(self, rows: Ints) -> "LabelledScopes":
        """The scopes with the indices `rows`, (chosen,)."""
        return LabelledScopes._make(column[rows] for column in self)


@dataclass
class Survey:
    """The volumes, the snap lines and the labelled scopes of all lots, which are numbered among all.

    The first run appends to the lists, a batch at a time. The properties are for the second, once those are complete.
    """

    count: int  # of lots
    volumes: list[_Volumes] = field(default_factory=list)
    lines: list[_SnapLines] = field(default_factory=list)
    labelled: list[LabelledScopes] = field(default_factory=list)

    @cached_property
    def scopes_by_label(self) -> dict[str, LabelledScopes]:
        """The scopes that have each label, in the order of their lots."""
        if not self.labelled:
            return {}
        scopes = LabelledScopes._make(np.concatenate(columns) for columns in zip(*self.labelled, strict=True))
        order = np.lexsort((scopes.lots, scopes.labels))
        labels, firsts = np.unique(scopes.labels[order], return_index=True)
        groups = np.split(order, firsts[1:])
        return {label: scopes.take(rows) for label, rows in zip(labels, groups, strict=True)}

    @cached_property
    def all_volumes(self) -> _Volumes:
        """The volumes of all batches, numbered through."""
        first_volumes = starts_of(np.array([len(batch.lots) for batch in self.volumes]))
        renumbered_cells = [
            batch.cells._replace(volumes=batch.cells.volumes + first)
            for batch, first in zip(self.volumes, first_volumes, strict=True)
        ]
        return _Volumes(
            cells=Cells.join(renumbered_cells),
            lots=np.concatenate([batch.lots for batch in self.volumes]),
            labels=np.concatenate([batch.labels for batch in self.volumes]),
            lineages=np.concatenate([batch.lineages for batch in self.volumes]),
        )

    @cached_property
    def cell_index(self) -> shapely.STRtree:
        """The spatial index of the cells of `all_volumes`, in plan."""
        cells = self.all_volumes.cells
        return shapely.STRtree(_boxes_in_plan(cells.low, cells.high))

    @cached_property
    def spans(self) -> Floats:
        """The lowest and the highest level of each lot's masses, (lots, 2); inf and -inf for a lot that has none."""
        spans = np.tile([np.inf, -np.inf], (self.count, 1))
        if self.volumes:
            cells = self.all_volumes.cells
            is_mass = self.all_volumes.labels[cells.volumes] != LEAF
            lots = self.all_volumes.lots[cells.volumes[is_mass]]
            np.minimum.at(spans[:, 0], lots, cells.low[is_mass, 2])
            np.maximum.at(spans[:, 1], lots, cells.high[is_mass, 2])
        return spans

    @cached_property
    def all_lines(self) -> _SnapLines:
        """The snap lines of all batches, in the order of their lots."""
        lines = _SnapLines._make(np.concatenate(columns) for columns in zip(*self.lines, strict=True))
        order = np.argsort(lines.lots, kind="stable")
        return _SnapLines(lines.lots[order], lines.planes[order], lines.names[order])


@dataclass
class Surroundings:
    """One chunk's view of a survey, which it either fills or reads."""

    survey: Survey
    numbers: Ints  # (lots,): the number that each of the chunk's lots has among all
    is_filling: bool

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing that could block a shape."""
        return self.is_filling or not self.survey.volumes

    def note_volumes(self, shapes: Shapes, labels: Floats | str) -> None:
        """Add the closed ones among the shapes to the survey. `labels` is text: (shapes,), or one for all."""
        geometry = shapes.geometry
        if isinstance(geometry, Profile) and not geometry.solid:
            return
        if isinstance(geometry, Asset):
            shapes = as_boxes(shapes)
        faces, owners = world_faces(shapes)
        of_closed_shape = closed_rows(faces, owners, len(shapes))[owners]
        if of_closed_shape.any():
            volumes = _Volumes(
                cells=cells_of(faces.take(of_closed_shape), owners[of_closed_shape], ups=shapes.axes[:, Y]),
                lots=self.numbers[shapes.lot],
                labels=np.broadcast_to(labels, len(shapes)),
                lineages=shapes.state[LINEAGE],
            )
            self.survey.volumes.append(volumes)

    def note_scopes(self, shapes: Shapes, names: Floats) -> None:
        """Add the shapes' scopes to the survey, labelled with the text `names`, (shapes,)."""
        marks = shapes.state[LINEAGE][:, 0]
        outlines, spans = outlines_of(shapes)
        self.survey.labelled.append(LabelledScopes(self.numbers[shapes.lot], names, marks, outlines, spans))

    def note_lines(self, shapes: Shapes, axis: int, names: Floats) -> None:
        """Add a snap line at both ends of each scope along an axis, named by the text `names`, (shapes,)."""
        normals = shapes.axes[:, axis]
        for share in (0, 1):
            offsets = dot(normals, shapes.origin) + shapes.size[:, axis] * share
            self.survey.lines.append(_SnapLines(self.numbers[shapes.lot], np.c_[normals, offsets], names))

    def lines_across(self, shapes: Shapes, axis: int, names: Floats) -> tuple[Ints, Floats]:
        """Where the snap lines of each shape's lot and name cross an axis of its scope squarely. `names` is (shapes,).

        Returns each crossing's row, and its metres from the scope's origin; both (crossings,), sorted, without repeats.
        """
        if self.is_filling or not self.survey.lines:
            return np.empty(0, int), np.empty(0)
        lines = self.survey.all_lines
        rows, line = equal_pairs(lines.lots, self.numbers[shapes.lot])
        normals = lines.planes[line, :3]
        sizes = shapes.size[rows, axis]
        cosines = dot(normals, shapes.axes[rows, axis]) * np.sign(sizes)
        along_normals = lines.planes[line, 3] - dot(normals, shapes.origin[rows])
        distances = (along_normals * np.sign(cosines)).round(_SNAP_DECIMALS)

        is_within = (distances > CONTACT) & (distances < np.abs(sizes) - CONTACT)
        is_square = np.abs(cosines) > 1 - TINY
        has_name = lines.names[line] == names[rows]
        crossings = np.unique(np.c_[rows, distances][is_within & is_square & has_name], axis=0)
        return crossings[:, 0].astype(int), crossings[:, 1]

    def candidates(self, shapes: Shapes, low: Floats, high: Floats, target: str, labels: Floats) -> tuple[Ints, Ints]:
        """The pairs of a shape and a cell that might block it: the row and the cell, both (pairs,).

        `low` and `high` are (shapes, 3): the corners of each shape's bounding box.
        `target` is "intra" for the volumes of the shape's lot, "inter" for those of other lots, or "all".
        `labels` is (shapes,): the label that a volume must have, or "" for any.
        """
        volumes = self.survey.all_volumes
        rows, cell = self._cells_near(shapes.lot, low - CONTACT, high + CONTACT)
        volume = volumes.cells.volumes[cell]
        on_same_lot = volumes.lots[volume] == self.numbers[shapes.lot[rows]]

        lineages = shapes.state[LINEAGE][rows]
        is_ancestor = (lineages == volumes.lineages[volume, :1]).any(axis=1)
        is_descendant = (volumes.lineages[volume] == lineages[:, :1]).any(axis=1)
        is_kin = on_same_lot & (is_ancestor | is_descendant)

        has_label = (labels[rows] == "") | (labels[rows] == volumes.labels[volume])
        keep = has_label & ~is_kin
        if target == "intra":
            keep &= on_same_lot
        elif target == "inter":
            keep &= ~on_same_lot
        return rows[keep], cell[keep]

    def _cells_near(self, lots: Ints, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """The pairs of a box and a cell whose bounds it meets: the row and the cell, both (pairs,).

        `lots` is (boxes,), and the corners `low` and `high` are (boxes, 3).
        """
        # The index is asked once for a run of rows from one lot, such as a facade's tiles.
        begins_run = np.zeros(len(lots), bool)
        begins_run[1:] = lots[1:] != lots[:-1]
        begins_run[::LONGEST_RUN] = True
        run_starts = begins_run.nonzero()[0]
        run_boxes = _boxes_in_plan(np.minimum.reduceat(low, run_starts), np.maximum.reduceat(high, run_starts))
        run, cell = self.survey.cell_index.query(run_boxes)

        # Then each row of the run is tried against each cell that was found for it.
        run_lengths = np.bincount(begins_run.cumsum())[1:][run]
        rows = ranges(run_starts[run], run_lengths)
        cell = cell.repeat(run_lengths)
        cells = self.survey.all_volumes.cells
        for axis in (2, 0, 1):  # the heights first, since the index knows nothing of those
            meets = low[:, axis][rows] <= cells.high[:, axis][cell]
            meets &= high[:, axis][rows] >= cells.low[:, axis][cell]
            rows = rows[meets]
            cell = cell[meets]
        return rows, cell


def _boxes_in_plan(low: Floats, high: Floats) -> Geometries:
    """The rectangles in plan, (boxes,), of the boxes between the corners `low` and `high`, both (boxes, 3)."""
    rectangles: Geometries = shapely.box(low[:, 0], low[:, 1], high[:, 0], high[:, 1])
    return rectangles

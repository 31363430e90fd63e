"""Streets along the edges of Voronoi cells, after Zhang, with smaller cells nested in each.

The point that a cell surrounds is called its seed here, since a `Site` is something else.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, Ints, as_complex, as_points
from ..geometry.ragged import Lines
from ..settings import VoronoiSettings
from .graph import StreetClass, Stroke
from .site import Site, lines_of, within

OVERSHOOT = 0.2  # metres past the parent's edge, so that the lines surely meet
SIMPLIFYING_TOLERANCE = 0.1  # metres, for the parents' outlines
PRECISION = 0.01  # metres to which those are rounded
NUDGE = 0.01  # metres by which each seed is moved, since four seeds on one circle have no single answer

# Square and rectangular cells.
USUAL_RATIO = 1.5  # a rectangle's length against its depth, where the setting `block_ratio` does not make it oblong
LINE_JITTER = 0.45  # the share of a cell in which a whole column or row strays, at most

# Free cells.
FREE_CELL_SIZE = (1.25, 1.1)  # in spacings, along the rows and across them
FREE_JITTER = 0.9  # the share of its cell in which a seed strays, at most
STAGGER = 0.4  # the share of a cell between alternate rows, which makes the cells six-sided
MOST_COLUMNS = 4096  # for numbering the seeds row by row


class VoronoiStreets:
    """The generator. Main roads divide the square into cells, streets divide those, and lanes divide them again."""

    def __init__(self, site: Site, settings: VoronoiSettings) -> None:
        self.site = site
        self.settings = settings

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        """The edges of cells over the whole square, whatever has been drawn."""
        return self._nested([], StreetClass.ARTERIAL)

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        """Streets, if the settings nest them, and lanes in `region`: a mask of the land's grid, (rows, columns)."""
        streets = self._nested(drawn, StreetClass.STREET, region) if self.settings.nested else []
        lanes = self._nested([*drawn, *streets], StreetClass.LANE, region)
        return streets + lanes

    def _nested(self, drawn: Sequence[Stroke], street_class: StreetClass, region: Bools | bool = True) -> list[Stroke]:
        """The edges of new cells in each parent: an area that the drawn strokes enclose.

        They are cut down to `region`: a mask of the land's grid, (rows, columns), or True for all of the land.
        """
        parents = _enclosed_areas(drawn, self.site.land.size)
        seeds = np.array([shapely.multipoints(self._seeds(parent, street_class)) for parent in parents])
        is_divided = shapely.get_num_geometries(seeds) > 1
        parents = parents[is_divided]
        diagrams = shapely.voronoi_polygons(seeds[is_divided], only_edges=True, extend_to=parents)
        edges, edge_parents = shapely.get_parts(diagrams, return_index=True)

        bounds = shapely.buffer(parents, OVERSHOOT, join_style="bevel")
        shapely.prepare(bounds)
        sticks_out = ~shapely.contains(bounds[edge_parents], edges)
        edges[sticks_out] = shapely.intersection(edges[sticks_out], bounds[edge_parents[sticks_out]])
        return within(self.site.room(street_class, region), Lines.from_shapely(edges), street_class)

    def _seeds(self, parent: shapely.Polygon, street_class: StreetClass) -> Floats:
        """The seeds, (seeds, 2), of the cells in a parent: a shaken lattice that fits the parent's turned box."""
        outline = as_complex(shapely.get_coordinates(parent))
        rotation = self._lattice_direction(outline, street_class)
        unturned_outline = as_points(outline / rotation)
        corner = unturned_outline.min(axis=0)
        extent = np.ptp(unturned_outline, axis=0)
        counts = np.maximum(np.rint(extent / self._cell_size(street_class)), 1).astype(int)

        key = keyed.place_keys(keyed.key_of(self.site.key, "cells", street_class), corner[None])[0]
        lattice = self._shaken_lattice(key, column_count=counts[0], row_count=counts[1])
        seeds = as_points(as_complex(corner + lattice * extent / counts) * rotation)
        seeds += np.stack([keyed.draws(key, "u", len(seeds)), keyed.draws(key, "v", len(seeds))], axis=1) * NUDGE
        if self.settings.cells != "free":
            return seeds  # those outside the parent too, which keep its outer cells square
        return np.asarray(seeds[shapely.contains_xy(parent, seeds[:, 0], seeds[:, 1])])

    def _lattice_direction(self, outline: Floats, street_class: StreetClass) -> complex:
        """The unit direction of a lattice's rows. `outline` is (points,): the complex corners of the parent.

        Free cells below the main roads lie along the parent's longest side, and all others along the main grid.
        """
        if street_class != StreetClass.ARTERIAL and self.settings.cells == "free":
            sides = np.diff(outline)
            angle = np.angle(sides[np.abs(sides).argmax()])
        else:
            angle = np.radians(self.site.settings.angle)
        direction: complex = np.exp(1j * angle)
        return direction

    def _cell_size(self, street_class: StreetClass) -> Floats:
        """The metres that a cell should measure along the lattice's rows and across them, (2,)."""
        spacing = self.site.spacing(street_class)
        if self.settings.cells == "free":
            return spacing * np.array(FREE_CELL_SIZE)
        ratio = 1.0
        if self.settings.cells == "rectangle":
            block_ratio = self.site.settings.block_ratio
            ratio = block_ratio if street_class == StreetClass.LANE and block_ratio != 1 else USUAL_RATIO
        return spacing * np.array([ratio, 1.0])

    def _shaken_lattice(self, key: np.uint64, column_count: int, row_count: int) -> Floats:
        """A point near the middle of each cell of a lattice, (rows * columns, 2), measured in cells from its corner."""
        row, column = np.divmod(np.arange(row_count * column_count), column_count)
        middles = np.c_[column + 0.5, row + 0.5]
        jitter = self.settings.jitter
        if self.settings.cells != "free":
            # Whole columns and rows stray together, which keeps the cells square.
            return np.asarray(middles + _shifts(key, column, row) * jitter * LINE_JITTER)
        numbers = column + MOST_COLUMNS * row
        lattice: Floats = middles + _shifts(key, numbers, numbers) * jitter * FREE_JITTER
        lattice[:, 0] += (row % 2 - 0.5) * STAGGER
        return lattice


def _enclosed_areas(strokes: Sequence[Stroke], size: float) -> Geometries:
    """The polygons, (areas,), into which the strokes divide the square of `size` metres."""
    half = size / 2
    outlines = np.r_[lines_of(strokes).to_shapely(), [shapely.box(-half, -half, half, half).exterior]]
    network = shapely.union_all(shapely.simplify(outlines, SIMPLIFYING_TOLERANCE), grid_size=PRECISION)
    areas: Geometries = shapely.get_parts(shapely.polygonize([network]))
    return areas


def _shifts(key: np.uint64, x_numbers: Ints, y_numbers: Ints) -> Floats:
    """Shifts by chance, (seeds, 2), from -0.5 to 0.5. Seeds with one number, of (seeds,), shift alike on its axis."""
    x_shifts = keyed.uniform(keyed.numbered(key, x_numbers), "x") - 0.5
    y_shifts = keyed.uniform(keyed.numbered(key, y_numbers), "y") - 0.5
    return np.stack([x_shifts, y_shifts], axis=1)

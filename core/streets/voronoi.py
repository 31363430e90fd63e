"""Streets along the edges of Voronoi cells, after Zhang, with smaller cells nested in each."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, as_complex, as_points
from ..geometry.ragged import Lines
from ..settings import VoronoiSettings
from .graph import StreetClass, Stroke
from .site import Site, lines_of, within

OVERSHOOT = 0.2  # past the parent's edge, so that the lines surely meet


class VoronoiStreets:
    def __init__(self, site: Site, settings: VoronoiSettings) -> None:
        self.site = site
        self.settings = settings

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        return self._nested([], StreetClass.ARTERIAL, True)

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        streets = self._nested(drawn, StreetClass.STREET, region) if self.settings.nested else []
        return streets + self._nested([*drawn, *streets], StreetClass.LANE, region)

    def _nested(self, drawn: Sequence[Stroke], street_class: StreetClass, region: Bools | bool) -> list[Stroke]:
        """Cells in each area that the drawn strokes enclose."""
        room = self.site.room(street_class, region)
        half = self.site.land.size / 2
        edges = np.r_[lines_of(drawn).to_shapely(), [shapely.box(-half, -half, half, half).exterior]]
        parents = shapely.get_parts(
            shapely.polygonize([shapely.union_all(shapely.simplify(edges, 0.1), grid_size=0.01)])
        )
        sites = np.array([shapely.multipoints(self._sites(parent, street_class)) for parent in parents])
        divided = shapely.get_num_geometries(sites) > 1
        cuts = shapely.voronoi_polygons(sites[divided], only_edges=True, extend_to=parents[divided])
        parts, parent = shapely.get_parts(cuts, return_index=True)
        grown = shapely.buffer(parents[divided], OVERSHOOT, join_style="bevel")
        shapely.prepare(grown)
        straddles = ~shapely.contains(grown[parent], parts)
        parts[straddles] = shapely.intersection(parts[straddles], grown[parent[straddles]])
        return within(room, Lines.from_shapely(parts), street_class)

    def _sites(self, parent: Geometries, street_class: StreetClass) -> Floats:
        """A shaken lattice that fits the parent's box; main roads keep to the main grid's direction."""
        site = self.site
        cells = self.settings.cells
        outline = as_complex(shapely.get_coordinates(parent))
        turn = np.exp(1j * np.radians(site.settings.angle))
        if street_class != StreetClass.ARTERIAL and cells == "free":
            sides = np.diff(outline)
            turn = np.exp(1j * np.angle(sides[np.abs(sides).argmax()]))
        box = as_points(outline / turn)
        low = box.min(axis=0)
        extent = np.ptp(box, axis=0)
        ratio = site.settings.block_ratio if cells == "rectangle" and street_class == StreetClass.LANE else 1.0
        ratio = 1.5 if cells == "rectangle" and ratio == 1 else ratio
        spacing = site.spacing(street_class) * np.array([1.25, 1.1] if cells == "free" else [ratio, 1.0])
        counts = np.maximum(np.rint(extent / spacing), 1).astype(int)
        column, row = (index.ravel() for index in np.meshgrid(*map(np.arange, counts)))

        key = keyed.place_keys(keyed.key_of(site.key, "cells", street_class), low[None])[0]
        # A free site strays by itself. Otherwise whole columns and rows do, which keeps the cells square.
        strays = (column + 4096 * row,) * 2 if cells == "free" else (column, row)
        shifts = np.stack(
            [keyed.uniform(keyed.numbered(key, which), name) - 0.5 for which, name in zip(strays, "xy", strict=True)], 1
        )
        lattice = np.c_[column + 0.5, row + 0.5] + shifts * self.settings.jitter * (0.9 if cells == "free" else 0.45)
        if cells == "free":
            lattice[:, 0] += (row % 2 - 0.5) * 0.4
        points = as_points(as_complex(low + lattice * extent / counts) * turn)
        # Four sites on one circle have no single answer, so each is nudged.
        points += np.stack([keyed.draws(key, name, len(points)) for name in "uv"], axis=1) * 0.01
        return np.asarray(points[shapely.contains_xy(parent, *points.T) | (cells != "free")])

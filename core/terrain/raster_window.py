"""The part of a heightmap that a city needs: read, mended, and interpolated on any grid.

A pixel is one of the whole raster's, and is written (column, row). The window keeps every so many pixels as its
samples, which are written (row, column), as its arrays are indexed.
"""

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints, norm, smoothstep
from ..base.errors import CityloomError
from ..readers.rasters import Raster
from .levels import CELL, HORIZON, MARGIN
from .placement import Placement, as_settings
from .repairs import filled, unterraced

MOST_SAMPLES = 800  # from the city's middle to the window's edge, unless the city itself needs more
CITY_SURROUNDINGS = 3 * MARGIN  # metres round the city's square that the window always holds
SPLINE_REACH = 2  # pixels beyond a place that its interpolation reads
COVERAGE_SAMPLES = 41  # nodes along the city's square at which the map is tested for heights

CALMING = 0.7  # the share of its relief that the land far past the window loses
LONGEST_CALMING = 4000.0  # metres past the window by which it has lost that
CALMING_HALF_WINDOWS = 3  # the same in half sides of the window, if that is less

GENTLE = 0.2  # rise over run
TOWN = 900.0  # metres: the side of the square in which gentle land is sought, unless the city's is smaller
LEAST_GENTLE = 0.15  # the share of that square that must be gentle land, or the city moves
ENOUGH_GENTLE = 0.5  # the share that it then seeks
LARGEST_MOVING_TOWN = 0.7  # the share of the window's side; a larger town has nowhere to move to


class RasterWindow:
    """The part of a raster round a city of `size` metres across, thinned to about the terrain's finest cells."""

    stride: int  # pixels from one sample to the next
    first_pixel: Ints  # (2,): that of the first sample; off the raster if the window is padded
    known_share: float  # of the city's square, for which the raster has heights
    is_gap: Bools  # (sample rows, sample columns): where it has none
    values: Floats  # (sample rows, sample columns): heights in metres, with the gaps filled
    spline: Floats  # (sample rows, sample columns): the coefficients of a cubic spline through them
    lowest_nearby: Floats  # (sample rows, sample columns): the least of each sample and its neighbours
    highest_nearby: Floats  # (sample rows, sample columns): the greatest

    def __init__(self, raster: Raster, placement: Placement, size: float) -> None:
        self.placement = placement
        self.size = size
        self.stride = max(1, int(CELL / placement.pixel_size.max()))

        # All of these are (2,), in columns and rows of pixels.
        centre = placement.centre
        needed_reach = placement.reach(size / 2 + CITY_SURROUNDINGS) + SPLINE_REACH
        wanted_reach = np.minimum(placement.reach(HORIZON) + SPLINE_REACH, MOST_SAMPLES * self.stride)
        reach = np.maximum(needed_reach, wanted_reach)
        last = np.array(raster.shape[::-1]) - 1
        first = np.floor(centre - reach).clip(0, last - 1).astype(int)
        end = np.ceil(centre + reach).clip(1, last) + 1

        values = raster.read(slice(first[1], int(end[1]), self.stride), slice(first[0], int(end[0]), self.stride))
        if np.isnan(values).all():
            raise CityloomError(f"{raster.path}: there are no heights at or near {as_settings(raster, centre)}.")
        self.first_pixel = first
        self.known_share, is_square_on_map = self._coverage(values)
        if not is_square_on_map:
            # Mirrored, a small map would crowd the city with copies of itself, so it gets a gap to fill instead.
            before = np.ceil((first - (centre - needed_reach)) / self.stride).clip(0).astype(int)
            after = np.ceil((centre + needed_reach - end) / self.stride).clip(0).astype(int)
            values = np.pad(values, [(before[1], after[1]), (before[0], after[0])], constant_values=np.nan)
            self.first_pixel = first - before * self.stride

        self.is_gap = np.isnan(values)
        self.values = unterraced(values) if raster.is_stepped else filled(values)
        self.spline = ndimage.spline_filter(self.values, mode="mirror")
        self.lowest_nearby = ndimage.minimum_filter(self.values, size=3, mode="mirror")
        self.highest_nearby = ndimage.maximum_filter(self.values, size=3, mode="mirror")

    def _coverage(self, values: Floats) -> tuple[float, bool]:
        """The share of the city's square that has heights, and whether all of the square lies on the map.

        `values` is (sample rows, sample columns), with NaN for no data.
        """
        axis = np.linspace(-self.size / 2, self.size / 2, COVERAGE_SAMPLES)
        rows, columns = self._samples(axis).round().astype(int)
        row_count, column_count = values.shape
        is_on_map = (rows >= 0) & (rows < row_count) & (columns >= 0) & (columns < column_count)
        is_known = ~np.isnan(values[rows[is_on_map], columns[is_on_map]])
        return float(is_known.sum() / is_on_map.size), bool(is_on_map.all())

    def _samples(self, axis: Floats) -> Floats:
        """Where in the window each node of the grid of `axis`, (rows,), lies: (2, rows, columns).

        The first of the two is the fractional row of samples, and the second the column.
        """
        nodes = np.stack(np.meshgrid(axis, axis), axis=-1)
        columns_and_rows = (self.placement.pixels(nodes) - self.first_pixel) / self.stride
        return np.asarray(columns_and_rows.transpose(2, 0, 1)[::-1])

    def heights(self, axis: Floats) -> Floats:
        """The heights, (rows, columns), on the square grid of `axis`, (rows,). Both are in metres."""
        samples = self._samples(axis)
        curved = ndimage.map_coordinates(self.spline, samples, mode="mirror", prefilter=False)
        # A spline overshoots at a step, which would dig a moat along a flat sea.
        heights = curved.clip(
            min=ndimage.map_coordinates(self.lowest_nearby, samples, order=1, mode="mirror"),
            max=ndimage.map_coordinates(self.highest_nearby, samples, order=1, mode="mirror"),
        )
        # Past its edge the window is mirrored, which closes the seam, and then calmed to hide the repetition.
        usual_height = np.median(self.values[::3, ::3])
        return np.asarray(heights + (usual_height - heights) * CALMING * self._remoteness(samples))

    def _remoteness(self, samples: Floats) -> Floats:
        """For `samples`, (2, rows, columns): 0 within the window, rising to 1 far past it, (rows, columns)."""
        half_sides = (np.array(self.values.shape)[:, None, None] - 1) / 2
        samples_past_edge = np.abs(samples - half_sides) - half_sides
        metres_past_edge = (samples_past_edge * self.placement.pixel_size[::-1, None, None]).max(axis=0) * self.stride
        half_window = half_sides.min() * self.stride * norm(self.placement.steps[:, 0])
        return smoothstep(0, min(LONGEST_CALMING, half_window * CALMING_HALF_WINDOWS), metres_past_edge)

    def gentler_site(self, sea: float) -> Floats | None:
        """The pixel, (2,), of a square nearby with room for a town, if the one in the middle has next to none.

        Room is gentle land above the height `sea`. The result is None if the city should stay where it is.
        """
        if min(self.values.shape) < 3:
            return None
        spacing = self.placement.pixel_size[::-1] * self.stride  # metres between rows, and between columns, of samples
        town_sides = np.maximum(min(self.size, TOWN) / spacing, 1).round().astype(int)
        window_sides = np.array(self.values.shape)
        if (town_sides > window_sides * LARGEST_MOVING_TOWN).any():
            return None

        is_gentle = (self._slopes(spacing) < GENTLE) & (self.values > sea) & ~self.is_gap
        room = ndimage.uniform_filter(is_gentle.astype(float), town_sides, mode="constant")  # a share, for each site
        middle = self._samples(np.zeros(1)).ravel().round().astype(int).clip(0, window_sides - 1)
        if room[tuple(middle)] > LEAST_GENTLE or room.max() < LEAST_GENTLE:
            return None

        sites = np.argwhere(room >= min(ENOUGH_GENTLE, room.max()))
        # The nearest is best, but more room makes up for a longer way.
        costs = norm((sites - middle) * spacing) / room[sites[:, 0], sites[:, 1]] ** 2
        best = sites[costs.argmin()]
        return np.asarray(self.first_pixel + best[::-1] * self.stride, float)

    def _slopes(self, spacing: Floats) -> Floats:
        """Rise over run, (sample rows, sample columns). `spacing` is (2,): the metres between rows, and columns."""
        down, across = np.gradient(self.values, spacing[0], spacing[1])
        return np.hypot(down, across)

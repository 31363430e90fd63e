"""Land from a heightmap: the window round the city, mended and brought to metres."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, norm, smoothstep
from ..base.errors import CityloomError
from ..geometry.grid import Grid
from ..readers.rasters import ImageReader, Raster, open_raster
from ..settings import HeightmapSettings
from .levels import CELL, HORIZON, MARGIN
from .placement import Placement, as_settings, chosen_pixel, placed, with_usable_projection
from .repairs import filled, unterraced
from .source import LandSource, Patch

MOST_SAMPLES = 800  # from the city's middle to the window's edge, unless the city itself needs more
GENTLE = 0.2  # rise over run
TOWN = 900.0  # the side of the square in which room is looked for
LEAST_GENTLE, ENOUGH_GENTLE = 0.15, 0.5  # shares of it


def surveyed_land(
    size: float,
    settings: HeightmapSettings,
    relief: float,
    read_exr: ImageReader | None,
    place_name: str = "heightmap.place",
) -> LandSource:
    """`relief` is the height of a picture that gives none and is given none."""
    if settings.height_max < settings.height_min:
        raise CityloomError(
            f"heightmap.height_max ({settings.height_max:g}) is below heightmap.height_min ({settings.height_min:g})."
        )
    raster = _in_metres(open_raster(Path(settings.file), read_exr), settings, relief)
    raster = with_usable_projection(raster)
    notes = list(raster.notes)
    window = _Window(raster, placed(raster, chosen_pixel(raster, settings, place_name), size, settings.width), size)
    is_default = not settings.place and (settings.east, settings.north) == (0.5, 0.5)
    if is_default and (site := window.gentler_site(settings.sea_level)) is not None:
        window = _Window(raster, placed(raster, site, size, settings.width), size)
        notes.append(
            f"{raster.path}: the middle of the map is steep or wet, so the city lies at {as_settings(raster, site)}."
        )
    if (highest := window.heights(np.linspace(-size / 2, size / 2, 65)).max()) <= settings.sea_level + 0.01:
        raise CityloomError(
            f"{raster.path}: the city's square reaches only {highest:.1f} m, so it is all under water. "
            f"Lower heightmap.sea_level ({settings.sea_level:g} m), or choose another part of the map."
        )
    if window.known < 0.9:
        notes.append(f"{raster.path}: the map has heights for {window.known:.0%} of the square; the rest is filled in.")
    # Just above the level, so that a flat sea is covered whole.
    sea = settings.sea_level + 0.01
    return LandSource(
        lambda axis: Patch.with_sea(window.heights(axis), sea),
        is_surveyed=True,
        erodes=settings.erode,
        origin=window.placement.origin,
        warnings=tuple(notes),
    )


def _in_metres(raster: Raster, settings: HeightmapSettings, relief: float) -> Raster:
    low = settings.height_min
    high = settings.height_max

    def measured(*window: slice) -> Floats:
        values = raster.read(*window)
        # No land lies so low: these are marks for no data that the file did not declare.
        return values if raster.white else np.where((values == -9999) | (values < -12000), np.nan, values)

    if low == high == 0:
        if not raster.white:
            return replace(raster, read=measured)
        high = relief
    whole = replace(raster, read=measured).overview(8193)
    darkest = np.nanmin(whole)
    spread = np.nanmax(whole) - np.nanmin(whole)
    scale = (high - low) / spread if spread else 0.0
    if not scale and low == settings.sea_level:
        low += 2  # a map with no relief is a plain, and not the sea
    return replace(raster, read=lambda *window: low + (measured(*window) - darkest) * scale)


class _Window:
    """The part of a raster that the city and its surroundings need, thinned to the terrain's own cells."""

    def __init__(self, raster: Raster, placement: Placement, size: float) -> None:
        self.placement = placement
        self.size = size
        centre = placement.centre
        last = np.array(raster.shape[::-1]) - 1
        self.stride = max(1, int(CELL / norm(placement.steps.T).max()))
        near = placement.reach(size / 2 + 3 * MARGIN) + 2
        reach = np.maximum(near, np.minimum(placement.reach(HORIZON) + 2, MOST_SAMPLES * self.stride))
        first = np.floor(centre - reach).clip(0, last - 1).astype(int)
        end = np.ceil(centre + reach).clip(1, last) + 1
        values = raster.read(*(slice(first[n], int(end[n]), self.stride) for n in (1, 0)))
        self.first = first
        square = self._samples(np.linspace(-size / 2, size / 2, 41)).round().astype(int)
        on_map = ((square >= 0) & (square < np.array(values.shape)[:, None, None])).all(axis=0)
        self.known = float((~np.isnan(values[tuple(square[:, on_map])])).sum() / on_map.size)
        if np.isnan(values).all():
            raise CityloomError(f"{raster.path}: there are no heights at or near {as_settings(raster, centre)}.")
        if not on_map.all():
            # Mirrored, a small map would crowd the city with copies of itself, so its edge is carried on.
            before = np.ceil((first - (centre - near)) / self.stride).clip(0).astype(int)
            after = np.ceil((centre + near - end) / self.stride).clip(0).astype(int)
            values = np.pad(values, list(zip(before[::-1], after[::-1], strict=True)), constant_values=np.nan)
            self.first = first - before * self.stride
        self.is_gap = np.isnan(values)
        self.values = unterraced(values) if raster.is_stepped else filled(values)
        self.spline = ndimage.spline_filter(self.values, mode="mirror")
        self.bounds = [pick(self.values, 3, mode="mirror") for pick in (ndimage.minimum_filter, ndimage.maximum_filter)]

    def _samples(self, axis: Floats) -> Floats:
        """The row and the column in the window of each node of a grid."""
        pixels = (self.placement.pixels(Grid(axis, axis).nodes()) - self.first) / self.stride
        return np.asarray(pixels.transpose(2, 0, 1)[::-1])

    def heights(self, axis: Floats) -> Floats:
        samples = self._samples(axis)
        curved = ndimage.map_coordinates(self.spline, samples, mode="mirror", prefilter=False)
        # A spline overshoots at a step, which would dig a moat along a flat sea.
        heights = curved.clip(
            *(ndimage.map_coordinates(bound, samples, order=1, mode="mirror") for bound in self.bounds)
        )
        # Past its edge the window is mirrored, which closes the seam, and then calmed to hide the repetition.
        half = (np.array(self.values.shape)[:, None, None] - 1) / 2
        past = ((np.abs(samples - half) - half) * norm(self.placement.steps.T)[::-1, None, None]).max(axis=0)
        calm = smoothstep(
            0, min(4000, half.min() * self.stride * norm(self.placement.steps[:, 0]) * 3), past * self.stride
        )
        return np.asarray(heights + (np.median(self.values[::3, ::3]) - heights) * 0.7 * calm)

    def gentler_site(self, sea_level: float) -> Floats | None:
        """The pixel of the nearest square with room for a town, if the one in the middle has next to none."""
        spacing = norm(self.placement.steps.T)[::-1] * self.stride
        if min(self.values.shape) < 3:
            return None
        gentle = (np.hypot(*np.gradient(self.values, *spacing)) < GENTLE) & (self.values > sea_level + 0.01)
        side = np.maximum(min(self.size, TOWN) / spacing, 1).round().astype(int)
        room = ndimage.uniform_filter((gentle & ~self.is_gap) * 1.0, side, mode="constant")
        here = self._samples(np.zeros(1)).ravel().round().astype(int).clip(0, np.array(room.shape) - 1)
        if (side > np.array(room.shape) * 0.7).any() or room[tuple(here)] > LEAST_GENTLE or room.max() < LEAST_GENTLE:
            return None
        sites = np.argwhere(room >= min(ENOUGH_GENTLE, room.max()))
        nearest = sites[(norm((sites - here) * spacing) / room[tuple(sites.T)] ** 2).argmin()]
        return np.asarray(self.first + nearest[::-1] * self.stride, float)

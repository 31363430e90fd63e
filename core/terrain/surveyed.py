"""Land from a heightmap: the window round the city, mended and brought to metres."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.errors import CityloomError
from ..readers.rasters import ImageReader, Raster, open_raster
from ..settings import HeightmapSettings
from .placement import as_settings, chosen_pixel, placement_at, with_usable_projection
from .raster_window import RasterWindow
from .source import LandSource, Patch

SEA_LIFT = 0.01  # metres that the water stands above the sea level, so that a flat sea is covered whole
SQUARE_SAMPLES = 65  # nodes along the city's square at which its highest land is sought
ENOUGH_KNOWN = 0.9  # the share of the square that must have heights, or the user is warned
RANGE_SAMPLES = 8193  # pixels each way, at most, among which a map's lowest and highest values are sought
PLAIN_HEIGHT = 2.0  # metres above the sea at which a map with no relief lies
# No land lies so low: these are marks for no data that a file did not declare.
USUAL_NODATA = -9999
LOWEST_LAND = -12000  # metres


def surveyed_land(
    size: float,
    settings: HeightmapSettings,
    relief: float,
    read_exr: ImageReader | None,
    place_name: str = "heightmap.place",
) -> LandSource:
    """The land of the heightmap that the settings name, for a city of `size` metres across.

    `relief` is the metres from the darkest pixel to the brightest, for a picture that the settings give no heights.
    `place_name` is what messages call `settings.place`.
    """
    if settings.height_max < settings.height_min:
        raise CityloomError(
            f"heightmap.height_max ({settings.height_max:g}) is below heightmap.height_min ({settings.height_min:g})."
        )
    raster = open_raster(Path(settings.file), read_exr)
    raster = _in_metres(raster, settings, relief)
    raster = with_usable_projection(raster)
    notes = list(raster.notes)
    sea = settings.sea_level + SEA_LIFT

    centre = chosen_pixel(raster, settings, place_name)
    window = RasterWindow(raster, placement_at(raster, centre, size, settings.width), size)
    is_site_chosen = settings.place or (settings.east, settings.north) != (0.5, 0.5)
    site = None if is_site_chosen else window.gentler_site(sea)
    if site is not None:
        window = RasterWindow(raster, placement_at(raster, site, size, settings.width), size)
        notes.append(
            f"{raster.path}: the middle of the map is steep or wet, so the city lies at {as_settings(raster, site)}."
        )

    highest = window.heights(np.linspace(-size / 2, size / 2, SQUARE_SAMPLES)).max()
    if highest <= sea:
        raise CityloomError(
            f"{raster.path}: the city's square reaches only {highest:.1f} m, so it is all under water. "
            f"Lower heightmap.sea_level ({settings.sea_level:g} m), or choose another part of the map."
        )
    if window.known_share < ENOUGH_KNOWN:
        notes.append(
            f"{raster.path}: the map has heights for {window.known_share:.0%} of the square; the rest is filled in."
        )
    return LandSource(
        on=lambda axis: Patch.with_sea(window.heights(axis), sea),
        is_surveyed=True,
        erodes=settings.erode,
        origin=window.placement.origin,
        warnings=tuple(notes),
    )


def _in_metres(raster: Raster, settings: HeightmapSettings, relief: float) -> Raster:
    """The raster with its values stretched over the settings' range of heights.

    If they give none, true heights stay as they are, and a picture runs from 0 to `relief`.
    """
    is_picture = bool(raster.white)
    measured = raster if is_picture else _without_undeclared_gaps(raster)
    low = settings.height_min
    high = settings.height_max
    if low == high == 0:
        if not is_picture:
            return measured
        high = relief

    overview = measured.overview(RANGE_SAMPLES)
    darkest = np.nanmin(overview)
    spread = np.nanmax(overview) - darkest
    scale = (high - low) / spread if spread else 0.0
    if not scale and low == settings.sea_level:
        low += PLAIN_HEIGHT  # a map with no relief is a plain, and not the sea
    return replace(raster, read=lambda rows, columns: low + (measured.read(rows, columns) - darkest) * scale)


def _without_undeclared_gaps(raster: Raster) -> Raster:
    """The raster with no data in place of heights that can only be marks for it."""

    def read(rows: slice, columns: slice) -> Floats:
        """The heights, (rows, columns), in that window."""
        heights = raster.read(rows, columns)
        return np.where((heights == USUAL_NODATA) | (heights < LOWEST_LAND), np.nan, heights)

    return replace(raster, read=read)

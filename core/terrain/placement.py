"""Where on a raster the city lies, and how its metres fall on the pixels there."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, norm
from ..base.errors import CityloomError
from ..geometry.geography import metres_per_degree, parse_place
from ..geometry.projections import ProjectionError, reprojected
from ..readers.rasters import Georeference, Raster
from ..readers.rasters.raster import DEGREES, UNKNOWN_PROJECTION
from ..settings import HeightmapSettings

SMALLEST_WIDTH = 10.0


@dataclass(frozen=True, eq=False)
class Placement:
    """Pixels are counted as (column, row)."""

    centre: Floats
    steps: Floats  # its columns are the metres east and north of one column, and of one row
    origin: tuple[float, float]  # the centre's longitude and latitude

    def pixels(self, places: Floats) -> Floats:
        return np.asarray(self.centre + places @ np.linalg.inv(self.steps).T)

    def reach(self, metres: float) -> Floats:
        """How many columns and rows from the centre a square of this half side extends."""
        return np.asarray(np.abs(np.linalg.inv(self.steps)).sum(axis=1) * metres)


def with_usable_projection(raster: Raster) -> Raster:
    """A projection that cannot be used is dropped with a warning: the scale still holds without it."""
    place = raster.georeference
    if not place or place.system in ("", DEGREES):
        return raster
    try:
        reprojected(place.system, [place.transform[:, 2].tolist()], True, place.unit)
    except ProjectionError as error:
        if place.looks_like_degrees:
            note = f"{raster.path}: its system of coordinates is not known, and is taken to be degrees."
            return replace(raster, georeference=replace(place, system=DEGREES), notes=(*raster.notes, note))
        note = f"{raster.path}: {UNKNOWN_PROJECTION} ({' '.join(str(error).split())[:70]})"
        return replace(raster, georeference=replace(place, system=""), notes=(*raster.notes, note))
    return raster


def chosen_pixel(raster: Raster, settings: HeightmapSettings, place_name: str) -> Floats:
    last = np.array(raster.shape[::-1]) - 1.0
    if not settings.place:
        return np.asarray(_shares(raster, np.array([settings.east, settings.north])) * last)
    place = raster.georeference
    if not place or not place.system:
        raise CityloomError(f"{raster.path}: its place on Earth is not known, so heightmap.place cannot be used.")
    position = np.array(parse_place(settings.place, "heightmap.place"))
    if place.system == DEGREES:  # some maps count longitude from 0 to 360
        middle = (place.transform @ np.r_[last / 2, 1])[0]
        position[0] = (position[0] - middle + 180) % 360 - 180 + middle
    else:
        position = _reprojected(raster, place, position[None], to_degrees=False)[0]
    pixel = np.linalg.lstsq(place.transform[:, :2], np.nan_to_num(position - place.transform[:, 2]), rcond=None)[0]
    if not ((pixel >= -0.5) & (pixel <= last + 0.5)).all():
        longitude, latitude = _in_degrees(raster, place, last[None] / 2)[0]
        raise CityloomError(
            f"{raster.path}: {place_name} ({settings.place}) is off the map, "
            f"whose middle is at {latitude:.4f}, {longitude:.4f}. The latitude comes first."
        )
    return np.asarray(pixel)


def as_settings(raster: Raster, pixel: Floats) -> str:
    east, north = _shares(raster, pixel / (np.array(raster.shape[::-1]) - 1))
    return f"heightmap.east={east:.4f} heightmap.north={north:.4f}"


def _shares(raster: Raster, shares: Floats) -> Floats:
    """Between shares east and north, and shares of the columns and rows; either way."""
    signs = np.diag(raster.georeference.transform) if raster.georeference else np.array([1, -1])
    return np.where(signs < 0, 1 - shares, shares)


def placed(raster: Raster, centre: Floats, size: float, width: float) -> Placement:
    """At true scale, unless the raster is given a `width`. One that has neither is fitted to the city."""
    rows, columns = raster.shape
    place = raster.georeference
    origin = np.zeros(2)
    if place is None:
        steps = np.diag([1.0, -1.0]) * size / (min(rows, columns) - 1)
    elif not place.system:
        steps = place.transform[:, :2] * place.unit
    else:
        # Measured on the ground, which undoes a projection's stretch and the turn of its grid against north.
        origin, *beside = _in_degrees(raster, place, centre + [(0, 0), (1, 0), (0, 1)])
        if not abs(origin[1]) < 89:
            raise CityloomError(f"{raster.path}: the city would lie at latitude {origin[1]:g}; 89 is the limit.")
        steps = (((np.array(beside) - origin + 180) % 360 - 180) * metres_per_degree(origin[1])).T
    if not 1e-8 < abs(np.linalg.det(steps)) < 1e12:
        raise CityloomError(f"{raster.path}: the file gives its pixels no usable size.")
    if 0 < width < SMALLEST_WIDTH:
        raise CityloomError(f"heightmap.width must be 0, or at least {SMALLEST_WIDTH:g} m.")
    if width:
        steps = steps * width / (norm(steps[:, 0]) * (columns - 1))
    return Placement(centre, steps, (float((origin[0] + 180) % 360 - 180), float(origin[1])))


def _in_degrees(raster: Raster, place: Georeference, pixels: Floats) -> Floats:
    positions = pixels @ place.transform[:, :2].T + place.transform[:, 2]
    if place.system == DEGREES:
        return np.asarray(positions)
    return _reprojected(raster, place, positions, to_degrees=True)


def _reprojected(raster: Raster, place: Georeference, points: Floats, to_degrees: bool) -> Floats:
    try:
        return np.array(reprojected(place.system, points.tolist(), to_degrees, place.unit))
    except ProjectionError as error:
        raise CityloomError(f"{raster.path}: its projection cannot be used here: {error}") from None

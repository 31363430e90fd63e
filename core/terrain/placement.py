"""Where on a raster the city lies, and how its metres fall on the pixels there.

A pixel is written (column, row), and may be fractional. Whole numbers are the pixels' middles.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, norm, wrapped_degrees
from ..base.errors import CityloomError
from ..geometry.geography import metres_per_degree, parse_place
from ..geometry.projections import ProjectionError, reprojected
from ..readers.rasters import Georeference, Raster
from ..readers.rasters.raster import DEGREES, UNKNOWN_PROJECTION
from ..settings import HeightmapSettings

SMALLEST_WIDTH = 10.0  # metres, of a whole map
SMALLEST_PIXEL = 1e-8  # square metres
LARGEST_PIXEL = 1e12
HIGHEST_LATITUDE = 89  # degrees; nearer a pole, east and north turn too fast
CAUSE_LENGTH = 70  # characters of pyproj's message that a warning quotes


@dataclass(frozen=True, eq=False)
class Placement:
    """How the city's plan lies on a raster."""

    centre: Floats  # (2,): the pixel at x = y = 0
    steps: Floats  # (2, 2): `steps @ (columns, rows)` is the metres east and north of a move by so many pixels
    origin: tuple[float, float]  # the centre's longitude and latitude

    @property
    def pixel_size(self) -> Floats:
        """The metres from one column to the next, and from one row to the next: (2,)."""
        return norm(self.steps.T)

    def pixels(self, points: Floats) -> Floats:
        """The pixels, (..., 2), under points of the city's plan, (..., 2)."""
        return np.asarray(self.centre + points @ np.linalg.inv(self.steps).T)

    def reach(self, metres: float) -> Floats:
        """How many columns and rows, (2,), from the centre a square of this half side extends."""
        return np.asarray(np.abs(np.linalg.inv(self.steps)).sum(axis=1) * metres)


def with_usable_projection(raster: Raster) -> Raster:
    """The raster without a projection that cannot be used, but with a note of that. The scale holds without it."""
    georeference = raster.georeference
    if not georeference or georeference.system in ("", DEGREES):
        return raster
    first_pixel = georeference.transform[:, 2].tolist()
    try:
        reprojected(georeference.system, [first_pixel], to_degrees=True, unit=georeference.unit)
    except ProjectionError as error:
        if georeference.looks_like_degrees:
            system = DEGREES
            note = f"{raster.path}: its system of coordinates is not known, and is taken to be degrees."
        else:
            system = ""
            cause = " ".join(str(error).split())[:CAUSE_LENGTH]
            note = f"{raster.path}: {UNKNOWN_PROJECTION} ({cause})"
        return replace(raster, georeference=replace(georeference, system=system), notes=(*raster.notes, note))
    return raster


def chosen_pixel(raster: Raster, settings: HeightmapSettings, place_name: str) -> Floats:
    """The pixel, (2,), at which the settings put the city. `place_name` is what messages call `settings.place`."""
    last = _last_pixel(raster)
    if not settings.place:
        return np.asarray(_flipped_shares(raster, np.array([settings.east, settings.north])) * last)

    georeference = raster.georeference
    if not georeference or not georeference.system:
        raise CityloomError(f"{raster.path}: its place on Earth is not known, so heightmap.place cannot be used.")
    transform = georeference.transform
    position = np.array(parse_place(settings.place, "heightmap.place"))
    if georeference.system == DEGREES:
        # Some maps count longitude from 0 to 360, so it is taken within half a turn of the map's middle.
        middle_longitude, _ = transform @ np.r_[last / 2, 1]
        position[0] = wrapped_degrees(position[0] - middle_longitude) + middle_longitude
    else:
        position = _reprojected(raster, georeference, position[None], to_degrees=False)[0]

    from_first_pixel = np.nan_to_num(position - transform[:, 2])
    pixel = np.linalg.lstsq(transform[:, :2], from_first_pixel, rcond=None)[0]
    if not ((pixel >= -0.5) & (pixel <= last + 0.5)).all():
        longitude, latitude = _in_degrees(raster, georeference, last[None] / 2)[0]
        raise CityloomError(
            f"{raster.path}: {place_name} ({settings.place}) is off the map, "
            f"whose middle is at {latitude:.4f}, {longitude:.4f}. The latitude comes first."
        )
    return np.asarray(pixel)


def as_settings(raster: Raster, pixel: Floats) -> str:
    """The settings that would choose this pixel, (2,), as text for a message."""
    east, north = _flipped_shares(raster, pixel / _last_pixel(raster))
    return f"heightmap.east={east:.4f} heightmap.north={north:.4f}"


def placement_at(raster: Raster, centre: Floats, size: float, width: float) -> Placement:
    """The placement of a city of `size` metres across on the pixel `centre`, (2,).

    It is at true scale, unless the raster is given a `width` in metres. One that has neither is fitted to the city.
    """
    rows, columns = raster.shape
    georeference = raster.georeference
    origin: Floats = np.zeros(2)
    if georeference is None:
        steps = np.diag([1.0, -1.0]) * size / (min(rows, columns) - 1)
    elif not georeference.system:
        steps = georeference.transform[:, :2] * georeference.unit
    else:
        origin, steps = _measured_on_ground(raster, georeference, centre)

    if not SMALLEST_PIXEL < abs(np.linalg.det(steps)) < LARGEST_PIXEL:
        raise CityloomError(f"{raster.path}: the file gives its pixels no usable size.")
    if 0 < width < SMALLEST_WIDTH:
        raise CityloomError(f"heightmap.width must be 0, or at least {SMALLEST_WIDTH:g} m.")
    if width:
        true_width = norm(steps[:, 0]) * (columns - 1)
        steps = steps * width / true_width
    longitude, latitude = origin
    return Placement(centre, steps, origin=(float(wrapped_degrees(longitude)), float(latitude)))


def _measured_on_ground(raster: Raster, georeference: Georeference, centre: Floats) -> tuple[Floats, Floats]:
    """The longitude and latitude, (2,), of the pixel `centre`, (2,), and a placement's steps there, (2, 2).

    Measuring on the ground undoes a projection's stretch, and the turn of its grid against north.
    """
    origin, next_column, next_row = _in_degrees(raster, georeference, centre + [(0, 0), (1, 0), (0, 1)])
    latitude = origin[1]
    if not abs(latitude) < HIGHEST_LATITUDE:
        raise CityloomError(
            f"{raster.path}: the city would lie at latitude {latitude:g}; {HIGHEST_LATITUDE} is the limit."
        )
    steps_in_degrees = wrapped_degrees(np.array([next_column, next_row]) - origin)
    return origin, (steps_in_degrees * metres_per_degree(latitude)).T


def _last_pixel(raster: Raster) -> Floats:
    """The last column and the last row, (2,)."""
    return np.array(raster.shape[::-1]) - 1.0


def _flipped_shares(raster: Raster, shares: Floats) -> Floats:
    """Shares of the way east and north, (2,), as shares of the columns and the rows, (2,), or the other way round."""
    # Negative where the columns run west, or the rows south, as a picture's do.
    directions = np.diag(raster.georeference.transform) if raster.georeference else np.array([1, -1])
    return np.where(directions < 0, 1 - shares, shares)


def _in_degrees(raster: Raster, georeference: Georeference, pixels: Floats) -> Floats:
    """The longitudes and latitudes, (pixels, 2), of `pixels`, (pixels, 2)."""
    positions = pixels @ georeference.transform[:, :2].T + georeference.transform[:, 2]
    if georeference.system == DEGREES:
        return np.asarray(positions)
    return _reprojected(raster, georeference, positions, to_degrees=True)


def _reprojected(raster: Raster, georeference: Georeference, points: Floats, to_degrees: bool) -> Floats:
    """Points of the raster's projection as longitudes and latitudes, or the other way round. Both are (points, 2)."""
    try:
        return np.array(reprojected(georeference.system, points.tolist(), to_degrees, georeference.unit))
    except ProjectionError as error:
        raise CityloomError(f"{raster.path}: its projection cannot be used here: {error}") from None

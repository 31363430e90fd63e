"""Between the city's metres and longitude and latitude, on the WGS 84 ellipsoid."""

import math
import re

from ..base.errors import CityloomError

EQUATORIAL_RADIUS = 6378137.0  # metres
ECCENTRICITY_SQUARED = 0.00669438
_ANGLE = r"([-+]?[0-9]+(?:\.[0-9]*)?)\s*°?\s*"  # decimal degrees, as one group


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """The lengths of a degree of longitude and of a degree of latitude, at a latitude in degrees."""
    angle = math.radians(latitude)
    shrink = 1 - ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    # The ellipsoid's radii of curvature there: from east to west, and from north to south.
    prime_vertical = EQUATORIAL_RADIUS / math.sqrt(shrink)
    meridian = prime_vertical * (1 - ECCENTRICITY_SQUARED) / shrink
    return math.radians(prime_vertical * math.cos(angle)), math.radians(meridian)


def parse_place(text: str, key: str) -> tuple[float, float]:
    """Longitude and latitude, from text that gives the latitude first, as maps on the web do.

    Both "45.92, -6.87" and "45.92°N 6.87°W" will do. `key` names the setting in the message if it is neither.
    """
    match = re.fullmatch(rf"\s*{_ANGLE}([NS]?)\s*[,; ]\s*{_ANGLE}([EW]?)\s*", text.upper())
    if not match:
        raise CityloomError(f"{key} must be a latitude and a longitude, as in 45.92, 6.87, not '{text}'.")
    latitude_text, north_or_south, longitude_text, east_or_west = match.groups()
    longitude = -float(longitude_text) if east_or_west == "W" else float(longitude_text)
    latitude = -float(latitude_text) if north_or_south == "S" else float(latitude_text)
    return longitude, latitude

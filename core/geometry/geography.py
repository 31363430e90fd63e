"""Between the city's metres and longitude and latitude, on the WGS 84 ellipsoid."""

import math
import re

from ..base.errors import CityloomError

EQUATORIAL_RADIUS = 6378137.0
ECCENTRICITY_SQUARED = 0.00669438
_ANGLE = r"([-+]?[0-9]+(?:\.[0-9]*)?)\s*°?\s*"


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """The lengths of a degree of longitude and of a degree of latitude."""
    angle = math.radians(latitude)
    shrink = 1 - ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    prime_vertical = EQUATORIAL_RADIUS / math.sqrt(shrink)
    meridian = prime_vertical * (1 - ECCENTRICITY_SQUARED) / shrink
    return math.radians(prime_vertical * math.cos(angle)), math.radians(meridian)


def parse_place(text: str, key: str) -> tuple[float, float]:
    """Longitude and latitude, from text that gives the latitude first, as maps on the web do."""
    match = re.fullmatch(rf"\s*{_ANGLE}([NS]?)\s*[,; ]\s*{_ANGLE}([EW]?)\s*", text.upper())
    if not match:
        raise CityloomError(f"{key} must be a latitude and a longitude, as in 45.92, 6.87, not '{text}'.")
    return float(match[3]) * (-1 if match[4] == "W" else 1), float(match[1]) * (-1 if match[2] == "S" else 1)

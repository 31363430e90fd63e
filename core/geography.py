"""Between the city's metres and longitude and latitude, on the WGS 84 ellipsoid."""

import math

EQUATORIAL_RADIUS = 6378137.0
ECCENTRICITY_SQUARED = 0.00669438


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """The lengths of a degree of longitude and of a degree of latitude."""
    angle = math.radians(latitude)
    shrink = 1 - ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    prime_vertical = EQUATORIAL_RADIUS / math.sqrt(shrink)
    meridian = prime_vertical * (1 - ECCENTRICITY_SQUARED) / shrink
    return math.radians(prime_vertical * math.cos(angle)), math.radians(meridian)

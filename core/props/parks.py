"""A fountain, benches and lamps round the circle in each park."""

import numpy as np

from ..base.arrays import Floats, heading
from ..geometry.mesh import Instances
from ..ground.park_paths import CIRCLE_RADIUS, PATH_WIDTH
from .site import PropSite
from .spots import Spots

BENCHES = 5  # in each park, with a lamp between each two
FURNITURE_RADIUS = CIRCLE_RADIUS - PATH_WIDTH - 0.5  # metres: on the grass just inside the round path


def fountains(site: PropSite) -> list[Instances]:
    return _round_circles(site, count=1, radius=0).holding(site.kit.props["fountains"])


def benches(site: PropSite) -> list[Instances]:
    return _round_circles(site, count=BENCHES, radius=FURNITURE_RADIUS).holding(site.kit.props["benches"])


def lamps(site: PropSite) -> list[Instances]:
    spots = _round_circles(site, count=BENCHES, radius=FURNITURE_RADIUS, phase=0.5)
    return spots.holding(site.kit.props["park_lamps"])


def _round_circles(site: PropSite, count: int, radius: float, phase: float = 0.0) -> Spots:
    """`count` evenly spaced spots, `radius` metres from the middle of each park's circle, whose props face outward.

    The first lies to the east, or `phase` of a gap further anticlockwise.
    """
    centres = site.ground.circles
    outward: Floats = np.tile((np.arange(count) + phase) * 2 * np.pi / count, len(centres))
    places = centres.repeat(count, axis=0) + heading(outward) * radius
    return site.spots_on_ground(places, outward + np.pi / 2)

"""Where the cameras stand and where the sun is, worked out from the city itself."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, bearing, heading, norm, with_height
from ..design import Design
from .walks import best_walk

HALF_FRAME = 18 * 9 / 16  # millimetres from the middle of the sensor to its top
SUN_FROM_VIEW = np.radians(112)  # from the side and a little behind, which shows a lit and a shaded face of each tower
SUN_LEEWAY = np.radians([0, -12, 12, -24, 24])  # for it to shine down a street


@dataclass(frozen=True)
class Shot:
    position: Floats
    azimuth: float  # radians anticlockwise from east
    pitch: float = 0.0
    lens: float = 35.0
    shift: float = 0.0  # upward, in frame widths; a shifted level camera keeps walls upright
    ortho_width: float = 0.0
    near: float = 0.2
    exposure: float = 0.0  # in stops


@dataclass(frozen=True)
class Staging:
    shots: dict[str, Shot]
    sun_azimuth: float
    centre: Floats
    turntable: Shot
    walk: Floats  # points at eye level


def stage_city(design: Design) -> Staging:
    land = design.land
    size = design.settings.size
    centre = np.array(land.centre)
    level = float(design.ground.heights.at(centre))
    tallest = float(design.buildings.heights.max(initial=20))
    azimuth = _best_approach(design)
    ahead = heading(np.array(azimuth))

    def above_ground(place: Floats, height: float, clearance: float) -> Floats:
        """High enough too for no hill to hide the centre."""
        way = np.linspace(0.35, 1, 40)
        land_between = design.ground.heights.at(centre + (place - centre) * way[:, None]).clip(0)
        return with_height(place, max(height, level + ((land_between - level + clearance * way) / way).max()))

    # A low town is framed more closely, or its houses would be specks.
    reach = max(min(size * 0.7, 380 + tallest * 4.5), tallest * 3.6)
    aerial = above_ground(centre - ahead * reach, level + reach * 0.33, reach * 0.12)
    # The frame reaches from before the town to above the highest land behind it.
    behind = aerial[:2] + heading(azimuth + np.linspace(-0.4, 0.4, 9))[:, None] * np.arange(reach, 9000, 60)[:, None]
    crest = np.arctan2(design.ground.heights.at(behind) - aerial[2], norm(behind - aerial[:2])).max(initial=0)
    top = min(max(crest, 0) + np.radians(3), np.radians(30))
    bottom = np.arctan2(level - aerial[2], reach) - np.radians(14)
    distance = max(size * 0.62, tallest * 3.6)
    skyline = above_ground(centre - ahead * distance, level + 25, 45)
    summit = float(design.ground.heights.on(land.ground.axis).values.max()) + tallest
    if len(design.roads.graph):
        walk, sun, exposure = best_walk(design, azimuth + np.outer([1, -1], SUN_FROM_VIEW + SUN_LEEWAY).ravel())
    else:
        way = centre - ahead * np.array([[90], [30]])
        walk = with_height(way, design.ground.heights.at(way) + 1.7)
        sun = azimuth + SUN_FROM_VIEW
        exposure = 0.0
    street = Shot(
        walk[0], float(bearing(walk[min(4, len(walk) - 1)] - walk[0])) + 0.06, lens=24, shift=0.15, exposure=exposure
    )
    shots = {
        "aerial": Shot(aerial, azimuth, (top + bottom) / 2, lens=HALF_FRAME / np.tan((top - bottom) / 2), near=10),
        "skyline": Shot(skyline, azimuth, lens=40, shift=0.09, near=4),
        "street": street,
        "top": Shot(np.array([0, 0, summit + 60]), np.pi / 2, -np.pi / 2, ortho_width=size * 1.04, near=10),
    }
    circle = centre + heading(np.linspace(0, 2 * np.pi, 72))[:, None] * np.linspace(0.5, 1, 6)[:, None] * reach
    height = max(aerial[2], design.ground.heights.at(circle).max() + reach * 0.12)
    turntable = Shot(with_height(aerial, height), azimuth, np.arctan2(level + tallest / 2 - height, reach), near=10)
    return Staging(shots, sun, with_height(centre, level), turntable, walk)


def stage_specimens(low: Floats, high: Floats) -> Staging:
    """One shot, from the front right, of everything between two corners."""
    azimuth = np.radians(120)
    pitch = np.radians(-24)
    sight = with_height(heading(np.array(azimuth)) * np.cos(pitch), np.sin(pitch))
    distance = max(float(norm(high - low)), 4.0) * 2.2
    shot = Shot((low + high) / 2 - sight * distance, azimuth, pitch, lens=50, near=distance / 50)
    return Staging({"aerial": shot}, azimuth + SUN_FROM_VIEW, (low + high) / 2, shot, np.stack([low, high]))


def _best_approach(design: Design) -> float:
    """The direction to look at the centre in: over water if there is any, and from the low side."""
    azimuths = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    distances = np.linspace(0.2, 0.7, 12) * design.settings.size
    places = design.land.centre - heading(azimuths)[:, None] * distances[:, None]
    heights = design.terrain.heights.at(places)
    wet = (design.terrain.above_water.at(places) < 0).mean(axis=1)
    return float(azimuths[(wet - heights.clip(0).mean(axis=1) / design.settings.size * 4).argmax()])

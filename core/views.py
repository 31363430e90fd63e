"""Where the cameras stand and where the sun is, worked out from the city itself."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, bearing, dot, heading, left_of, norm, unit, with_height
from .pipeline import Design
from .streets.graph import StreetClass

EYE_HEIGHT = 1.7
HALF_FRAME = 18 * 9 / 16  # millimetres from the middle of the sensor to its top
SUN_FROM_VIEW = np.radians(112)  # from the side and a little behind, which shows a lit and a shaded face of each tower


@dataclass(frozen=True)
class Shot:
    position: Floats
    azimuth: float  # radians anticlockwise from east
    pitch: float = 0.0
    lens: float = 35.0
    shift: float = 0.0  # upward, in frame widths; a shifted level camera keeps walls upright
    ortho_width: float = 0.0
    near: float = 0.2


@dataclass(frozen=True)
class Staging:
    shots: dict[str, Shot]
    sun_azimuth: float


def stage_city(design: Design) -> Staging:
    land, size = design.land, design.settings.size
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

    reach = max(size * 0.7, tallest * 3.6)
    aerial = above_ground(centre - ahead * reach, level + reach * 0.33, reach * 0.12)
    # The frame reaches from before the town to above the highest land behind it.
    behind = aerial[:2] + heading(azimuth + np.linspace(-0.4, 0.4, 9))[:, None] * np.arange(reach, 9000, 60)[:, None]
    crest = np.arctan2(design.ground.heights.at(behind) - aerial[2], norm(behind - aerial[:2])).max(initial=0)
    top, bottom = (
        min(max(crest, 0) + np.radians(3), np.radians(30)),
        np.arctan2(level - aerial[2], reach) - np.radians(14),
    )
    distance = max(size * 0.62, tallest * 3.6)
    skyline = above_ground(centre - ahead * distance, level + 25, 45)
    summit = float(design.ground.heights.on(land.ground.axis).values.max()) + tallest
    sun = azimuth + SUN_FROM_VIEW
    shots = {
        "aerial": Shot(aerial, azimuth, (top + bottom) / 2, lens=HALF_FRAME / np.tan((top - bottom) / 2), near=10),
        "skyline": Shot(skyline, azimuth, lens=40, shift=0.09, near=4),
        "street": _street_shot(design, sun),
        "top": Shot(np.array([0, 0, summit + 60]), np.pi / 2, -np.pi / 2, ortho_width=size * 1.04, near=10),
    }
    return Staging(shots, sun)


def stage_specimens(low: Floats, high: Floats) -> Staging:
    """One shot, from the front right, of everything between two corners."""
    azimuth, pitch = np.radians(120), np.radians(-24)
    sight = with_height(heading(np.array(azimuth)) * np.cos(pitch), np.sin(pitch))
    distance = max(float(norm(high - low)), 4.0) * 2.2
    shot = Shot((low + high) / 2 - sight * distance, azimuth, pitch, lens=50, near=distance / 50)
    return Staging({"aerial": shot}, azimuth + SUN_FROM_VIEW)


def _best_approach(design: Design) -> float:
    """The direction to look at the centre in: over water if there is any, and from the low side."""
    azimuths = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    distances = np.linspace(0.2, 0.7, 12) * design.settings.size
    places = design.land.centre - heading(azimuths)[:, None] * distances[:, None]
    heights, wet = design.terrain.heights.at(places), (design.terrain.above_water.at(places) < 0).mean(axis=1)
    return float(azimuths[(wet - heights.clip(0).mean(axis=1) / design.settings.size * 4).argmax()])


def _street_shot(design: Design, sun_azimuth: float) -> Shot:
    """From a junction, along a long, built-up street that leads to the towers and has the sun over one shoulder."""
    roads, lots = design.roads, design.lots
    lines, graph = roads.roadways, roads.graph
    street, backwards = np.divmod(np.arange(2 * len(graph)), 2)
    lengths = lines.lengths[street]
    start, end = (lines.at(street, np.where(backwards == flip, lengths, 0)) for flip in (1, 0))
    way, to_centre = unit((end - start)[:, :2]), design.land.centre - start[:, :2]
    fronts = lots.outlines.labels[lots.outlines.starts]
    built = np.bincount(fronts[~lots.is_open], minlength=len(graph))[street]
    score = (
        1.5 * dot(way, unit(to_centre))
        - 1.2 * np.abs(norm(to_centre) / (design.settings.size * 0.22) - 1)
        - 2.5 * np.abs(np.cos(bearing(way) - sun_azimuth) + 0.8)
        + np.minimum(built, 10) / 7
        + (graph.classes[street] > StreetClass.LANE)
    )
    best = int(score.argmax())
    place = start[best, :2] - way[best] * 4 - left_of(way[best]) * graph.widths[street[best]] * 0.12
    return Shot(with_height(place, start[best, 2] + EYE_HEIGHT), float(bearing(way[best])) + 0.1, lens=24, shift=0.15)

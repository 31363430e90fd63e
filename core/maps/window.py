"""Where the city's square lies on a map, and how large it is. A position in degrees has its longitude first."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Floats, as_complex, as_points, wrapped_degrees
from ..base.errors import CityloomError
from ..geometry.geography import metres_per_degree, parse_place
from ..geometry.groups import groups_of
from ..readers.maps.features import WIDEST_MAP, Box, MapData, check_extent
from ..settings import SIZES, MapSettings

MARGIN = 30.0  # metres between the map and the edge of a square that is fitted to it
SIZE_STEP = 10  # metres: a fitted square's size is a multiple of this
LARGEST_BUILDING = 2500.0  # metres across
HIGHEST_LATITUDE = 85  # degrees, north or south
ORIGIN_DECIMALS = 6  # of a degree: as many as the setting map.origin holds, so that storing it loses nothing

# For a file that states no bounds.
RIM = 40.0  # metres round its features
VILLAGE_GAP = 1000.0  # metres: the side of the cells in which its points are gathered into clusters
# A cluster is a stray unless it has more points than both of these.
STRAY_SHARE = 0.1  # of the largest cluster's
STRAY_POINTS = 5


class MapWindow(NamedTuple):
    """The square of the Earth that becomes the city."""

    origin: tuple[float, float]  # the longitude and latitude of its middle
    size: float  # metres along a side
    areas: tuple[Box, ...]  # what the map files cover, in degrees

    def in_metres(self, degrees: Floats) -> Floats:
        """Positions in degrees, (points, 2), as points in plan in the city, (points, 2)."""
        return _in_metres(degrees, self.origin)

    @property
    def origin_text(self) -> str:
        """The origin as the setting map.origin holds it, with the latitude first."""
        longitude, latitude = self.origin
        return f"{latitude:.{ORIGIN_DECIMALS}f}, {longitude:.{ORIGIN_DECIMALS}f}"


def _in_metres(degrees: Floats, origin: Sequence[float] | Floats) -> Floats:
    """Positions in degrees, (points, 2), as metres east and north, (points, 2), of an origin in degrees, (2,)."""
    return np.asarray(wrapped_degrees(degrees - origin) * metres_per_degree(origin[1]))


def window_of(maps: Sequence[MapData], settings: MapSettings, size: float) -> tuple[MapWindow, str]:
    """The window on these maps, and a warning or "". It is `size` metres across, unless it is to fit the maps."""
    areas: list[Box] = []
    for map_data in maps:
        if map_data.features:
            areas += map_data.bounds or [_guessed_bounds(map_data)]
    if not areas:
        raise CityloomError(f"{settings.file}: the file has no buildings, streets, water or land use.")

    corners = np.reshape(areas, (-1, 2))
    origin, warning = _chosen_origin(corners, settings)
    if settings.fit:
        size = _fitted_size(maps, corners, origin, settings.grow)
    return MapWindow(origin, size, tuple(areas)), warning


def _chosen_origin(corners: Floats, settings: MapSettings) -> tuple[tuple[float, float], str]:
    """The origin that the settings give, or else the middle of the maps; and a warning or "".

    `corners` is (2 * areas, 2): the south-west and the north-east corner of each area of the maps, in degrees.
    """
    offsets = wrapped_degrees(corners - corners[0])
    middle = corners[0] + (offsets.min(axis=0) + offsets.max(axis=0)) / 2
    if settings.fit:
        extent = np.ptp(_in_metres(corners, middle), axis=0)
        check_extent(extent.tolist(), " and ".join(settings.paths))

    warning = ""
    if settings.origin:
        given = np.array(parse_place(settings.origin, "map.origin"))
        is_near_enough = np.abs(_in_metres(corners, given)).max() <= WIDEST_MAP / 2
        if is_near_enough or not settings.fit:
            middle = given
        else:
            warning = f"map.origin ({settings.origin}) is too far from the map, so the map's own middle is the origin."

    longitude = float(wrapped_degrees(middle[0]))
    latitude = float(middle[1])
    if abs(latitude) > HIGHEST_LATITUDE:
        raise CityloomError(
            f"{settings.file}: the city would lie at latitude {latitude:g}; {HIGHEST_LATITUDE} is the limit."
        )
    return (round(longitude, ORIGIN_DECIMALS), round(latitude, ORIGIN_DECIMALS)), warning


def _fitted_size(maps: Sequence[MapData], corners: Floats, origin: Sequence[float], growth: float) -> float:
    """The side of a square round the origin that holds the maps' areas, their buildings, and `growth` metres more.

    `corners` is (2 * areas, 2): those of the areas, in degrees.
    """
    corners_in_plan = _in_metres(corners, origin)
    area_reach = np.abs(corners_in_plan).max() + growth
    reach = max(area_reach, _building_reach(maps, corners_in_plan, origin)) + MARGIN
    size = math.ceil(reach / (SIZE_STEP / 2)) * SIZE_STEP
    smallest, largest = SIZES
    return float(np.clip(size, smallest, largest))


def _building_reach(maps: Sequence[MapData], corners: Floats, origin: Sequence[float]) -> float:
    """How many metres from the origin, along x or y, the buildings reach that lie at least partly in the areas.

    `corners` is (2 * areas, 2): those of the areas, in plan.
    """
    shapes = [shape for map_data in maps for _, tags, shape in map_data.features if "building" in tags]
    bounds = _in_metres(shapely.bounds(shapes).reshape(-1, 2), origin).reshape(-1, 2, 2)
    low = bounds[:, 0]
    high = bounds[:, 1]
    overlaps = ((high > corners.min(axis=0)) & (low < corners.max(axis=0))).all(axis=1)
    is_plausible = (high - low < LARGEST_BUILDING).all(axis=1)
    return float(np.abs(bounds[overlaps & is_plausible]).max(initial=0))


def _guessed_bounds(map_data: MapData) -> Box:
    """A box round the buildings and the streets near them, without the few that lie far from all others."""
    features = map_data.features
    buildings = shapely.get_coordinates([shape for _, tags, shape in features if "building" in tags])
    streets = shapely.get_coordinates([shape for _, tags, shape in features if "highway" in tags])
    everything = shapely.get_coordinates([feature.shape for feature in features])
    degrees = next(positions for positions in (buildings, streets, everything) if len(positions))
    median = np.quantile(degrees, 0.5, axis=0, method="nearest")
    points = _in_metres(degrees, median)

    kept = _without_strays(points)
    half_extent = np.ptp(kept, axis=0).max() / 2
    kept = _with_those_near(kept, points, leeway=max(VILLAGE_GAP, half_extent))
    kept = _with_those_near(kept, _in_metres(streets, median), leeway=VILLAGE_GAP / 2)

    corners = np.stack([kept.min(axis=0) - RIM, kept.max(axis=0) + RIM])
    west, south, east, north = (median + corners / metres_per_degree(median[1])).ravel().tolist()
    return west, south, east, north


def _without_strays(points: Floats) -> Floats:
    """Those of `points`, (points, 2), that belong to a sizeable cluster, (kept, 2).

    A cluster is the points in a patch of grid cells that touch each other.
    """
    cells, cell_of_point = np.unique(as_complex(np.floor(points / VILLAGE_GAP)), return_inverse=True)
    past_diagonal = 1.5  # cells
    touching = cKDTree(as_points(cells)).query_pairs(past_diagonal, output_type="ndarray")
    cluster_of_point = groups_of(len(cells), touching)[cell_of_point]
    counts = np.bincount(cluster_of_point)
    is_sizeable = (counts > STRAY_SHARE * counts.max()) & (counts > STRAY_POINTS)
    is_largest = counts == counts.max()
    return points[(is_sizeable | is_largest)[cluster_of_point]]


def _with_those_near(kept: Floats, candidates: Floats, leeway: float) -> Floats:
    """The points `kept`, and then the candidates within `leeway` metres of their bounding box. All are (points, 2).

    The leeway shrinks where the map would otherwise grow wider than a map may be.
    """
    low = kept.min(axis=0)
    high = kept.max(axis=0)
    spare_width = WIDEST_MAP - 2 * RIM - (high - low)
    room = spare_width.clip(0, 2 * leeway) / 2
    is_near = ((candidates >= low - room) & (candidates <= high + room)).all(axis=1)
    return np.concatenate([kept, candidates[is_near]])

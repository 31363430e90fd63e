"""Where the city's square lies on a map, and how large it is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Floats
from ..base.errors import CityloomError
from ..geometry.geography import metres_per_degree, parse_place
from ..geometry.groups import groups_of
from ..readers.maps.features import WIDEST, Box, MapData, check_extent
from ..settings import SIZES, MapSettings

MARGIN = 30.0
LARGEST_BUILDING = 2500.0
RIM = 40.0  # round the features of a file that states no bounds
VILLAGE_GAP = 1000.0
FEW = 0.1  # of the features of the largest place


class MapWindow(NamedTuple):
    origin: tuple[float, float]  # longitude and latitude
    size: float
    areas: tuple[Box, ...]  # in degrees

    def in_metres(self, degrees: Floats) -> Floats:
        return _in_metres(degrees, self.origin)

    @property
    def place(self) -> str:
        """As the setting map.origin holds it."""
        return f"{self.origin[1]:.6f}, {self.origin[0]:.6f}"


def _in_metres(degrees: Floats, origin: Sequence[float] | Floats) -> Floats:
    return np.asarray(((degrees - origin + 180) % 360 - 180) * metres_per_degree(origin[1]))


def window_of(maps: Sequence[MapData], settings: MapSettings, size: float) -> tuple[MapWindow, str]:
    """Also a warning, or none."""
    if not any(data.features for data in maps):
        raise CityloomError(f"{settings.file}: the file has no buildings, streets, water or land use.")
    areas = tuple(box for data in maps if data.features for box in data.bounds or [_extent(data)])
    corners = np.reshape(areas, (-1, 2))
    offsets = (corners - corners[0] + 180) % 360 - 180
    middle = corners[0] + (offsets.min(axis=0) + offsets.max(axis=0)) / 2
    note = ""
    spans = _in_metres(corners, middle)
    if settings.fit:
        check_extent(np.ptp(spans, axis=0).tolist(), " and ".join(settings.paths))
    if settings.origin:
        given = np.array(parse_place(settings.origin, "map.origin"))
        if np.abs(_in_metres(corners, given)).max() <= WIDEST / 2 or not settings.fit:
            middle = given
        else:
            note = f"map.origin ({settings.origin}) is too far from the map, so the map's own middle is the origin."
    if abs(middle[1]) > 85:
        raise CityloomError(f"{settings.file}: the city would lie at latitude {middle[1]:g}; 85 is the limit.")
    origin = round(float((middle[0] + 180) % 360 - 180), 6), round(float(middle[1]), 6)
    if settings.fit:
        spans = _in_metres(corners, origin)
        reach = max(np.abs(spans).max() + settings.grow, _overhang(maps, spans, origin)) + MARGIN
        size = float(np.clip(math.ceil(reach / 5) * 10, *SIZES))
    return MapWindow(origin, size, areas), note


def _overhang(maps: Sequence[MapData], corners: Floats, origin: Sequence[float]) -> float:
    """How far from the origin the buildings reach that lie in the area, even if only in part."""
    shapes = [shape for data in maps for _, tags, shape in data.features if "building" in tags]
    low, high = _in_metres(shapely.bounds(shapes).reshape(-1, 2), origin).reshape(-1, 2, 2).transpose(1, 0, 2)
    counts = ((high > corners.min(axis=0)) & (low < corners.max(axis=0)) & (high - low < LARGEST_BUILDING)).all(axis=1)
    return float(np.abs(np.r_[low[counts], high[counts]]).max(initial=0))


def _extent(data: MapData) -> Box:
    """Of the buildings and the streets near them, without the few that lie far from all others."""
    buildings, streets = (
        shapely.get_coordinates([shape for _, tags, shape in data.features if key in tags])
        for key in ("building", "highway")
    )
    degrees = next(filter(len, (buildings, streets, shapely.get_coordinates([own.shape for own in data.features]))))
    home = np.quantile(degrees, 0.5, axis=0, method="nearest")
    points = _in_metres(degrees, home)
    cells, cell = np.unique(np.floor(points / VILLAGE_GAP) @ [1, 1j], return_inverse=True)
    pairs = cKDTree(np.c_[cells.real, cells.imag]).query_pairs(1.5, output_type="ndarray")
    places = groups_of(len(cells), pairs)[cell]
    counts = np.bincount(places)
    kept = points[((counts > FEW * counts.max()) & (counts > 5) | (counts == counts.max()))[places]]
    for others, leeway in (
        (points, max(VILLAGE_GAP, *np.ptp(kept, axis=0) / 2)),
        (_in_metres(streets, home), VILLAGE_GAP / 2),
    ):
        low = kept.min(axis=0)
        high = kept.max(axis=0)
        room = (WIDEST - 2 * RIM - (high - low)).clip(0, 2 * leeway) / 2
        kept = np.r_[kept, others[((others >= low - room) & (others <= high + room)).all(axis=1)]]
    corners = home + np.stack([kept.min(axis=0) - RIM, kept.max(axis=0) + RIM]) / metres_per_degree(home[1])
    west, south, east, north = corners.ravel().tolist()
    return west, south, east, north

"""What any map file comes to: shapes in longitude and latitude, with OpenStreetMap's tags."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from ...base.errors import CityloomError
from ...geometry.geography import metres_per_degree

Tags: TypeAlias = Mapping[str, str]
Box: TypeAlias = tuple[float, float, float, float]  # west, south, east, north

KEYS = frozenset(
    ("building", "building:part", "highway", "railway", "natural", "waterway", "landuse", "leisure", "amenity")
)
CREDIT = "Map data © OpenStreetMap contributors, openstreetmap.org/copyright"
WIDEST = 15_000.0
NAMED_IDS = 4


class Feature(NamedTuple):
    id: str
    tags: Tags
    shape: shapely.Geometry


class Skipped(defaultdict[str, list[str]]):
    """The ids of what is left out, by the reason."""

    def __init__(self, *others: Mapping[str, Sequence[str]]) -> None:
        super().__init__(list)
        for other in others:
            for reason, ids in other.items():
                self[reason] += ids

    def by_reason(self) -> dict[str, list[str]]:
        return {reason: list(dict.fromkeys(ids)) for reason, ids in sorted(self.items()) if ids}

    def notes(self) -> list[str]:
        return [
            f"{len(ids):,} left out of the map, {reason}: {', '.join(ids[:NAMED_IDS])}{'…' if ids[NAMED_IDS:] else '.'}"
            for reason, ids in self.by_reason().items()
        ]


@dataclass(eq=False)
class MapData:
    features: list[Feature]
    bounds: list[Box]  # as the file states them
    skipped: Skipped = field(default_factory=Skipped)
    credit: str = ""


def checked_bounds(boxes: Sequence[Sequence[float]], path: Path, is_limited: bool) -> list[Box]:
    """Without those that are no area on Earth. They are checked before the rest is read."""
    bounds = [(w, s, e, n) for w, s, e, n in boxes if -90 <= s < n <= 90 and -180 <= w <= 180 and -180 <= e <= 180]
    bounds = [(w, s, e + 360 * (e < w), n) for w, s, e, n in bounds if w != e]
    if bounds and is_limited:
        west, south = np.min(bounds, axis=0)[:2]
        east, north = np.max(bounds, axis=0)[2:]
        check_extent(np.multiply((east - west, north - south), metres_per_degree((south + north) / 2)).tolist(), path)
    return bounds


def check_extent(metres: Sequence[float], name: object) -> None:
    if max(metres) > WIDEST:
        raise CityloomError(
            f"{name}: the map is {metres[0] / 1e3:,.1f} by {metres[1] / 1e3:,.1f} km, and may be {WIDEST / 1e3:g} km "
            "across. Export a smaller area, or turn off map.fit and choose a square with map.origin and size."
        )

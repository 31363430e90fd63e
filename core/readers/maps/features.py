"""What any map file comes to: shapes in longitude and latitude, with OpenStreetMap's tags."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import shapely

from ...base.errors import CityloomError

Tags: TypeAlias = Mapping[str, str]
Box: TypeAlias = tuple[float, float, float, float]  # west, south, east, north

# The keys of the tags that say what kind of thing a feature is, for the kinds that a city is made from.
KIND_KEYS = frozenset(
    ("building", "building:part", "highway", "railway", "natural", "waterway", "landuse", "leisure", "amenity")
)
CREDIT = "Map data © OpenStreetMap contributors, openstreetmap.org/copyright"
WIDEST_MAP = 15_000.0  # metres across that a map may be
NAMED_IDS = 4  # how many ids a note lists


class Feature(NamedTuple):
    """One thing on a map."""

    id: str  # such as "way/123"; the parts of one thing share it
    tags: Tags
    shape: shapely.Geometry


class Skipped(defaultdict[str, list[str]]):
    """The ids of what is left out, by the reason."""

    def __init__(self, *others: Mapping[str, Sequence[str]]) -> None:
        """It begins with all that the `others` hold."""
        super().__init__(list)
        for skipped in others:
            for reason, ids in skipped.items():
                self[reason] += ids

    def by_reason(self) -> dict[str, list[str]]:
        """The reasons that have any ids, in alphabetical order, with each id once."""
        return {reason: list(dict.fromkeys(ids)) for reason, ids in sorted(self.items()) if ids}

    def notes(self) -> list[str]:
        """A sentence for the user on each reason."""
        notes = []
        for reason, ids in self.by_reason().items():
            named = ", ".join(ids[:NAMED_IDS])
            ending = "…" if len(ids) > NAMED_IDS else "."
            notes.append(f"{len(ids):,} left out of the map, {reason}: {named}{ending}")
        return notes


@dataclass(eq=False)
class MapData:
    """What one file holds."""

    features: list[Feature]
    bounds: list[Box]  # as the file states them; past the date line, the east is above 180
    skipped: Skipped = field(default_factory=Skipped)
    credit: str = ""  # the attribution that the data's licence asks for


def has_kind(tags: Tags) -> bool:
    """Whether the tags say that a feature is of any kind that a city is made from."""
    return not KIND_KEYS.isdisjoint(tags)


def check_extent(metres: Sequence[float], name: object) -> None:
    """Refuse a map whose width or height, in `metres`, is too great. The message begins with `name`."""
    width, height = metres
    if max(width, height) > WIDEST_MAP:
        raise CityloomError(
            f"{name}: the map is {width / 1e3:,.1f} by {height / 1e3:,.1f} km, and may be {WIDEST_MAP / 1e3:g} km "
            "across. Export a smaller area, or turn off map.fit and choose a square with map.origin and size."
        )

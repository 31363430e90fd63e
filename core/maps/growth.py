"""What the generators are given, to grow new streets outward from a map's."""

import shapely

from ..base.arrays import unit
from ..inputs.edits import DrawnStreet, LockedLot, StreetEdits
from ..landuse.obstacles import with_obstacles
from ..landuse.planning import LandUse
from .land import outlines_of
from .projected import ProjectedMap
from .streets import MapStreets

STUB = 45.0


def beyond(land: LandUse, place: ProjectedMap) -> LandUse:
    return with_obstacles(land, outlines_of(place.area))


def exits(streets: MapStreets, place: ProjectedMap) -> tuple[DrawnStreet, ...]:
    """A short street outward from each that the map's edge cuts, for new ones to grow from."""
    stubs = []
    for (points, street_class, width), make in zip(streets.strokes, streets.makes, strict=True):
        for tip, before in ((points[0], points[1]), (points[-1], points[-2])):
            end = tip + unit(tip - before) * STUB
            is_cut = place.area.boundary.distance(shapely.Point(tip)) < 0.01
            if is_cut and make.has_pavements and place.area.distance(shapely.Point(end)) > STUB / 2:
                stubs.append(DrawnStreet((tuple(tip.tolist()), tuple(end.tolist())), street_class, width))
    return tuple(stubs)


def growing_edits(
    edits: StreetEdits, locks: list[LockedLot], stubs: tuple[DrawnStreet, ...], place: ProjectedMap
) -> tuple[StreetEdits, list[LockedLot]]:
    """Without the locks in the map's own area, where nothing is generated."""

    def outside(streets: tuple[DrawnStreet, ...]) -> tuple[DrawnStreet, ...]:
        return tuple(street for street in streets if not place.area.intersects(shapely.LineString(street.points)))

    locks = [
        lock._replace(streets=outside(lock.streets))
        for lock in locks
        if not place.area.intersects(shapely.MultiPoint(lock.outline))
    ]
    return edits._replace(drawn=stubs, locked=outside(edits.locked)), locks

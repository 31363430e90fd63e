"""What the generators are given, to grow new streets outward from those of a map."""

import shapely

from ..base.arrays import unit
from ..inputs.edits import DrawnStreet, LockedLot, StreetEdits
from ..landuse.obstacles import with_obstacles
from ..landuse.planning import LandUse
from .land import outer_outlines
from .projected import ProjectedMap
from .streets import MapStreets

STUB_LENGTH = 45.0  # metres
ON_EDGE = 0.01  # metres: a street that ends this near to the edge of the map's area was cut there


def land_beyond(land: LandUse, projected: ProjectedMap) -> LandUse:
    """The land, with the map's whole area as an obstacle to new streets."""
    return with_obstacles(land, outer_outlines(projected.area))


def exit_stubs(streets: MapStreets, projected: ProjectedMap) -> tuple[DrawnStreet, ...]:
    """A short street outward from each street with pavements that the map's edge cuts, for new ones to grow from."""
    area = projected.area
    stubs = []
    for (points, street_class, width), traits in zip(streets.strokes, streets.street_traits, strict=True):
        if not traits.has_pavements:
            continue
        for tip, before_tip in ((points[0], points[1]), (points[-1], points[-2])):
            end = tip + unit(tip - before_tip) * STUB_LENGTH
            is_cut = area.boundary.distance(shapely.Point(tip)) < ON_EDGE
            leads_away = area.distance(shapely.Point(end)) > STUB_LENGTH / 2
            if is_cut and leads_away:
                line = (tuple(tip.tolist()), tuple(end.tolist()))
                stubs.append(DrawnStreet(line, street_class, width))
    return tuple(stubs)


def growing_edits(
    edits: StreetEdits, locks: list[LockedLot], stubs: tuple[DrawnStreet, ...], projected: ProjectedMap
) -> tuple[StreetEdits, list[LockedLot]]:
    """The edits and locks as the generators get them.

    The stubs take the place of the drawn streets. Locks in the map's area are left out, as nothing is generated there.
    """
    area = projected.area

    def only_outside(streets: tuple[DrawnStreet, ...]) -> tuple[DrawnStreet, ...]:
        return tuple(street for street in streets if not area.intersects(shapely.LineString(street.points)))

    locks_outside = [
        lock._replace(streets=only_outside(lock.streets))
        for lock in locks
        if not area.intersects(shapely.MultiPoint(lock.outline))
    ]
    return edits._replace(drawn=stubs, locked=only_outside(edits.locked)), locks_outside

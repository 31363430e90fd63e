"""What the rules are told of each footprint. What the map leaves out is estimated from its use and its neighbours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, Ints, Keys
from ..lots.districts import District
from ..lots.zoning import BLOCK, CHURCH, HALL, HOUSE, LOWEST_TOWER, TOWER, WORKS
from ..readers.maps.features import Skipped, Tags
from .footprints import STOREY, Footprints, footprints_of
from .heights import (
    TaggedSizes,
    guessed_storeys,
    known_storeys,
    neighbourhoods_of,
    roof_heights_of,
    roof_shapes_of,
    tagged_sizes,
    total_heights,
)
from .projected import ProjectedMap
from .tags import color, direction, is_set

# A town is dense where it is past both of these.
DENSE_COVERAGE = 0.2  # of the land
DENSE_STOREYS = 2.2
SMALLEST_EXAMPLE = 40  # square metres; a smaller building says nothing of its neighbours' storeys
# A building of no known use is a house within both of these.
MOST_HOUSE_STOREYS = 2
LARGEST_HOUSE = 450  # square metres
# The characters that are kept of a tag.
LONGEST_KIND = 40
LONGEST_MATERIAL = 20

LIKE_NEIGHBOURS = 0  # in place of a number of storeys
# A use and the storeys to take where the map gives none, and the map's kinds of building that have them.
_KINDS = {
    (HOUSE, 1): "garage garages shed hut carport kiosk service greenhouse toilets bungalow cabin roof subway_entrance",
    (HOUSE, 2): "house detached semidetached_house terrace farm villa presbytery",
    (CHURCH, 4): "church cathedral mosque synagogue temple place_of_worship",
    (CHURCH, 2): "chapel shrine",
    (WORKS, 2): "industrial warehouse hangar barn farm_auxiliary factory manufacture stable cowshed supermarket",
    (HALL, 3): "school kindergarten train_station transportation sports_hall sport stadium",
    (HALL, LIKE_NEIGHBOURS): "public civic government university college hospital townhall museum theatre",
    (BLOCK, LIKE_NEIGHBOURS): "apartments office commercial retail hotel dormitory",
}
_USE_OF_KIND = {kind: use for (use, _), kinds in _KINDS.items() for kind in kinds.split()}
_STOREYS_OF_KIND = {kind: storeys for (_, storeys), kinds in _KINDS.items() for kind in kinds.split()}
_DISTRICT_OF_USE = {
    HOUSE: District.SMALL_RESIDENTIAL,
    CHURCH: District.RELIGIOUS,
    WORKS: District.INDUSTRIAL,
    HALL: District.CIVIC,
}


@dataclass(frozen=True, eq=False)
class MapBuildings:
    """A table with a row for each footprint."""

    polygons: Geometries  # (footprints,): in plan
    ids: list[str]  # of the features that they come from
    keys: Keys  # (footprints,)
    uses: Floats  # (footprints,): the name of each one's use
    districts: Ints  # (footprints,): a `District`
    bases: Floats  # (footprints,): metres from the ground to where each begins
    heights: Floats  # (footprints,): metres from the ground to its top, with the roof if its shape is known
    is_dense: Bools  # (footprints,): whether it stands in a dense town
    # (footprints,): the way that a slope of the roof faces, in degrees clockwise from north. If the map does not say,
    # it is infinite for a ridge that runs across the longest side, and otherwise NaN.
    roof_directions: Floats
    attributes: dict[str, Any]  # for the rules: each (footprints,)
    skipped: Skipped

    def __len__(self) -> int:
        return len(self.ids)


def map_buildings(projected: ProjectedMap) -> MapBuildings:
    """The map's footprints, each with a use, a height and a roof."""
    footprints = footprints_of(projected)
    centres = shapely.get_coordinates(shapely.centroid(footprints.polygons))
    areas = shapely.area(footprints.polygons)
    keys = keyed.place_keys(keyed.key_of("footprints"), centres)
    kinds = np.array([_kind_of(tags) for tags in footprints.tags], str)
    tagged = tagged_sizes(footprints.tags)

    storeys, coverage = _storeys_and_coverage(footprints, tagged, kinds, centres, keys)
    storeys_nearby = neighbourhoods_of(centres, areas, storeys).storeys
    uses = _uses(kinds, storeys, areas)

    roof_shapes = roof_shapes_of(tagged, is_house=uses == HOUSE)
    roof_heights = roof_heights_of(footprints, tagged, roof_shapes)
    heights = total_heights(tagged, storeys, roof_heights)
    bases = np.where(tagged.bases < heights, tagged.bases, 0)  # a base above the top is a mistake
    roof_heights = np.minimum(roof_heights, heights - bases)

    uses[(uses == BLOCK) & (heights > LOWEST_TOWER)] = TOWER
    districts = np.array([_DISTRICT_OF_USE.get(use, District.LARGE_RESIDENTIAL) for use in uses], int)
    is_trade = _is_tagged_as_trade(footprints, kinds) | _lies_in(projected.shapes("commerce"), centres)
    districts[is_trade & np.isin(uses, (BLOCK, TOWER))] = District.COMMERCIAL
    is_works = (kinds == "yes") & _lies_in(projected.shapes("industry"), centres)
    uses[is_works] = WORKS
    districts[is_works] = District.INDUSTRIAL

    attributes = {
        "mapUse": kinds,
        "mapLevels": (storeys - np.rint(bases / STOREY)).clip(1),
        "mapMinHeight": bases,
        "mapColor": _colors(footprints, "building:colour", "building:facade:colour"),
        "mapMaterial": _materials(footprints, "building:material"),
        "mapRoofShape": roof_shapes,
        "mapRoofHeight": roof_heights,
        "mapRoofColor": _colors(footprints, "roof:colour"),
        "mapRoofMaterial": _materials(footprints, "roof:material"),
    }
    return MapBuildings(
        polygons=footprints.polygons,
        ids=footprints.ids,
        keys=keys,
        uses=uses,
        districts=districts,
        bases=bases,
        heights=heights,
        is_dense=(coverage > DENSE_COVERAGE) & (storeys_nearby > DENSE_STOREYS),
        roof_directions=_roof_directions(footprints),
        attributes=attributes,
        skipped=footprints.skipped,
    )


def _kind_of(tags: Tags) -> str:
    """The map's word for a building, by preference one whose use is known. "yes" is a map's word for any building."""
    for key in ("building", "building:part", "building:use", "amenity"):
        if tags.get(key) in _USE_OF_KIND:
            return tags[key]
    if tags.get("wall") == "no":
        return "shed"
    return tags.get("building", "yes")[:LONGEST_KIND]


def _storeys_and_coverage(
    footprints: Footprints, tagged: TaggedSizes, kinds: Floats, centres: Floats, keys: Keys
) -> tuple[Floats, Floats]:
    """The whole storeys from the ground to each one's eaves, and the share of the land round it that is built on.

    The storeys come from its tags, or else from its kind, or else from its neighbours.
    `centres` is (footprints, 2), and the other arrays are (footprints,).
    """
    areas = shapely.area(footprints.polygons)
    known = known_storeys(tagged)
    by_kind = np.array([_STOREYS_OF_KIND.get(kind, LIKE_NEIGHBOURS) for kind in kinds])
    is_ordinary = by_kind == LIKE_NEIGHBOURS

    is_example = is_ordinary & ~footprints.is_part & (areas > SMALLEST_EXAMPLE)
    ground_areas = np.where(tagged.bases == 0, areas, 0)
    neighbourhoods = neighbourhoods_of(centres, ground_areas, np.where(is_example, known, np.nan))

    above_base = np.where(is_ordinary, guessed_storeys(neighbourhoods, areas, keys), by_kind)
    estimates = above_base + tagged.bases / STOREY
    storeys = np.rint(np.where(np.isnan(known), estimates, known)).clip(1)
    return storeys, neighbourhoods.coverage


def _uses(kinds: Floats, storeys: Floats, areas: Floats) -> Floats:
    """The name of each one's use: by its kind, or else by its storeys and square metres. All are (footprints,)."""
    by_kind = np.array([_USE_OF_KIND.get(kind, "") for kind in kinds], str)
    low_uses = np.where(areas < LARGEST_HOUSE, HOUSE, WORKS)
    by_size = np.where(storeys > MOST_HOUSE_STOREYS, BLOCK, low_uses)
    return np.where(by_kind == "", by_size, by_kind).astype("U6")  # text as long as the longest use


def _is_tagged_as_trade(footprints: Footprints, kinds: Floats) -> Bools:
    """Which, (footprints,), have a shop or are of a commercial kind. `kinds` is (footprints,)."""
    has_shop = np.array([is_set(tags, "shop") for tags in footprints.tags], bool)
    return np.isin(kinds, ("commercial", "retail", "hotel")) | has_shop


def _lies_in(zones: Geometries, centres: Floats) -> Bools:
    """Which of `centres`, (footprints, 2), lie in any of the areas `zones`, (zones,): (footprints,)."""
    inside, _ = shapely.STRtree(zones).query(shapely.points(centres), "within")
    return np.isin(np.arange(len(centres)), inside)


def _colors(footprints: Footprints, *keys: str) -> Floats:
    """The colour of each under these keys, as #rrggbb or "": (footprints,)."""
    return np.array([color(tags, *keys) for tags in footprints.tags], str)


def _materials(footprints: Footprints, key: str) -> Floats:
    """The name of each one's material under this key, or "": (footprints,)."""
    return np.array([tags.get(key, "")[:LONGEST_MATERIAL].lower() for tags in footprints.tags], str)


def _roof_directions(footprints: Footprints) -> Floats:
    """The directions of the roofs, (footprints,), as `MapBuildings` holds them."""
    directions = np.array([direction(tags, "roof:direction") for tags in footprints.tags], float)
    is_across = np.array([tags.get("roof:orientation") == "across" for tags in footprints.tags], bool)
    directions[np.isnan(directions) & is_across] = np.inf
    return directions

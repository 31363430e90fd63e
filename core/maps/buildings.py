"""What the rules are told of each footprint. What the map leaves out is estimated from its use and its neighbours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, Ints, Keys
from ..lots.districts import District
from ..lots.zoning import BLOCK, CHURCH, HALL, HOUSE, LOWEST_TOWER, TOWER, WORKS
from ..readers.maps.features import Skipped, Tags
from .footprints import STOREY, base_of, footprints_of
from .projected import ProjectedMap
from .tags import color, direction, is_set, measure

NEIGHBOURS = 24
NEIGHBOURHOOD = 200.0
DENSE = 0.2  # of the land built on
BASE = 0.8  # the plinth and the cornice, besides the storeys
# Each use, with the storeys of its kinds where the map gives none; 0 goes by the neighbours.
_USES = {
    (HOUSE, 1): "garage garages shed hut carport kiosk service greenhouse toilets bungalow cabin roof subway_entrance",
    (HOUSE, 2): "house detached semidetached_house terrace farm villa presbytery",
    (CHURCH, 4): "church cathedral mosque synagogue temple place_of_worship",
    (CHURCH, 2): "chapel shrine",
    (WORKS, 2): "industrial warehouse hangar barn farm_auxiliary factory manufacture stable cowshed supermarket",
    (HALL, 3): "school kindergarten train_station transportation sports_hall sport stadium",
    (HALL, 0): "public civic government university college hospital townhall museum theatre",
    (BLOCK, 0): "apartments office commercial retail hotel dormitory",
}
_USE_OF = {kind: use for use, kinds in _USES.items() for kind in kinds.split()}
_ROOFS = {
    "gabled": "gabled pitched saltbox double_saltbox quadruple_saltbox gable",
    "hipped": "hipped half-hipped hip",
    "pyramidal": "pyramidal cone pyramid",
    "skillion": "skillion lean_to shed",
    "mansard": "mansard gambrel",
    "dome": "dome half-dome",
    "round": "round zakomar",
    "onion": "onion",
    "flat": "flat",
}
_ROOF_OF = {kind: shape for shape, kinds in _ROOFS.items() for kind in kinds.split()}
_RISES = {"gabled": 0.33, "hipped": 0.28, "pyramidal": 0.4, "skillion": 0.15, "mansard": 0.3, "onion": 1.3, "flat": 0}
_DISTRICTS = {
    HOUSE: District.SMALL_RESIDENTIAL,
    CHURCH: District.RELIGIOUS,
    WORKS: District.INDUSTRIAL,
    HALL: District.CIVIC,
}


@dataclass(frozen=True, eq=False)
class MapBuildings:
    polygons: Geometries
    ids: list[str]
    keys: Keys
    uses: Floats
    districts: Ints
    bases: Floats
    heights: Floats  # with the roof, if its shape is known
    is_dense: Bools
    roof_directions: Floats  # the compass bearing that a slope faces; NaN, or infinite for across the longest side
    attributes: dict[str, Any]
    skipped: Skipped

    def __len__(self) -> int:
        return len(self.ids)


def _kind(tags: Tags) -> str:
    known = (tags[key] for key in ("building", "building:part", "building:use", "amenity") if tags.get(key) in _USE_OF)
    return next(known, "shed" if tags.get("wall") == "no" else tags.get("building", "yes")[:40])


def map_buildings(place: ProjectedMap) -> MapBuildings:
    polygons, ids, tags, is_part, skipped = footprints_of(place)

    def numbers(*keys: str, most: float = 1000) -> Floats:
        return np.array([measure(own, *keys, most=most) for own in tags], float)

    def texts(values: Any) -> Floats:
        return np.array(list(values), str)

    centres = shapely.get_coordinates(shapely.centroid(polygons))
    areas = shapely.area(polygons)
    keys = keyed.place_keys(keyed.key_of("footprints"), centres)
    kinds = texts(map(_kind, tags))
    uses = texts(_USE_OF.get(kind, ("", 0))[0] for kind in kinds)
    usual = np.array([_USE_OF.get(k, ("", 0))[1] for k in kinds])
    heights = numbers("height", "building:height")
    levels = numbers("building:levels", "levels", most=200)
    roof_heights = numbers("roof:height")
    given = np.where(np.isnan(roof_heights), numbers("roof:levels", most=10) * 2.6, roof_heights)
    heights[heights == 0] = np.nan
    bases = np.array([base_of(own) for own in tags], float)
    is_measured = ~np.isnan(heights)
    shapes = texts(_ROOF_OF.get(own.get("roof:shape", ""), "") for own in tags)
    shapes = np.where((shapes == "") & (given > 0), "hipped", shapes)
    is_all_roof = (levels == 0) & ~np.isin(shapes, ("", "flat"))
    levels[(levels == 0) & ~is_all_roof] = np.nan

    known = np.where(np.isnan(levels), ((heights - BASE) / STOREY).clip(1), levels)
    is_ordinary = (usual == 0) & ~is_part
    coverage, guesses = _by_neighbours(
        centres, areas * (bases == 0), np.where(is_ordinary & (areas > 40), known, np.nan)
    )
    # A small building is low whatever stands round it.
    guesses = np.minimum(guesses * (0.8 + 0.4 * keyed.uniform(keys, "storeys")), 1 + (areas - 30).clip(0) / 22)
    levels = np.rint(np.where(np.isnan(known), np.where(usual > 0, usual, guesses) + bases / STOREY, known)).clip(1)
    is_home = (levels <= 2) & (areas < 450)
    uses = np.where(uses == "", np.where(is_home, HOUSE, np.where(levels > 2, BLOCK, WORKS)), uses).astype("U6")

    # A height says nothing of the roof but that it is included.
    shapes = np.where((shapes == "") & is_measured, np.where(uses == HOUSE, "hipped", "flat"), shapes)
    spans = np.zeros(len(ids))
    spans[shapes != ""] = 2 * shapely.length(shapely.maximum_inscribed_circle(polygons[shapes != ""], 0.5))
    rises = spans * [_RISES.get(shape, 0.5) for shape in shapes]
    rises = np.where(np.isin(shapes, ("gabled", "hipped", "mansard", "skillion")), rises.clip(0, 5), rises)
    rises = np.fmin(rises, (heights - bases) * np.where(is_part, 1, 0.4))
    pitched = np.tan(np.radians(numbers("roof:angle", most=80))) * spans / np.where(shapes == "skillion", 1, 2)
    given = np.where(np.isnan(roof_heights) & (pitched > 0), pitched, given)
    rises = np.where((given > 0) & (shapes != "") & (shapes != "flat"), given, rises).clip(0)
    heights = np.where(is_measured, heights, levels * ~is_all_roof * STOREY + BASE + rises)
    bases = np.where(bases < heights, bases, 0)
    rises = np.minimum(rises, heights - bases)
    uses[(uses == BLOCK) & (heights > LOWEST_TOWER)] = TOWER

    districts = np.array([_DISTRICTS.get(use, District.LARGE_RESIDENTIAL) for use in uses], int)
    trades = np.isin(kinds, ("commercial", "retail", "hotel")) | np.array([is_set(own, "shop") for own in tags], bool)
    trades[shapely.STRtree(place.shapes("commerce")).query(shapely.points(centres), "within")[0]] = True
    districts[trades & np.isin(uses, (BLOCK, TOWER))] = District.COMMERCIAL
    works = shapely.STRtree(place.shapes("industry")).query(shapely.points(centres), "within")[0]
    uses[works[kinds[works] == "yes"]] = WORKS
    districts[works[kinds[works] == "yes"]] = District.INDUSTRIAL
    is_across = np.array([own.get("roof:orientation") == "across" for own in tags], bool)
    directions = np.array([direction(own, "roof:direction") for own in tags], float)
    attributes = {
        "mapUse": kinds,
        "mapLevels": (levels - np.rint(bases / STOREY)).clip(1),
        "mapMinHeight": bases,
        "mapColor": texts(color(own, "building:colour", "building:facade:colour") for own in tags),
        "mapMaterial": texts(own.get("building:material", "")[:20].lower() for own in tags),
        "mapRoofShape": shapes,
        "mapRoofHeight": rises,
        "mapRoofColor": texts(color(own, "roof:colour") for own in tags),
        "mapRoofMaterial": texts(own.get("roof:material", "")[:20].lower() for own in tags),
    }
    is_dense = (coverage > DENSE) & (_by_neighbours(centres, areas, levels)[1] > 2.2)
    directions[np.isnan(directions) & is_across] = np.inf
    return MapBuildings(polygons, ids, keys, uses, districts, bases, heights, is_dense, directions, attributes, skipped)


def _by_neighbours(centres: Floats, areas: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """How much of the land round each is built on; and the storeys that its neighbours have, or that suggests."""
    if not len(centres):
        return np.empty(0), np.empty(0)
    gaps, near = cKDTree(centres).query(centres, NEIGHBOURS, distance_upper_bound=NEIGHBOURHOOD)
    reach = np.where(np.isfinite(gaps[:, -1]), gaps[:, -1], NEIGHBOURHOOD).clip(15)
    built = np.r_[areas, 0][near]
    coverage = built.sum(axis=1) / (np.pi * reach**2)
    # Villages are crowded too, but with small buildings.
    guesses = 1.5 + (coverage * np.sqrt(np.median(built, axis=1)) * 0.95 - 1.5).clip(0, 6)
    if (has := ~np.isnan(levels)).any():
        near = cKDTree(centres[has]).query(centres, 7, distance_upper_bound=NEIGHBOURHOOD)[1]
        theirs = np.sort(np.r_[levels[has], np.inf][near], axis=1)
        found = (near < has.sum()).sum(axis=1)
        guesses = np.where(found > 1, theirs[np.arange(len(near)), found // 2], guesses)
    return coverage, guesses

"""A map in the city's metres, cut to its area, and sorted by the kind of each feature."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from ..base.arrays import Geometries
from ..base.errors import CityloomError
from ..readers.maps.features import Feature, MapData, Skipped, Tags
from .tags import is_set, is_underground, layer
from .window import LARGEST_BUILDING, MapWindow

BORDER = 5.0  # metres that are kept free inside the edge of the square
CORRIDOR = 3  # metres to either side of a railway or a stream in which nothing is generated
# The dimensions of shapes.
POINT = 0
AREA = 2

# The values of the tag "highway" that are streets. The first ones have slip roads, called links.
_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MINOR = ("residential", "unclassified", "road", "service", "living_street", "pedestrian", "track", "busway", "raceway")
ROADS = frozenset((*_LINKED, *(f"{kind}_link" for kind in _LINKED), *_MINOR))

# How each kind is tagged, as "key=value,value key=value", of which any one will do. The first kind that fits counts.
# The kinds "building", "part" (of a building) and "coast" have rules of their own.
_POINT_KINDS = {
    "tree": "natural=tree",
    "circle": "highway=turning_circle,turning_loop,mini_roundabout",
}
_LINE_KINDS = {
    "street": "highway=" + ",".join(ROADS),
    "path": "highway=footway,path,cycleway,steps,bridleway",
    "rail": "railway=rail,light_rail,subway,narrow_gauge,funicular,preserved",
    "tram": "railway=tram",
    "stream": "waterway=river,stream,canal,ditch,drain",
    "tree row": "natural=tree_row",
}
_AREA_KINDS = {
    "water": "natural=water waterway=riverbank,dock landuse=reservoir,basin leisure=swimming_pool",
    "square": "highway=pedestrian,footway,service railway=platform amenity=marketplace",
    "parking": "amenity=parking",
    "pitch": "leisure=pitch,track",
    "sand": "natural=beach,sand leisure=playground",
    "wood": "natural=wood landuse=forest",
    "park": "leisure=park,garden landuse=cemetery,allotments,orchard,recreation_ground natural=scrub",
    "grass": "landuse=grass,meadow,village_green,flowerbed,greenfield natural=grassland,heath leisure=golf_course",
    "farm": "landuse=farmland,farm,vineyard",
    "waste": "landuse=construction,brownfield,railway,quarry",
    "industry": "landuse=industrial",
    "housing": "landuse=residential,religious",
    "commerce": "landuse=commercial,retail",
}


def _tag_rules(kinds: dict[str, str]) -> list[tuple[str, set[str], str]]:
    """One of the tables above, as rows of a key, the values that it may have, and the kind that they mean."""
    rules = []
    for kind, taggings in kinds.items():
        for tagging in taggings.split():
            key, values = tagging.split("=")
            rules.append((key, set(values.split(",")), kind))
    return rules


_RULES_BY_DIMENSIONS = [_tag_rules(kinds) for kinds in (_POINT_KINDS, _LINE_KINDS, _AREA_KINDS)]


@dataclass(frozen=True, eq=False)
class ProjectedMap:
    """All shapes are in plan, in metres. Buildings, water and coasts are whole, and the rest is cut to the area."""

    window: MapWindow
    area: shapely.Geometry  # the part of the city's square that the map covers
    features: dict[str, list[Feature]]  # by their kind
    skipped: Skipped
    credit: str

    def of(self, *kinds: str) -> list[Feature]:
        """The features of these kinds, one kind after another."""
        return [feature for kind in kinds for feature in self.features.get(kind, ())]

    def shapes(self, *kinds: str) -> Geometries:
        """The shapes of the features of these kinds, (features,), in the same order as `of` gives."""
        return np.array([feature.shape for feature in self.of(*kinds)], object)

    @cached_property
    def open_land(self) -> Geometries:
        """The areas, (areas,), in which nothing may be generated."""
        areas = self.shapes("square", "parking", "pitch", "sand", "wood", "park", "water")
        corridors = shapely.buffer(self.shapes("rail", "stream"), CORRIDOR, quad_segs=1)
        return np.r_[areas, corridors]


def project_maps(maps: Sequence[MapData], window: MapWindow) -> ProjectedMap:
    """Join the maps into one, in the window's metres. Buildings that cannot be built are listed as skipped."""
    half_size = window.size / 2 - BORDER
    area = _covered_area(window, half_size)
    features = _each_once(maps)
    shapes = shapely.transform(np.array([feature.shape for feature in features], object), window.in_metres)
    dimensions = shapely.get_dimensions(shapes)
    is_broken = (dimensions == AREA) & ~shapely.is_valid(shapes)
    shapes[is_broken] = shapely.make_valid(shapes[is_broken], method="structure", keep_collapsed=False)

    low, high = np.split(shapely.bounds(shapes), 2, axis=1)
    meets_area = shapely.intersects(area, shapes)
    is_within_area = shapely.covers(area, shapes)
    is_within_square = np.maximum(-low, high).max(axis=1) <= half_size
    is_outside = ~(meets_area & is_within_square)
    is_huge = (high - low).max(axis=1) > LARGEST_BUILDING

    skipped = Skipped(*(map_data.skipped for map_data in maps))
    by_kind: dict[str, list[Feature]] = defaultdict(list)
    for number, (name, tags, _) in enumerate(features):
        feature = Feature(name, tags, shapes[number])
        dimension = dimensions[number]
        if tags.get("natural") == "coastline" and dimension != POINT:  # whatever else it is
            by_kind["coast"] += _coastlines(feature, dimension)

        kind = _kind_of(tags, dimension)
        if kind in ("building", "part"):
            reason = _reason_to_skip(feature, dimension, is_huge[number], is_outside[number])
            if reason:
                skipped[reason].append(name)
            else:
                by_kind[kind].append(feature)
        elif kind == "water":
            by_kind[kind].append(feature)
        elif kind and meets_area[number]:
            pieces = [feature.shape] if is_within_area[number] else _clipped(feature.shape, area)
            # Where a shape only touches the area, what is left of it has fewer dimensions.
            pieces = [piece for piece in pieces if shapely.get_dimensions(piece) == dimension]
            by_kind[kind] += [Feature(name, tags, piece) for piece in pieces]

    if not by_kind:
        raise CityloomError("The map has no buildings, streets, water or land use in the city's square.")
    credit = next((map_data.credit for map_data in maps if map_data.credit), "")
    return ProjectedMap(window, area, dict(by_kind), skipped, credit)


def _covered_area(window: MapWindow, half_size: float) -> shapely.Geometry:
    """What the maps cover of the square that reaches `half_size` metres each way from the origin."""
    square = shapely.box(-half_size, -half_size, half_size, half_size)
    corners = window.in_metres(np.reshape(window.areas, (-1, 2)))
    west, south, east, north = corners.reshape(-1, 4).T
    area = shapely.intersection(shapely.union_all(shapely.box(west, south, east, north)), square)
    if area.is_empty:
        raise CityloomError(f"map.origin ({window.origin_text}) is off the map. The latitude comes first.")
    shapely.prepare(area)
    return area


def _each_once(maps: Sequence[MapData]) -> list[Feature]:
    """The features of all the maps. Neighbouring extracts both hold what crosses their border, and it is taken once."""
    seen: set[tuple[str, bytes]] = set()
    features = list(maps[0].features)
    for earlier, later in pairwise(maps):
        seen |= {(feature.id, feature.shape.wkb) for feature in earlier.features}
        features += [feature for feature in later.features if (feature.id, feature.shape.wkb) not in seen]
    return features


def _kind_of(tags: Tags, dimension: int) -> str:
    """The kind of a point, a line or an area with these tags, or "" if the city has no use for it."""
    if dimension != POINT:
        if is_set(tags, "building"):
            return "building"
        if is_set(tags, "building:part"):
            return "part"
    kind = next((kind for key, values, kind in _RULES_BY_DIMENSIONS[dimension] if tags.get(key) in values), "")
    if kind == "street":  # even in a tunnel
        return kind
    # The street's own pavements stand for those that are mapped as ways.
    is_pavement = any(tags.get(key) in ("sidewalk", "crossing") for key in ("footway", "cycleway", "path"))
    is_hidden = is_underground(tags) or tags.get("parking") in ("underground", "rooftop") or is_set(tags, "indoor")
    return "" if is_pavement or is_hidden else kind


def _coastlines(coast: Feature, dimension: int) -> list[Feature]:
    """A coast as single lines with the land on their left. One that is given as an area is an island."""
    shore = shapely.orient_polygons(coast.shape).boundary if dimension == AREA else coast.shape
    return [Feature(coast.id, coast.tags, line) for line in shapely.get_parts(shore)]


def _reason_to_skip(building: Feature, dimension: int, is_huge: bool, is_outside: bool) -> str:
    """Why a building or a part of one is left out, in the words of the report, or "" if it is not."""
    tags = building.tags
    if dimension < AREA:
        return "as its outline is not closed"
    if building.shape.is_empty:
        return "as its outline has no area"
    if is_huge:
        return "as too large for a building"
    if is_underground(tags) or (layer(tags) < 0 and "station" in tags.get("building", "")):
        return "as underground"
    if is_outside:
        return "as outside the area"
    return ""


def _clipped(shape: shapely.Geometry, area: shapely.Geometry) -> list[shapely.Geometry]:
    """The pieces of a shape that lie in the area. Pieces of a line that follow on from each other are one."""
    clipped = shapely.intersection(shape, area)
    if clipped.geom_type == "MultiLineString":
        clipped = shapely.line_merge(clipped, directed=True)
    return list(shapely.get_parts(clipped))

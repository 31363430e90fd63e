"""A map in the city's metres, cut to its area, and sorted by what each feature is."""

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

EDGE = 5.0  # that is kept free inside the square
_LINKED = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MINOR = ("residential", "unclassified", "road", "service", "living_street", "pedestrian", "track", "busway", "raceway")
ROADS = frozenset((*_LINKED, *(f"{kind}_link" for kind in _LINKED), *_MINOR))
# What each kind is tagged as, for points, lines and areas. The first that fits counts.
_KINDS = (
    {"tree": "natural=tree", "circle": "highway=turning_circle,turning_loop,mini_roundabout"},
    {
        "street": "highway=" + ",".join(ROADS),
        "path": "highway=footway,path,cycleway,steps,bridleway",
        "rail": "railway=rail,light_rail,subway,narrow_gauge,funicular,preserved",
        "tram": "railway=tram",
        "stream": "waterway=river,stream,canal,ditch,drain",
        "tree row": "natural=tree_row",
    },
    {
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
    },
)
_TAGGED = [
    [
        (key, set(values.split(",")), kind)
        for kind, text in kinds.items()
        for key, values in (t.split("=") for t in text.split())
    ]
    for kinds in _KINDS
]


@dataclass(frozen=True, eq=False)
class ProjectedMap:
    frame: MapWindow
    area: shapely.Geometry  # what the map knows of
    features: dict[str, list[Feature]]  # by their kind
    skipped: Skipped
    credit: str

    def of(self, *kinds: str) -> list[Feature]:
        return [feature for kind in kinds for feature in self.features.get(kind, ())]

    def shapes(self, *kinds: str) -> Geometries:
        return np.array([feature.shape for feature in self.of(*kinds)], object)

    @cached_property
    def open_land(self) -> Geometries:
        """Where nothing may be generated."""
        areas = self.shapes("square", "parking", "pitch", "sand", "wood", "park", "water")
        return np.r_[areas, shapely.buffer(self.shapes("rail", "stream"), 3, quad_segs=1)]


def _kind_of(tags: Tags, dimensions: int) -> str:
    for key in ("building:part", "building"):
        if is_set(tags, key) and dimensions:
            return "part" if key != "building" and not is_set(tags, "building") else "building"
    kind = next((kind for key, values, kind in _TAGGED[dimensions] if tags.get(key) in values), "")
    # The street's own pavements stand for those that are mapped as ways.
    is_pavement = any(tags.get(key) in ("sidewalk", "crossing") for key in ("footway", "cycleway", "path"))
    is_hidden = is_underground(tags) or tags.get("parking") in ("underground", "rooftop") or is_set(tags, "indoor")
    return "" if kind != "street" and (is_pavement or is_hidden) else kind


def project_maps(maps: Sequence[MapData], frame: MapWindow) -> ProjectedMap:
    half = frame.size / 2 - EDGE
    square = shapely.box(-half, -half, half, half)
    skipped = Skipped(*(data.skipped for data in maps))
    boxes = frame.in_metres(np.reshape(frame.areas, (-1, 2))).reshape(-1, 4)
    area = shapely.intersection(shapely.union_all(shapely.box(*boxes.T)), square)
    if area.is_empty:
        raise CityloomError(f"map.origin ({frame.place}) is off the map. The latitude comes first.")
    shapely.prepare(area)
    features = _each_once(maps)
    shapes = shapely.transform(np.array([feature.shape for feature in features], object), frame.in_metres)
    dimensions = shapely.get_dimensions(shapes)
    broken = (dimensions == 2) & ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    low, high = np.split(shapely.bounds(shapes), 2, axis=1)
    is_near = shapely.intersects(area, shapes)
    is_within = shapely.covers(area, shapes)
    is_huge = (high - low).max(axis=1) > LARGEST_BUILDING
    fits = np.maximum(-low, high).max(axis=1) <= half
    found: dict[str, list[Feature]] = defaultdict(list)
    for number, (name, tags, _) in enumerate(features):
        kind = _kind_of(tags, dimensions[number])
        shape = shapes[number]
        if tags.get("natural") == "coastline" and dimensions[number]:  # whatever else it is
            shore = shapely.orient_polygons(shape).boundary if dimensions[number] == 2 else shape
            found["coast"] += [Feature(name, tags, part) for part in shapely.get_parts(shore)]
        if kind in ("building", "part"):
            faults = {
                "as its outline is not closed": dimensions[number] < 2,
                "as its outline has no area": shape.is_empty,
                "as too large for a building": is_huge[number],
                "as underground": is_underground(tags) or (layer(tags) < 0 and "station" in tags.get("building", "")),
                "as outside the area": not (is_near[number] and fits[number]),
            }
            if fault := next((fault for fault, applies in faults.items() if applies), ""):
                skipped[fault].append(name)
            else:
                found[kind].append(Feature(name, tags, shape))
        elif kind == "water":
            found[kind].append(Feature(name, tags, shape))
        elif kind and is_near[number]:
            parts = [shape] if is_within[number] else shapely.get_parts(_clipped(shape, area))
            found[kind] += [
                Feature(name, tags, part) for part in parts if shapely.get_dimensions(part) == dimensions[number]
            ]
    if not found:
        raise CityloomError("The map has no buildings, streets, water or land use in the city's square.")
    return ProjectedMap(frame, area, dict(found), skipped, next((data.credit for data in maps if data.credit), ""))


def _clipped(shape: shapely.Geometry, area: shapely.Geometry) -> shapely.Geometry:
    clipped = shapely.intersection(shape, area)
    return shapely.line_merge(clipped, directed=True) if clipped.geom_type == "MultiLineString" else clipped


def _each_once(maps: Sequence[MapData]) -> list[Feature]:
    """Neighbouring extracts share what crosses their border."""
    seen: set[tuple[str, bytes]] = set()
    features = list(maps[0].features)
    for earlier, data in pairwise(maps):
        seen |= {(name, shape.wkb) for name, _, shape in earlier.features}
        features += [feature for feature in data.features if (feature.id, feature.shape.wkb) not in seen]
    return features

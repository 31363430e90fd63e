"""GeoJSON by RFC 7946, and with the `crs` of 2008. Properties are read as OpenStreetMap's tags."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...base.arrays import Floats, Geometries
from ...base.errors import CityloomError
from ...geometry.projections import ProjectionError, reprojected
from .elements import is_area
from .features import CREDIT, Feature, MapData, Skipped, Tags, has_kind
from .map_file import MapFile
from .overpass import plain_tags

QUOTED_LENGTH = 80  # characters of a faulty crs that a message shows
# OpenStreetMap's tags for the classes of street, and for the other kinds of feature, in the plans that Cityloom writes.
_HIGHWAYS = {"highway": "motorway", "arterial": "primary", "street": "residential", "lane": "service", "path": "path"}
_PLAN_TAGS = {"building": {"building": "yes"}, "water": {"natural": "water"}}
# What an untagged shape is taken for, by its dimensions: a point for nothing, a line a street, an area a building.
_IMPLIED_TAGS: tuple[Tags, ...] = ({}, {"highway": "road"}, {"building": "yes"})

_OSM_ID = re.compile(r"(node|way|relation)/-?\d+")
_PACKED_TAG = re.compile(r'"([^"]*)"=>"([^"]*)"')  # as GDAL writes them in `other_tags`
_WGS84_NAME = re.compile(r"(CRS:?84|:4326)$", re.IGNORECASE)
_CRS_CODE = re.compile(r"(EPSG|ESRI)[:/](?:[\d.]*[:/])?(\d+)$", re.IGNORECASE)  # a version may stand before the code


def read_geojson(file: MapFile) -> MapData:
    """A collection of features, a single one, or a bare geometry."""
    document = file.json
    features, skipped = _features(_feature_objects(document, file.path))
    shapes = _in_degrees(np.array([feature.shape for feature in features], object), document.get("crs"), file.path)

    # A file in which no feature says what it is must be one of footprints or of streets.
    is_tagged = any(has_kind(feature.tags) for feature in features)
    completed = []
    for feature, shape in zip(features, shapes, strict=True):
        tags = feature.tags
        if not is_tagged or not tags:
            tags = {**_IMPLIED_TAGS[shapely.get_dimensions(shape)], **tags}
        completed.append(Feature(feature.id, tags, shape))
    credit = CREDIT if _is_from_openstreetmap(document, completed) else ""
    return MapData(completed, bounds=[], skipped=skipped, credit=credit)


def _feature_objects(document: dict[str, Any], path: Path) -> list[Any]:
    """The JSON of each feature."""
    kind = document.get("type")
    if kind == "FeatureCollection":
        if isinstance(document.get("features"), list):
            return document["features"]
    elif kind == "Feature":
        return [document]
    elif "coordinates" in document or "geometries" in document:
        return [{"geometry": document}]
    raise CityloomError(f"{path}: this JSON is neither GeoJSON nor an answer from Overpass.")


def _features(feature_objects: list[Any]) -> tuple[list[Feature], Skipped]:
    """A feature for each shape, in the file's coordinates, and the ids of those that cannot be read."""
    features = []
    skipped = Skipped()
    for number, feature_object in enumerate(feature_objects):
        name = f"feature/{number}"
        try:
            tags = _tags(feature_object.get("properties"))
            name = str(feature_object.get("id") or tags.get("@id") or tags.get("id") or name)
            features += [Feature(name, tags, shape) for shape in _shapes(feature_object["geometry"], tags)]
        except (AttributeError, KeyError, TypeError, ValueError, IndexError, OverflowError, RecursionError):
            skipped["as malformed, or without geometry"].append(name)
    return features, skipped


def _is_from_openstreetmap(document: dict[str, Any], features: list[Feature]) -> bool:
    """Whether the file's ids or its attribution say so."""
    if any(_OSM_ID.fullmatch(name) or "osm_id" in tags or "osm_way_id" in tags for name, tags, _ in features):
        return True
    attribution = str([document.get("copyright"), document.get("attribution")])
    return "openstreetmap" in attribution.lower()


def _tags(properties: Any) -> Tags:
    """A feature's properties as tags, with those that converters nest or pack into one text."""
    tags = dict(plain_tags(properties))
    if properties and isinstance(properties.get("tags"), dict):
        tags.update(plain_tags(properties["tags"]))
    tags.update(_PACKED_TAG.findall(tags.get("other_tags", "")))
    return {**_plan_tags(tags), **tags}


def _plan_tags(tags: Tags) -> Tags:
    """OpenStreetMap's tags for a feature of a plan that Cityloom wrote. Any other feature gets none."""
    kind = tags.get("kind", "")
    if kind != "street":
        return _PLAN_TAGS.get(kind, {})
    street_tags = {"highway": _HIGHWAYS.get(tags.get("class", ""), "road")}
    if "structure" in tags:
        street_tags[tags["structure"]] = "yes"  # as in bridge=yes
    return street_tags


def _points(positions: Any, least: int) -> Floats:
    """GeoJSON's positions as points in plan, (points, 2). Fewer than `least`, or faulty ones, raise a ValueError."""
    points = np.array([position[:2] for position in positions], float)
    if len(points) < least or points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise ValueError
    return points


def _polygon(rings: Any) -> shapely.Polygon:
    """The polygon of an outer ring and then its holes. A hole with too few points is left out."""
    shell = _points(rings[0], least=3)
    holes = [_points(ring, least=3) for ring in rings[1:] if len(ring) > 3]
    return shapely.Polygon(shell, holes)


def _shapes(geometry: Any, tags: Tags) -> Iterator[shapely.Geometry]:
    """The shapes of a GeoJSON geometry. Several polygons make one shape, but each line and each point is one."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _shapes(member, tags)
        return
    parts = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
    if kind.endswith("Polygon"):
        polygons = [_polygon(part) for part in parts]
        yield shapely.MultiPolygon(polygons) if len(polygons) > 1 else polygons[0]
    elif kind.endswith("LineString"):
        for part in parts:
            line = shapely.LineString(_points(part, least=2))
            # Some converters write every way as a line, even a building's.
            encloses = line.is_closed and len(line.coords) > 3 and has_kind(tags) and is_area(tags)
            yield shapely.Polygon(line) if encloses else line
    elif kind.endswith("Point"):
        yield from shapely.points(_points(parts, least=1))
    else:
        raise ValueError


def _in_degrees(shapes: Geometries, crs: Any, path: Path) -> Geometries:
    """The shapes, (features,), in longitude and latitude. `crs` is the document's, if it has one."""
    if crs:
        shapes = _from_crs(shapes, crs, path)
    if len(shapes):
        usual_x, usual_y = np.median(np.abs(shapely.get_coordinates(shapes)), axis=0)
        if usual_x > 360 or usual_y > 90:
            raise CityloomError(f"{path}: its coordinates are not longitudes and latitudes, and it names no crs.")
    return shapes


def _from_crs(shapes: Geometries, crs: Any, path: Path) -> Geometries:
    """The shapes, (features,), brought from the system that `crs` names to longitude and latitude."""
    name = _crs_name(crs)
    if _WGS84_NAME.search(name):
        return shapes
    # Only a code: a projection given in full could name files, or addresses to fetch.
    match = _CRS_CODE.search(name)
    if not match:
        raise CityloomError(f"{path}: its crs must be an EPSG code, as in EPSG:25833, not {str(crs)[:QUOTED_LENGTH]}.")
    authority, code = match.groups()

    def to_degrees(points: Floats) -> Floats:
        """The longitudes and latitudes, (points, 2), of projected points, (points, 2)."""
        return np.reshape(reprojected(f"{authority}:{code}", points.tolist(), to_degrees=True), (-1, 2))

    try:
        return shapely.transform(shapes, to_degrees)
    except ProjectionError as error:
        raise CityloomError(f"{path}: its crs {name} cannot be used: {error}") from None


def _crs_name(crs: Any) -> str:
    """The name of a crs that is a bare name, or an object whose properties have a name or an EPSG code."""
    if not isinstance(crs, dict):
        return str(crs)
    properties = crs.get("properties")
    if not isinstance(properties, dict):
        properties = {}
    return str(properties.get("name") or f"EPSG:{properties.get('code')}")

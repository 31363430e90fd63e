"""GeoJSON by RFC 7946, and with the `crs` of 2008. Properties are read as OpenStreetMap's tags."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ...geometry.projections import ProjectionError, reprojected
from .elements import is_area
from .features import CREDIT, KEYS, Feature, MapData, Skipped, Tags
from .overpass import plain_tags

_ROADS = {"highway": "motorway", "arterial": "primary", "street": "residential", "lane": "service", "path": "path"}
_OSM_ID = re.compile(r"(node|way|relation)/-?\d+")


def read_geojson(document: dict[str, Any], path: Path) -> MapData:
    items = {"FeatureCollection": document.get("features"), "Feature": [document]}.get(
        str(document.get("type")), [{"geometry": document}] if {"coordinates", "geometries"} & document.keys() else None
    )
    if not isinstance(items, list):
        raise CityloomError(f"{path}: this JSON is neither GeoJSON nor an answer from Overpass.")
    features = []
    skipped = Skipped()
    for number, item in enumerate(items):
        name = f"feature/{number}"
        try:
            tags = _tags(item.get("properties"))
            name = str(item.get("id") or tags.get("@id") or tags.get("id") or name)
            features += [Feature(name, tags, shape) for shape in list(_shapes(item["geometry"], tags))]
        except (AttributeError, KeyError, TypeError, ValueError, IndexError, OverflowError, RecursionError):
            skipped["as malformed, or without geometry"].append(name)
    # A file that has no such tags at all is one of footprints or of streets.
    is_tagged = any(not KEYS.isdisjoint(feature.tags) for feature in features)
    shapes = _in_degrees(np.array([feature.shape for feature in features], object), document.get("crs"), path)
    features = [
        Feature(name, tags if is_tagged and tags else {**_implied(shape), **tags}, shape)
        for (name, tags, _), shape in zip(features, shapes, strict=True)
    ]
    is_osm = any(_OSM_ID.fullmatch(name) or "osm_id" in tags or "osm_way_id" in tags for name, tags, _ in features)
    is_osm |= "openstreetmap" in str([document.get(key) for key in ("copyright", "attribution")]).lower()
    return MapData(features, [], skipped, CREDIT * is_osm)


def _tags(properties: Any) -> Tags:
    """Also those that converters nest or pack into one text, and those of our own plans."""
    tags = dict(plain_tags(properties))
    tags |= plain_tags(properties["tags"]) if properties and isinstance(properties.get("tags"), dict) else {}
    tags |= re.findall(r'"([^"]*)"=>"([^"]*)"', tags.get("other_tags", ""))
    if tags.get("kind") == "street":
        structure = {tags["structure"]: "yes"} if "structure" in tags else {}
        return {"highway": _ROADS.get(tags.get("class", ""), "road"), **structure, **tags}
    return {"building": {"building": "yes"}, "water": {"natural": "water"}}.get(tags.get("kind", ""), {}) | tags


def _implied(shape: shapely.Geometry) -> Tags:
    return ({}, {"highway": "road"}, {"building": "yes"})[shapely.get_dimensions(shape)]


def _points(positions: Any, least: int) -> Floats:
    points = np.array([position[:2] for position in positions], float)
    if len(points) < least or points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise ValueError
    return points


def _polygon(rings: Any) -> shapely.Polygon:
    return shapely.Polygon(_points(rings[0], 3), [_points(ring, 3) for ring in rings[1:] if len(ring) > 3])


def _shapes(geometry: Any, tags: Tags) -> Iterator[shapely.Geometry]:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        yield from (shape for member in geometry["geometries"] for shape in _shapes(member, tags))
        return
    parts = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
    if kind.endswith("Polygon"):
        yield shapely.MultiPolygon([_polygon(part) for part in parts]) if len(parts) > 1 else _polygon(parts[0])
    elif kind.endswith("LineString"):
        for line in (shapely.LineString(_points(part, 2)) for part in parts):
            encloses = line.is_closed and len(line.coords) > 3 and not KEYS.isdisjoint(tags) and is_area(tags)
            yield shapely.Polygon(line) if encloses else line
    elif kind.endswith("Point"):
        yield from shapely.points(_points(parts, 1))
    else:
        raise ValueError


def _in_degrees(shapes: Floats, system: Any, path: Path) -> Floats:
    if system:
        given = system.get("properties") if isinstance(system, dict) else {"name": system}
        given = given if isinstance(given, dict) else {}
        name = str(given.get("name") or f"EPSG:{given.get('code')}")
        if not re.search(r"(CRS:?84|:4326)$", name, re.IGNORECASE):
            # Only a code: a projection given in full could name files, or addresses to fetch.
            code = re.search(r"(EPSG|ESRI)[:/](?:[\d.]*[:/])?(\d+)$", name, re.IGNORECASE)
            if not code:
                raise CityloomError(f"{path}: its crs must be an EPSG code, as in EPSG:25833, not {str(system)[:80]}.")
            try:
                shapes = shapely.transform(
                    shapes,
                    lambda points: np.reshape(reprojected(f"{code[1]}:{code[2]}", points.tolist(), True), (-1, 2)),
                )
            except ProjectionError as error:
                raise CityloomError(f"{path}: its crs {name} cannot be used: {error}") from None
    if len(shapes) and (np.median(np.abs(shapely.get_coordinates(shapes)), axis=0) > (360, 90)).any():
        raise CityloomError(f"{path}: its coordinates are not longitudes and latitudes, and it names no crs.")
    return shapes

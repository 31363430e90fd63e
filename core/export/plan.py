"""The city's plan as GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, best_in_group
from ..base.files import write_text
from ..design import Design
from ..geometry.geography import metres_per_degree
from ..geometry.ragged import Lines
from ..ground.paths import FOOTPATH_WIDTH
from ..lots.districts import NAMES
from ..roads.spans import Structure
from ..streets.graph import StreetClass
from ..terrain.landscape import Terrain

DEGREE_DECIMALS = 9  # about a tenth of a millimetre
ALTITUDE_DECIMALS = 3
FINEST_DETAIL = 0.004  # metres; an outline with anything finer might not survive the rounding of its degrees

JsonFeature: TypeAlias = dict[str, Any]


def write_plan(design: Design, path: Path) -> None:
    """Write the streets, blocks, lots, buildings and water, one feature a line."""
    features = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in _features(design))
    credit = f'"attribution":{json.dumps(design.credit)},' if design.credit else ""
    write_text(path, f'{{"type":"FeatureCollection",{credit}"features":[\n{features}\n]}}\n')


def street_pieces(design: Design) -> tuple[Lines, list[dict[str, Any]]]:
    """The streets' centre lines in space, cut where a bridge or a tunnel begins or ends, and the properties of each."""
    lines, streets, structures = design.roads.centre_lines()
    graph = design.roads.graph
    classes = graph.classes[streets].tolist()
    widths = graph.widths[streets].tolist()
    pieces = []
    for street, street_class, width, structure in zip(
        streets.tolist(), classes, widths, structures.tolist(), strict=True
    ):
        properties = {
            "class": StreetClass(street_class).name.lower(),
            "width": width,
            "structure": Structure(structure).name.lower(),
        }
        pieces.append(properties | graph.tags(street))
    return lines, pieces


def _features(design: Design) -> Iterator[JsonFeature]:
    blocks = design.lots.blocks
    yield from _street_features(design)
    yield from _polygon_features("block", blocks.to_shapely(), {"id": range(len(blocks))}, design.terrain)
    yield from _lot_features(design)
    yield from _building_features(design)
    yield from _polygon_features("water", design.terrain.water, {}, design.terrain)


def _street_features(design: Design) -> Iterator[JsonFeature]:
    """The streets and then the footpaths, with altitudes."""
    terrain = design.terrain
    lines, pieces = street_pieces(design)
    paths_and_squares = design.ground.paths_and_squares
    if paths_and_squares and len(paths_and_squares.paths):
        paths = paths_and_squares.paths.split()
        lines = Lines.of([*lines.split(), *paths])
        pieces += [{"class": "path", "width": FOOTPATH_WIDTH, "structure": "ground"} for _ in paths]

    altitudes = (lines.points[:, 2] + terrain.datum + terrain.location[2]).round(ALTITUDE_DECIMALS)
    points = np.c_[_in_degrees(lines.points[:, :2], terrain), altitudes]
    for line, properties in zip(Lines(points, lines.counts).split(), pieces, strict=True):
        yield _feature("LineString", line.tolist(), {"kind": "street"} | properties)


def _lot_features(design: Design) -> Iterator[JsonFeature]:
    """The lots to build on, and then the parks."""
    lots = design.lots
    polygons = np.r_[lots.outlines.to_shapely(), lots.parks.to_shapely()]
    parks = ["park" for _ in range(len(lots.parks))]
    uses = design.zoning.uses.tolist() + parks
    districts = NAMES[lots.districts].tolist() + parks
    columns = {"id": range(len(uses)), "use": uses, "district": districts}
    return _polygon_features("lot", polygons, columns, design.terrain)


def _building_features(design: Design) -> Iterator[JsonFeature]:
    buildings = design.buildings
    columns = {
        "id": range(len(buildings.footprints)),
        "lot": buildings.footprint_lots.tolist(),
        "height": buildings.heights.round(2).tolist(),
    }
    if mapped := design.lots.real:
        # A lot that is not from the map has the source -1, which picks the None at the end.
        map_ids = np.array([*mapped.ids, None])
        columns["source"] = map_ids[mapped.sources[buildings.footprint_lots]]
    return _polygon_features("building", buildings.footprints, columns, design.terrain)


def _polygon_features(
    kind: str, polygons: Geometries, columns: Mapping[str, Any], terrain: Terrain
) -> Iterator[JsonFeature]:
    """A feature for each of `polygons`, (polygons,), in metres. `columns` has for each property a value a polygon."""
    polygons = shapely.orient_polygons(_fit_for_rounding(polygons))
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    points = _in_degrees(shapely.get_coordinates(rings), terrain)
    *points_by_ring, _ = np.split(points, np.cumsum(shapely.get_num_coordinates(rings)))

    rings_by_polygon: list[list[Any]] = [[] for _ in polygons]
    for polygon, ring_points in zip(polygon_of_ring, points_by_ring, strict=True):
        rings_by_polygon[polygon].append(ring_points.tolist())
    for polygon, coordinates in enumerate(rings_by_polygon):
        properties = {name: column[polygon] for name, column in columns.items()}
        yield _feature("Polygon", coordinates, {"kind": kind} | properties)


def _in_degrees(points: Floats, terrain: Terrain) -> Floats:
    """Points in metres, (points, 2), as longitude and latitude."""
    _, latitude = terrain.origin
    scale = np.array(metres_per_degree(latitude))
    return np.asarray((points / scale + terrain.origin).round(DEGREE_DECIMALS))


def _fit_for_rounding(polygons: Geometries) -> Geometries:
    """`polygons`, (polygons,), without the slivers and near repeats that would make a rounded outline cross itself."""
    frail = np.flatnonzero(shapely.minimum_clearance(polygons) < FINEST_DETAIL)
    snapped = shapely.set_precision(shapely.make_valid(polygons[frail], method="structure"), FINEST_DETAIL)
    # Snapping may break a polygon up, and then its largest part stands for it. If none is left, it stays as it was.
    parts, parents = shapely.get_parts(snapped, return_index=True)
    largest = best_in_group(parents, shapely.area(parts))
    largest = largest[shapely.area(parts[largest]) > 0]
    mended = polygons.copy()
    mended[frail[parents[largest]]] = parts[largest]
    return mended


def _feature(geometry_type: str, coordinates: list[Any], properties: dict[str, Any]) -> JsonFeature:
    geometry = {"type": geometry_type, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}

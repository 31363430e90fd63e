"""The city's plan as GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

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

DEGREE_DECIMALS = 9
FINEST = 0.004  # metres


def write_plan(design: Design, path: Path) -> None:
    features = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in _features(design))
    credit = f'"attribution":{json.dumps(design.credit)},' * bool(design.credit)
    write_text(path, f'{{"type":"FeatureCollection",{credit}"features":[\n{features}\n]}}\n')


def street_pieces(design: Design) -> tuple[Lines, list[dict[str, Any]]]:
    lines, streets, structures = design.roads.centre_lines()
    graph = design.roads.graph
    columns = zip(graph.classes[streets].tolist(), graph.widths[streets].tolist(), structures.tolist(), strict=True)
    properties = [
        {"class": StreetClass(kind).name.lower(), "width": width, "structure": Structure(structure).name.lower()}
        for kind, width, structure in columns
    ]
    for piece, street in zip(properties, streets.tolist(), strict=True):
        piece |= graph.tags(street)
    return lines, properties


def _features(design: Design) -> Iterator[dict[str, Any]]:
    terrain = design.terrain
    lots = design.lots
    buildings = design.buildings
    scale = np.array(metres_per_degree(terrain.origin[1]))

    def degrees(points: Floats) -> Floats:
        return np.asarray((points / scale + terrain.origin).round(DEGREE_DECIMALS))

    def polygons(kind: str, shapes: Geometries, **columns: Any) -> Iterator[dict[str, Any]]:
        shapes = shapely.orient_polygons(_fit_for_rounding(shapes))
        rings, owners = shapely.get_rings(shapes, return_index=True)
        coordinates: list[list[Any]] = [[] for _ in shapes]
        points = np.split(degrees(shapely.get_coordinates(rings)), np.cumsum(shapely.get_num_coordinates(rings)))
        for owner, ring in zip(owners, points, strict=False):
            coordinates[owner].append(ring.tolist())
        for row, outline in enumerate(coordinates):
            yield _feature("Polygon", outline, kind=kind, **{name: column[row] for name, column in columns.items()})

    lines, properties = street_pieces(design)
    if design.ground.paths_and_squares and len(paths := design.ground.paths_and_squares.paths):
        lines = Lines.of([*lines.split(), *paths.split()])
        properties += [{"class": "path", "width": FOOTPATH_WIDTH, "structure": "ground"}] * len(paths)
    points = np.c_[degrees(lines.points[:, :2]), (lines.points[:, 2] + terrain.datum + terrain.location[2]).round(3)]
    for line, own in zip(Lines(points, lines.counts).split(), properties, strict=True):
        yield _feature("LineString", line.tolist(), kind="street", **own)
    yield from polygons("block", lots.blocks.to_shapely(), id=range(len(lots.blocks)))
    districts = NAMES[lots.districts].tolist() + ["park"] * len(lots.parks)
    uses = design.zoning.uses.tolist() + ["park"] * len(lots.parks)
    yield from polygons(
        "lot",
        np.r_[lots.outlines.to_shapely(), lots.parks.to_shapely()],
        id=range(len(uses)),
        use=uses,
        district=districts,
    )
    sources = (
        {"source": np.array([*lots.real.ids, None])[lots.real.sources[buildings.footprint_lots]]} if lots.real else {}
    )
    yield from polygons(
        "building",
        buildings.footprints,
        id=range(len(buildings.footprints)),
        lot=buildings.footprint_lots.tolist(),
        height=buildings.heights.round(2).tolist(),
        **sources,
    )
    yield from polygons("water", terrain.water)


def _fit_for_rounding(shapes: Geometries) -> Geometries:
    """Without the slivers and near repeats that would make an outline cross itself at nine decimals."""
    shapes, frail = shapes.copy(), np.flatnonzero(shapely.minimum_clearance(shapes) < FINEST)
    parts, parents = shapely.get_parts(
        shapely.set_precision(shapely.make_valid(shapes[frail], method="structure"), FINEST), return_index=True
    )
    largest = best_in_group(parents, shapely.area(parts))
    largest = largest[shapely.area(parts[largest]) > 0]
    shapes[frail[parents[largest]]] = parts[largest]
    return shapes


def _feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}

"""From OpenStreetMap's nodes, ways and relations, in any order and however incomplete, to features."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from ...base.arrays import Geometries
from .features import CREDIT, KEYS, Box, Feature, MapData, Skipped, Tags

Point: TypeAlias = tuple[float, float]
MISSING_NODES = "as nodes are missing"
INCOMPLETE = "as the relation is incomplete"
IN_PART = "in part, as nodes or members are missing"
_RAILWAY_AREAS = ("platform", "station", "yard", "factory", "turntable")
_LINES = {"natural": ("coastline", "tree_row", "cliff"), "waterway": ("river", "stream", "canal", "ditch", "drain")}


class Way(NamedTuple):
    nodes: Sequence[int]
    tags: Tags
    points: Sequence[Point | None] = ()  # where the file gives them with the way


class Relation(NamedTuple):
    members: Sequence[tuple[int, str]]  # ways, and their roles
    tags: Tags


@dataclass
class Elements:
    places: dict[int, Point] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    skipped: Skipped = field(default_factory=Skipped)

    def points_of(self, way: Way) -> Sequence[Point | None]:
        return way.points or list(map(self.places.get, way.nodes))


def is_area(tags: Tags) -> bool:
    """Of a closed way."""
    if tags.get("area") in ("yes", "no") or "building" in tags or "building:part" in tags:
        return tags.get("area") != "no"
    is_track = "railway" in tags and tags["railway"] not in _RAILWAY_AREAS
    return not ("highway" in tags or is_track or any(tags.get(key) in kinds for key, kinds in _LINES.items()))


def assembled(elements: Elements, bounds: list[Box]) -> MapData:
    features, taken = _multipolygons(elements)
    found: dict[bool, list[tuple[str, Tags, Sequence[Point]]]] = {True: [], False: []}
    for number, way in elements.ways.items():
        if number in taken or KEYS.isdisjoint(way.tags):
            continue
        name = f"way/{number}"
        points = elements.points_of(way)
        ends = way.nodes or points
        is_polygon = len(points) > 3 and ends[0] == ends[-1] and is_area(way.tags)
        runs = [
            run for is_known, group in groupby(points, bool) if is_known and len(run := list(filter(None, group))) > 1
        ]
        if None in points or not runs:
            runs = [] if is_polygon else runs
            elements.skipped[IN_PART if runs else MISSING_NODES].append(name)
        found[is_polygon] += [(name, way.tags, run) for run in runs]
    for is_polygon, rows in found.items():
        if rows:
            names, tags, runs = zip(*rows, strict=True)  # type: ignore[assignment]
            features += map(Feature, names, tags, _shapes(runs, is_polygon))
    nodes = [number for number in elements.node_tags if number in elements.places]
    spots = shapely.points(np.reshape([elements.places[number] for number in nodes], (-1, 2)))
    features += (Feature(f"node/{n}", elements.node_tags[n], spot) for n, spot in zip(nodes, spots, strict=True))
    return MapData(features, bounds, elements.skipped, CREDIT)


def _shapes(runs: Sequence[Sequence[Point]], are_polygons: bool) -> Geometries:
    points = [point for run in runs for point in run]
    owners = np.arange(len(runs)).repeat(list(map(len, runs)))
    if are_polygons:
        return np.asarray(shapely.polygons(shapely.linearrings(points, indices=owners)))
    return np.asarray(shapely.linestrings(points, indices=owners))


def _multipolygons(elements: Elements) -> tuple[list[Feature], set[int]]:
    """Also the ways that only repeat their relation."""
    features = []
    taken = set()
    for number, (members, tags) in elements.relations.items():
        if tags.get("type") != "multipolygon":
            continue
        name = f"relation/{number}"
        ways = {way: role for way, role in members if way in elements.ways}
        outer = [way for way, role in ways.items() if role != "inner"]
        # Before 2017 the tags were often on the outer way.
        if KEYS.isdisjoint(tags) and outer and is_area(elements.ways[outer[0]].tags):
            tags = {**elements.ways[outer[0]].tags, **tags}
        if KEYS.isdisjoint(tags):
            continue
        runs = {way: elements.points_of(elements.ways[way]) for way in ways}
        whole = {way: list(filter(None, run)) for way, run in runs.items() if len(run) > 1 and None not in run}
        area = _enclosed(whole.values())
        is_complete = len(whole) == len({way for way, _ in members})
        if not is_complete:
            area = area.intersection(_enclosed(whole[way] for way in outer if way in whole))
        if not area.area:
            elements.skipped[INCOMPLETE].append(name)
            continue
        elements.skipped[IN_PART] += [name] * (not is_complete)
        features.append(Feature(name, tags, area))
        kinds = {key: tags[key] for key in KEYS.intersection(tags)}
        taken |= {way for way in outer if {k: v for k, v in elements.ways[way].tags.items() if k in KEYS} == kinds}
    return features, taken


def _enclosed(runs: Iterable[Sequence[Point]]) -> shapely.Geometry:
    """By even and odd, since roles are often wrong or absent. So an edge that two rings share bounds nothing."""
    distinct = {frozenset((min(edge), max(edge)) for edge in pairwise(run)): run for run in runs}
    uses = Counter(edge for edges in distinct for edge in edges)
    lines = [edge for edge, count in uses.items() if count % 2] if 2 in uses.values() else distinct.values()
    return shapely.build_area(shapely.union_all(list(map(shapely.LineString, lines))))

"""From OpenStreetMap's nodes, ways and relations, in any order and however incomplete, to features."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, pairwise
from typing import NamedTuple, TypeAlias, TypeGuard

import numpy as np
import shapely

from .features import CREDIT, KIND_KEYS, Box, Feature, MapData, Skipped, Tags, has_kind

Point: TypeAlias = tuple[float, float]  # longitude and latitude

# The reasons for which something is left out.
MISSING_NODES = "as nodes are missing"
INCOMPLETE = "as the relation is incomplete"
IN_PART = "in part, as nodes or members are missing"

_RAILWAY_AREAS = ("platform", "station", "yard", "factory", "turntable")  # any other railway is a track
# By key, the values that are lines even when they close.
_LINES = {"natural": ("coastline", "tree_row", "cliff"), "waterway": ("river", "stream", "canal", "ditch", "drain")}


class Way(NamedTuple):
    nodes: Sequence[int]  # their ids
    tags: Tags
    points: Sequence[Point | None] = ()  # where the file gives them with the way


class Relation(NamedTuple):
    members: Sequence[tuple[int, str]]  # the ids of its ways, and their roles
    tags: Tags


@dataclass
class Elements:
    """All that a file holds, by OpenStreetMap's ids."""

    node_points: dict[int, Point] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)  # only of the nodes that have any
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    skipped: Skipped = field(default_factory=Skipped)

    def points_of(self, way: Way) -> Sequence[Point | None]:
        """The way's points, with None for each node that the file lacks."""
        return way.points or list(map(self.node_points.get, way.nodes))


class _Stretch(NamedTuple):
    """A way, or an unbroken part of one, that is yet to be given its shape."""

    id: str
    tags: Tags
    points: Sequence[Point]


def is_area(tags: Tags) -> bool:
    """Whether a closed way with these tags is an area, and not a line that comes back to its start."""
    if tags.get("area") == "no":
        return False
    if tags.get("area") == "yes" or "building" in tags or "building:part" in tags:
        return True
    is_track = "railway" in tags and tags["railway"] not in _RAILWAY_AREAS
    if is_track or "highway" in tags:
        return False
    return not any(tags.get(key) in values for key, values in _LINES.items())


def assembled(elements: Elements, bounds: list[Box]) -> MapData:
    """The features of the relations, the ways and the tagged nodes, in that order."""
    features, repeating_ways = _relation_features(elements)
    features += _way_features(elements, repeating_ways)
    features += _node_features(elements)
    return MapData(features, bounds, elements.skipped, CREDIT)


def _node_features(elements: Elements) -> list[Feature]:
    node_ids = [node_id for node_id in elements.node_tags if node_id in elements.node_points]
    points = np.reshape([elements.node_points[node_id] for node_id in node_ids], (-1, 2))
    return [
        Feature(f"node/{node_id}", elements.node_tags[node_id], shape)
        for node_id, shape in zip(node_ids, shapely.points(points), strict=True)
    ]


def _way_features(elements: Elements, repeating_ways: set[int]) -> list[Feature]:
    """The areas, and then the lines. Where nodes are missing, an area is left out and a line is broken."""
    areas: list[_Stretch] = []
    lines: list[_Stretch] = []
    for way_id, way in elements.ways.items():
        if way_id in repeating_ways or not has_kind(way.tags):
            continue
        name = f"way/{way_id}"
        points = elements.points_of(way)
        stops = way.nodes or points  # some files give no ids of nodes
        is_polygon = len(points) > 3 and stops[0] == stops[-1] and is_area(way.tags)
        if _is_whole(points):
            runs = [points]
        else:
            runs = [] if is_polygon else _known_runs(points)
            elements.skipped[IN_PART if runs else MISSING_NODES].append(name)
        stretches = areas if is_polygon else lines
        for run in runs:
            stretches.append(_Stretch(name, way.tags, run))
    return _shaped(areas, are_polygons=True) + _shaped(lines, are_polygons=False)


def _is_whole(points: Sequence[Point | None]) -> TypeGuard[Sequence[Point]]:
    """Whether a way has all its points, and enough for a line."""
    return len(points) > 1 and None not in points


def _known_runs(points: Sequence[Point | None]) -> list[Sequence[Point]]:
    """Each run of two or more points that no missing one breaks."""
    runs = [list(filter(None, group)) for _, group in groupby(points, key=bool)]  # a run of None comes out empty
    return [run for run in runs if len(run) > 1]


def _shaped(stretches: list[_Stretch], are_polygons: bool) -> list[Feature]:
    """The stretches as features. Their shapes are made in one call, which is far quicker than one by one."""
    if not stretches:
        return []
    points = list(chain.from_iterable(stretch.points for stretch in stretches))
    owners = np.arange(len(stretches)).repeat([len(stretch.points) for stretch in stretches])
    if are_polygons:
        shapes = shapely.polygons(shapely.linearrings(points, indices=owners))
    else:
        shapes = shapely.linestrings(points, indices=owners)
    return [Feature(stretch.id, stretch.tags, shape) for stretch, shape in zip(stretches, shapes, strict=True)]


def _relation_features(elements: Elements) -> tuple[list[Feature], set[int]]:
    """The features of the multipolygons, and the ids of the outer ways whose tags only repeat their relation's kind."""
    features = []
    repeating_ways: set[int] = set()
    for relation_id, (members, tags) in elements.relations.items():
        if tags.get("type") != "multipolygon":
            continue
        roles = {way_id: role for way_id, role in members if way_id in elements.ways}
        outer_ways = [way_id for way_id, role in roles.items() if role != "inner"]
        if outer_ways and not has_kind(tags):
            # Before 2017 the tags were often on the outer way.
            outer_tags = elements.ways[outer_ways[0]].tags
            if is_area(outer_tags):
                tags = {**outer_tags, **tags}
        if not has_kind(tags):
            continue

        whole_ways = _whole_ways(elements, roles)
        area = _enclosed(whole_ways.values())
        is_complete = len(whole_ways) == len({way_id for way_id, _ in members})
        if not is_complete:
            # A hole whose outer ring is missing must not pass for an area.
            area = area.intersection(_enclosed(whole_ways[way_id] for way_id in outer_ways if way_id in whole_ways))

        name = f"relation/{relation_id}"
        if not area.area:
            elements.skipped[INCOMPLETE].append(name)
            continue
        if not is_complete:
            elements.skipped[IN_PART].append(name)
        features.append(Feature(name, tags, area))
        kind = _kind_tags(tags)
        repeating_ways.update(way_id for way_id in outer_ways if _kind_tags(elements.ways[way_id].tags) == kind)
    return features, repeating_ways


def _whole_ways(elements: Elements, way_ids: Iterable[int]) -> dict[int, Sequence[Point]]:
    """The points, by id, of those of these ways that lack none."""
    whole_ways = {}
    for way_id in way_ids:
        points = elements.points_of(elements.ways[way_id])
        if _is_whole(points):
            whole_ways[way_id] = points
    return whole_ways


def _kind_tags(tags: Tags) -> Tags:
    return {key: tags[key] for key in KIND_KEYS.intersection(tags)}


def _enclosed(runs: Iterable[Sequence[Point]]) -> shapely.Geometry:
    """The area that these runs of points enclose together.

    It goes by the even-odd rule, since roles are often wrong or absent. So an edge that two rings share bounds nothing.
    """
    # Keyed by its edges, whichever way they run, a way that is there twice counts once.
    runs_by_edges = {}
    for run in runs:
        edges = frozenset((min(ends), max(ends)) for ends in pairwise(run))
        runs_by_edges[edges] = run
    edge_uses = Counter(chain.from_iterable(runs_by_edges))
    if 2 in edge_uses.values():
        lines = [shapely.LineString(edge) for edge, uses in edge_uses.items() if uses % 2]
    else:
        lines = [shapely.LineString(run) for run in runs_by_edges.values()]
    return shapely.build_area(shapely.union_all(lines))

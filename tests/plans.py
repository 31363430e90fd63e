"""Whether a plan is sound, judged from its GeoJSON file alone. Nothing here uses the add-on's code.

`faults_of(path)` is empty for a generated city. A real map breaks some of these rules, as real places do.
"""

import json
import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np
import pyproj
import shapely

STEEPEST_GRADE = 0.155  # the most that streets.max_grade allows, and what rounded altitudes add
GRADE_RUN = 10.0  # metres over which a grade is measured
SHARPEST_FORK = 20.0  # degrees between two streets at a junction
FORK_RUN = 10.0  # metres along a street at which its direction is taken
SHORTEST_STREET = 5.0  # metres
FARTHEST_KERB = 15.0  # metres from a lot that is built on
CONTACT = 0.05  # metres by which things may reach into each other, and still only touch
LARGEST_STRAY_SHARE = 0.02  # of the streets' length, that may be cut off from the rest


@dataclass
class Feature:
    """Its shape is in metres about the plan's middle. A street's has altitudes."""

    shape: shapely.Geometry
    properties: dict


def read_plan(path):
    """The features by their kind."""
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    plan = defaultdict(list)
    if shapes:
        west, south, east, north = shapely.total_bounds(shapes)
        projection = pyproj.Proj(proj="tmerc", lon_0=(west + east) / 2, lat_0=(south + north) / 2, ellps="WGS84")

        def in_metres(points):
            return np.column_stack([*projection(points[:, 0], points[:, 1]), points[:, 2:]])

        for feature, shape in zip(features, shapely.transform(shapes, in_metres, include_z=None), strict=True):
            plan[feature["properties"]["kind"]].append(Feature(shape, feature["properties"]))
    return plan


def faults_of(path):
    """Where each kind of fault is found, in metres from the plan's middle, by the name of the check that found it."""
    plan = read_plan(path)
    faults = {f"no_{kind}s": [] for kind in ("street", "building") if not plan[kind]}
    for check in CHECKS if plan["street"] else ():
        places = [_place_of(shape) for shape in check(plan)]
        if places:
            faults[check.__name__] = places
    return faults


def _place_of(shape):
    west, south, east, north = shape.bounds
    return round((west + east) / 2), round((south + north) / 2)


def _ground_streets(plan):
    return [street for street in plan["street"] if street.properties["structure"] == "ground"]


def _roadways(plan):
    streets = _ground_streets(plan)
    return [street.shape.buffer(street.properties["width"] / 2, cap_style="flat") for street in streets]


def _interiors(features):
    """Their shapes, less the rim within which they may touch."""
    return [shapely.make_valid(feature.shape).buffer(-CONTACT) for feature in features]


def _junction_at(point):
    """To the centimetre, and with its altitude, so that a street over another does not join it."""
    return tuple(round(coordinate, 2) for coordinate in point)


def _meeting_any(shapes, others):
    tree = shapely.STRtree(others)
    return [shape for shape in shapes if len(tree.query(shape, "intersects"))]


def _meeting_pairs(shapes):
    tree = shapely.STRtree(shapes)
    for number, shape in enumerate(shapes):
        for later in tree.query(shape, "intersects"):
            if later > number:
                yield shape, shapes[later]


def invalid_outlines(plan):
    for kind in ("block", "lot", "building", "water"):
        yield from (feature.shape for feature in plan[kind] if not feature.shape.is_valid)


def streets_cut_off(plan):
    network = nx.MultiGraph()
    for street in plan["street"]:
        points = street.shape.coords
        network.add_edge(_junction_at(points[0]), _junction_at(points[-1]), length=street.shape.length)
    pieces = [network.subgraph(junctions) for junctions in nx.connected_components(network)]
    strays = sorted(pieces, key=lambda piece: piece.size("length"))[:-1]
    if sum(piece.size("length") for piece in strays) > LARGEST_STRAY_SHARE * network.size("length"):
        yield from (shapely.MultiPoint(list(piece)) for piece in strays)


def crossings_without_a_junction(plan):
    for pair in _meeting_pairs([street.shape for street in _ground_streets(plan)]):
        meeting = pair[0].intersection(pair[1])
        for street in pair:
            ends = shapely.MultiPoint([street.coords[0], street.coords[-1]])
            if not ends.buffer(CONTACT).covers(meeting):
                yield meeting
                break


def sharp_forks(plan):
    directions = defaultdict(list)
    for street in plan["street"]:
        for outward in (street.shape, street.shape.reverse()):
            x, y, *_ = outward.coords[0]
            ahead = outward.interpolate(min(FORK_RUN, outward.length / 2))
            directions[_junction_at(outward.coords[0])].append(math.degrees(math.atan2(ahead.y - y, ahead.x - x)))
    for junction, angles in directions.items():
        if any(abs(math.remainder(first - second, 360)) < SHARPEST_FORK for first, second in combinations(angles, 2)):
            yield shapely.Point(junction)


def stubs(plan):
    return [street.shape for street in _ground_streets(plan) if street.shape.length < SHORTEST_STREET]


def steep_streets(plan):
    for street in plan["street"]:
        line = street.shape
        stretches = max(int(line.length / GRADE_RUN), 1)
        samples = shapely.line_interpolate_point(line, np.linspace(0, line.length, stretches + 1))
        rise = np.abs(np.diff(shapely.get_z(samples))).max()
        if rise > STEEPEST_GRADE * line.length / stretches and street.properties["class"] != "path":
            yield line


def streets_in_water(plan):
    return _meeting_any([street.shape for street in _ground_streets(plan)], _interiors(plan["water"]))


def buildings_on_roadways(plan):
    return _meeting_any(_interiors(plan["building"]), _roadways(plan))


def buildings_in_water(plan):
    return _meeting_any(_interiors(plan["building"]), _interiors(plan["water"]))


def overlapping_buildings(plan):
    return [first.intersection(second) for first, second in _meeting_pairs(_interiors(plan["building"]))]


def overlapping_lots(plan):
    return [first.intersection(second) for first, second in _meeting_pairs(_interiors(plan["lot"]))]


def built_lots_without_a_street(plan):
    built = {building.properties["lot"] for building in plan["building"]}
    roadways = shapely.STRtree(_roadways(plan))
    for lot in plan["lot"]:
        if lot.properties["id"] in built and not len(roadways.query(lot.shape, "dwithin", FARTHEST_KERB)):
            yield lot.shape


CHECKS = [
    invalid_outlines,
    streets_cut_off,
    crossings_without_a_junction,
    sharp_forks,
    stubs,
    steep_streets,
    streets_in_water,
    buildings_on_roadways,
    buildings_in_water,
    overlapping_buildings,
    overlapping_lots,
    built_lots_without_a_street,
]

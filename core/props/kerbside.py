"""Trees, lamps and parked cars along the streets."""

import numpy as np
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Floats, Ints, bearing, expand, left_of, with_height
from ..buildings.kit import Kit
from ..geometry.mesh import Instances
from ..roads.islands import medians, roundabouts
from ..roads.network import KERB_HEIGHT, Roads
from ..roads.spans import Structure
from ..settings import PropSettings
from ..streets.graph import StreetClass
from .spots import Spots

PARKING_SPACE = 5.9
LAMP_TO_TREE = 3.0
NARROWEST_PLANTED = 1.8
NARROWEST_FURNISHED = 2.5
STOP_LINE = 4.0


def street_props(key: np.uint64, roads: Roads, kit: Kit, settings: PropSettings) -> list[Instances]:
    graph = roads.graph
    lamps, _ = _kerbside(key, roads, settings.lamp_spacing, 0.45, margin=1.0, rise=KERB_HEIGHT, up_to=Structure.BRIDGE)

    trees, streets = _kerbside(key, roads, settings.tree_spacing, 0.95, margin=5.0, rise=KERB_HEIGHT)
    # A street is planted or not as a whole, with one species. Lanes have little room, so fewer are.
    street_keys = keyed.place_keys(key, graph.middles())[streets]
    on_lane = graph.classes[streets] == StreetClass.LANE
    planted = keyed.uniform(street_keys, "planted") < np.where(on_lane, 0.45, 0.9)
    planted &= trees.clear_of(lamps.positions, LAMP_TO_TREE) & (keyed.uniform(trees.keys, "thrives") < 0.92)
    planted &= graph.pavements[streets] > NARROWEST_PLANTED
    sizes = np.where(on_lane, 0.72, 1.0) * (0.8 + 0.3 * keyed.uniform(trees.keys, "size"))

    cars, streets = _kerbside(key, roads, PARKING_SPACE, -1.05, margin=7.0, rise=0)
    has_bay = roads.lanes().parking[streets] > (np.cos(cars.angles - 0.3) > 0)
    cars = cars.where(has_bay & (keyed.uniform(cars.keys, "taken") < settings.parked_cars))
    cars = cars._replace(angles=cars.angles + np.pi)  # traffic keeps right
    benches, streets = _kerbside(key, roads, settings.bench_spacing, 0.9, margin=9.0, rise=KERB_HEIGHT)
    has_room = benches.clear_of(np.r_[lamps.positions, trees.positions[planted]], 1.8)
    benches = benches.where(has_room & (graph.pavements[streets] > NARROWEST_FURNISHED))
    signals = _traffic_lights(key, roads)
    lamps = lamps.where(lamps.clear_of(signals.positions, 2) | (not settings.traffic_lights))
    # Crossing streets show different colours.
    phases = keyed.numbered(key, np.rint(signals.angles / (np.pi / 2)) % 2)
    return [
        *(signals.holding(kit.props["traffic_lights"], kinds=phases) if settings.traffic_lights else ()),
        *benches._replace(angles=benches.angles + np.pi).holding(kit.props["benches"]),
        *lamps.holding(kit.props["lamps"]),
        *_island_trees(key, roads, settings.tree_spacing).spun().holding(kit.props["street_trees"], 0.9),
        *trees.where(planted).spun().holding(kit.props["street_trees"], sizes[planted], street_keys[planted]),
        *cars.holding(kit.props["cars"], pitch=_grades(roads, cars)),
    ]


def _kerbside(
    key: np.uint64,
    roads: Roads,
    spacing: float,
    behind_kerb: float,
    margin: float,
    rise: float,
    up_to: Structure = Structure.GROUND,
) -> tuple[Spots, Ints]:
    """Even spots along both kerbs, and their streets. Each has the road on its right, looking along its angle."""
    lines = roads.roadways
    usable = (lines.lengths - 2 * margin).clip(0).repeat(2)
    counts = np.floor(usable / spacing + 0.3).astype(int) if spacing else np.zeros(len(usable), int)
    arm, number = expand(counts)
    # The two sides are measured from opposite ends, which staggers them.
    return _beside(key, roads, arm, margin + usable[arm] * (number + 0.3) / counts[arm], behind_kerb, rise, up_to)


def _traffic_lights(key: np.uint64, roads: Roads) -> Spots:
    """At the stop lines of junctions that have no circle, and three arms or more that are larger than lanes."""
    graph = roads.graph
    classes = graph.classes.repeat(2)
    junctions = graph.arm_junctions
    is_busy = np.bincount(junctions, classes > StreetClass.LANE) > 2
    arms = np.flatnonzero(is_busy[junctions] & (graph.arm_circles == 0) & (roads.roadways.lengths.repeat(2) > 14))
    return _beside(key, roads, arms, np.full(len(arms), STOP_LINE), 0.5, KERB_HEIGHT, Structure.GROUND)[0]


def _beside(
    key: np.uint64, roads: Roads, arm: Ints, gone: Floats, behind_kerb: float, rise: float, up_to: Structure
) -> tuple[Spots, Ints]:
    """So far from the junction along the left kerb of each arm, where traffic comes towards it."""
    lines = roads.roadways
    street = arm // 2
    sign = 1 - 2 * (arm % 2)
    station = np.where(sign > 0, gone, lines.lengths[street] - gone)
    fit = roads.structures[lines.point_before(street, station)] <= up_to
    street = street[fit]
    station = station[fit]
    sign = sign[fit]
    along = lines.direction_at(street, station) * sign[:, None]
    aside = left_of(along) * (roads.graph.widths[street] / 2 + behind_kerb)[:, None]
    positions = lines.at(street, station) + with_height(aside, rise)
    return Spots(positions, bearing(along), keyed.place_keys(key, positions)), street


def _island_trees(key: np.uint64, roads: Roads, spacing: float) -> Spots:
    """Down the medians that stand on the ground, and in the middle of each roundabout."""
    lines, halves = medians(roads)
    places = roundabouts(roads)[0]
    if spacing and (halves > 0.9).any():
        lines = lines.take(halves > 0.9)
        places = np.r_[places, lines.resampled(spacing * 1.2, 2.0, lines.lengths - 2).points]
    aloft = roads.roadways.points[
        (roads.structures != Structure.GROUND) | np.roll(roads.structures != Structure.GROUND, 1)
    ]
    trees = Spots(places + [0, 0, KERB_HEIGHT], np.zeros(len(places)), keyed.place_keys(key, places))
    return trees.where(trees.clear_of(aloft, 8) & bool(spacing))


def _grades(roads: Roads, spots: Spots) -> Floats:
    """The road's angle of climb at each spot, looking along it."""
    lines = roads.roadways
    inner = lines.segments
    steps = np.diff(lines.points, axis=0)[inner]
    nearest = steps[cKDTree(lines.points[inner, :2] + steps[:, :2] / 2).query(spots.positions[:, :2])[1]]
    return np.asarray(np.arctan(nearest[:, 2] / np.hypot(*nearest[:, :2].T) * np.cos(bearing(nearest) - spots.angles)))

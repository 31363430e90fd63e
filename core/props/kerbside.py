"""The props of the streets: traffic lights, lamps, trees, benches and parked cars.

Where two would collide, benches give way to trees and lamps, trees to lamps, and lamps to traffic lights.
"""

from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, bearing, expand, left_of, with_height
from ..geometry.content import SteadyLines, snapped
from ..geometry.mesh import Instances
from ..roads.islands import MEDIAN_GAP, roundabouts, streets_with_medians
from ..roads.network import KERB_HEIGHT, Roads
from ..roads.spans import Structure
from ..streets.arms import ends_of, outward_signs, per_arm, streets_of
from ..streets.graph import StreetClass
from .site import PropSite
from .spots import Spots
from .staleness import street_boxes

# The least distances between props, in metres.
LAMP_TO_TRAFFIC_LIGHT = 2.0
LAMP_TO_TREE = 3.0
BENCH_CLEARANCE = 1.8  # to a lamp or a tree
ISLAND_TREE_CLEARANCE = 8.0  # to a bridge or a tunnel

# The room that props need, in metres.
PARKING_SPACE = 5.9  # along the kerb
NARROWEST_PLANTED = 1.8  # a pavement with trees is wider than this
NARROWEST_FURNISHED = 2.5  # and one with benches than this
NARROWEST_PLANTED_MEDIAN = 0.9  # from its middle to its kerb
MEDIAN_MARGIN = 2.0  # left free at each end of a median
SHORTEST_SIGNALLED = 14.0  # a roadway with traffic lights is longer than this
STOP_LINE = 4.0  # from the end of the roadway

# Chances.
PLANTED_STREETS = 0.9
PLANTED_LANES = 0.45  # lanes have little room
THRIVING_TREES = 0.92  # the rest leave gaps in the row

LANE_TREE_SIZE = 0.72  # against the trees of other streets
LEAST_GROWTH = 0.8  # a street tree's scale is drawn from this up
GROWTH_RANGE = 0.3
MEDIAN_SPACING = 1.2  # against the spacing of the trees along kerbs
STAGGER = 0.3  # of a gap, before the first spot of a row; the two kerbs count from opposite ends, so they alternate
SPARE_GAP = 0.3  # of a gap that a kerb may lack, and still get another spot
PARKING_SKEW = 0.3  # radians from east, so that streets that run north do not lie where the parked side changes


class _KerbSpots(NamedTuple):
    """Spots along kerbs. Each has the road on its right, so its prop faces the road."""

    spots: Spots
    streets: Ints  # (spots,): the street of each
    pitches: Floats  # (spots,): the radians by which the road climbs in the direction of each one's angle


class _Planting(NamedTuple):
    """The trees along the kerbs."""

    spots: Spots
    sizes: Floats  # (spots,): the scale of each tree
    street_keys: Keys  # (spots,): the same for all the trees of a street


# The kinds of prop


def traffic_lights(site: PropSite) -> list[Instances]:
    if not site.settings.traffic_lights:
        return []
    spots = site.once(_traffic_light_spots)
    # Lights that are a quarter turn apart have different keys, so that crossing streets can show different colours.
    quarter_turns = np.rint(spots.angles / (np.pi / 2))
    phases = keyed.numbered(site.key, quarter_turns % 2)
    return spots.holding(site.kit.props["traffic_lights"], kinds=phases)


def lamps(site: PropSite) -> list[Instances]:
    spots = site.once(_lamp_spots)
    if site.settings.traffic_lights:
        lights = site.once(_traffic_light_spots)
        spots = spots.where(spots.clear_of(lights.positions, LAMP_TO_TRAFFIC_LIGHT))
    return spots.holding(site.kit.props["lamps"])


def street_trees(site: PropSite) -> list[Instances]:
    """Rows along the kerbs, with one species in each street."""
    trees = site.once(_planting)
    return trees.spots.spun().holding(site.kit.props["street_trees"], sizes=trees.sizes, kinds=trees.street_keys)


def island_trees(site: PropSite) -> list[Instances]:
    """One in the middle of each roundabout, and a row down each median that is wide enough, if it is on the ground."""
    roads = site.roads
    spacing = site.settings.tree_spacing
    if not spacing:
        return []
    middles, _radii = roundabouts(roads)
    streets, half_widths = streets_with_medians(roads)
    streets = streets[(half_widths > NARROWEST_PLANTED_MEDIAN) & site.once(_is_wanted)[streets]]
    roadways = site.once(_roadways)
    margin = MEDIAN_GAP + MEDIAN_MARGIN
    row_lengths = roadways.lengths[streets] - 2 * margin
    gap_counts = np.ceil(row_lengths / (spacing * MEDIAN_SPACING)).astype(int)
    row, number = expand(gap_counts + 1)
    places = np.r_[snapped(middles), roadways.at(streets[row], margin + (row_lengths / gap_counts)[row] * number)]
    spots = Spots(places + [0, 0, KERB_HEIGHT], np.zeros(len(places)), keyed.place_keys(site.key, places))
    spots = spots.where(spots.clear_of(_points_off_ground(roads), ISLAND_TREE_CLEARANCE))
    return spots.spun().holding(site.kit.props["street_trees"], sizes=0.9)


def benches(site: PropSite) -> list[Instances]:
    """Benches and bins on the wider pavements, with their backs to the road."""
    spots, streets, _ = _along_kerbs(site, site.settings.bench_spacing, behind_kerb=0.9, margin=9.0)
    obstacles = np.r_[site.once(_lamp_spots).positions, site.once(_planting).spots.positions]
    has_room = spots.clear_of(obstacles, BENCH_CLEARANCE) & (site.roads.graph.pavements[streets] > NARROWEST_FURNISHED)
    return spots.where(has_room).turned(np.pi).holding(site.kit.props["benches"])


def parked_cars(site: PropSite) -> list[Instances]:
    spots, streets, pitches = _along_kerbs(site, PARKING_SPACE, behind_kerb=-1.05, margin=7.0, rise=0)
    # A street's two kerbs have opposite angles. Where only one has parking, it is the one whose angle is westward.
    parked_sides = site.roads.lanes().parking[streets]
    is_eastward = np.cos(spots.angles - PARKING_SKEW) > 0
    may_park = parked_sides >= np.where(is_eastward, 2, 1)
    is_taken = keyed.uniform(spots.keys, "taken") < site.settings.parked_cars
    has_car = may_park & is_taken
    cars = spots.where(has_car).turned(np.pi)  # traffic keeps right
    return cars.holding(site.kit.props["cars"], pitch=-pitches[has_car])


# Spots that several kinds need


def _traffic_light_spots(site: PropSite) -> Spots:
    """At the stop lines of junctions that have no circle, and three arms or more that are larger than lanes."""
    graph = site.roads.graph
    is_larger_than_lane = per_arm(graph.classes) > StreetClass.LANE
    larger_arm_counts = np.bincount(graph.arm_junctions, weights=is_larger_than_lane)
    at_busy_junction = larger_arm_counts[graph.arm_junctions] >= 3
    is_long = per_arm(site.once(_roadways).lengths) > SHORTEST_SIGNALLED
    arms = np.flatnonzero(at_busy_junction & (graph.arm_circles == 0) & is_long & per_arm(site.once(_is_wanted)))
    return _beside_arms(site, arms, np.full(len(arms), STOP_LINE), behind_kerb=0.5).spots


def _lamp_spots(site: PropSite) -> Spots:
    """Along every kerb outside the tunnels, before any lamp gives way to a traffic light."""
    return _along_kerbs(site, site.settings.lamp_spacing, behind_kerb=0.45, margin=1.0, up_to=Structure.BRIDGE).spots


def _planting(site: PropSite) -> _Planting:
    """A street is planted or not as a whole. Its rows have gaps at the lamps, and a few more by chance."""
    graph = site.roads.graph
    spots, streets, _ = _along_kerbs(site, site.settings.tree_spacing, behind_kerb=0.95, margin=5.0)
    street_keys = keyed.place_keys(site.key, snapped(graph.middles()))[streets]
    on_lane = graph.classes[streets] == StreetClass.LANE

    is_planted = keyed.uniform(street_keys, "planted") < np.where(on_lane, PLANTED_LANES, PLANTED_STREETS)
    is_planted &= graph.pavements[streets] > NARROWEST_PLANTED
    is_planted &= spots.clear_of(site.once(_lamp_spots).positions, LAMP_TO_TREE)
    is_planted &= keyed.uniform(spots.keys, "thrives") < THRIVING_TREES

    growth = LEAST_GROWTH + GROWTH_RANGE * keyed.uniform(spots.keys, "size")
    sizes = np.where(on_lane, LANE_TREE_SIZE, 1.0) * growth
    return _Planting(spots.where(is_planted), sizes[is_planted], street_keys[is_planted])


# Finding places on the roads


def _roadways(site: PropSite) -> SteadyLines:
    """A line in space for each street, on which a prop stays just where it is when another street changes."""
    return SteadyLines.snapping(site.roads.roadways)


def _is_wanted(site: PropSite) -> Bools:
    """The streets, (streets,), that have a say about the props that are wanted."""
    is_wanted = np.zeros(len(site.roads.graph), bool)
    is_wanted[site.wanted(street_boxes(site.roads))] = True
    return is_wanted


def _along_kerbs(
    site: PropSite,
    spacing: float,
    behind_kerb: float,
    margin: float,
    rise: float = KERB_HEIGHT,
    up_to: Structure = Structure.GROUND,
) -> _KerbSpots:
    """Even spots, about `spacing` metres apart, along both kerbs of every street. A spacing of 0 gives none.

    They keep `margin` metres from the roadway's ends. The other arguments are those of `_beside_arms`.
    """
    # A street's two kerbs are the left kerbs of its two arms.
    usable_lengths = per_arm((site.once(_roadways).lengths - 2 * margin).clip(0) * site.once(_is_wanted))
    counts = np.zeros(len(usable_lengths), int)
    if spacing:
        counts = np.floor(usable_lengths / spacing + SPARE_GAP).astype(int)
    arms, numbers = expand(counts)
    distances = margin + usable_lengths[arms] * (numbers + STAGGER) / counts[arms]
    return _beside_arms(site, arms, distances, behind_kerb, rise, up_to)


def _beside_arms(
    site: PropSite,
    arms: Ints,
    distances: Floats,
    behind_kerb: float,
    rise: float = KERB_HEIGHT,
    up_to: Structure = Structure.GROUND,
) -> _KerbSpots:
    """A spot on the left kerb of each of `arms`, where traffic comes towards the junction. Its angle points outward.

    `arms` and `distances` are (places,): the latter in metres from where the arm's roadway begins.
    The spots lie `behind_kerb` metres onto the pavement, or into the road if that is negative, and `rise` above the
    road. Those on a structure past `up_to`, in the order of ground, bridge and tunnel, are left out.
    """
    roads = site.roads
    roadways = site.once(_roadways)
    streets = streets_of(arms)
    stations = np.where(ends_of(arms), roadways.lengths[streets] - distances, distances)

    sections = roadways.point_before(streets, stations)
    allowed = np.flatnonzero(roads.structures[sections] <= up_to)
    streets = streets[allowed]
    stations = stations[allowed]
    sections = sections[allowed]
    signs = outward_signs(len(roadways))[arms[allowed]]

    outward = roadways.direction_at(streets, stations) * signs[:, None]
    aside = left_of(outward) * (roads.graph.widths[streets] / 2 + behind_kerb)[:, None]
    positions = roadways.at(streets, stations) + with_height(aside, rise)
    rises = roadways.points[sections + 1, 2] - roadways.points[sections, 2]
    pitches = np.arctan(rises / (roadways.stations[sections + 1] - roadways.stations[sections])) * signs
    return _KerbSpots(Spots(positions, bearing(outward), keyed.place_keys(site.key, positions)), streets, pitches)


def _points_off_ground(roads: Roads) -> Floats:
    """The roadways' points, (points, 3), at which a section of a bridge or a tunnel begins or ends."""
    begins_section = roads.structures != Structure.GROUND
    ends_section = np.roll(begins_section, 1)
    return snapped(roads.roadways.points[begins_section | ends_section])

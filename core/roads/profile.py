"""The heights of the roads: level junctions, and grades within a limit, as near the ground as that allows."""

import numpy as np

from ..base.arrays import Bools, Floats, heading, left_of, with_height
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..streets.arms import per_arm
from ..streets.graph import StreetGraph
from ..terrain.landscape import Terrain
from .grade_limits import GradeLimits, grade_limits, highest_below, lowest_above
from .spans import stretches, wet_sections

# Metres.
FREEBOARD = 0.2  # roads stand this far above the land, so they drain and are never dug in on the flat
ABOVE_WATER = 1.0  # of a road beside water
HEADROOM = 4.0  # of a road over water
ABOVE_MESH = 0.1  # of a road over the artist's own ground
OUT_OF_REACH = 3.5  # a road further than this from the land stops following it
BACK_IN_REACH = 0.8  # until it is this near again
EASED_FROM = 1  # of rise beyond the limit, in one link

EASINGS = 50
EASING_STRIDES = (3, 9, 27)  # earth is also moved between points so many apart, which spreads it sooner
EASING_RATE = 0.33  # the share of a link's excess rise that moves from its upper end to its lower in one step

SAMPLES_ACROSS = 7  # of the ground under a road
SAMPLES_ROUND = 16  # of the ground under a junction, on each of these circles
SAMPLED_CIRCLES = (0.3, 0.65, 1)  # shares of the junction's radius


def road_profiles(graph: StreetGraph, terrain: Terrain, ground: Grid, max_grade: float) -> Lines:
    """The graph's roadways with heights: a line in space for each street. The ends at one junction are equally high."""
    lines = graph.roadways
    limits = grade_limits(graph, lines, max_grade)
    wanted = _wanted_heights(graph, ground)
    heights = _within_grade(wanted, lines, limits, max_grade)

    is_wet = wet_sections(lines, terrain)
    is_wet |= np.roll(is_wet, 1)  # both ends of each wet section
    # Where the land is out of reach anyway, the road goes straight over or through.
    in_span = _spanning_points(lines, heights, is_wet, terrain)
    if in_span.any():
        wanted[in_span] = np.interp(np.flatnonzero(in_span), np.flatnonzero(~in_span), wanted[~in_span])
        heights = _within_grade(wanted, lines, limits, max_grade)

    if terrain.draping:
        floor = _heights_that_clear(terrain.draping.ceiling, graph) + ABOVE_MESH
    else:
        above_water = terrain.water_levels[0].at(lines.points) + np.where(is_wet, HEADROOM, ABOVE_WATER)
        # Far from water its level is a very low stand-in, which need be no lower than just under all roads.
        floor = np.maximum(above_water, heights.min() - 1)
    if (heights < floor).any():
        heights = np.maximum(heights, lowest_above(floor, limits))
    return Lines(with_height(lines.points, heights), lines.counts)


def _wanted_heights(graph: StreetGraph, ground: Grid) -> Floats:
    """The heights of the roadways, (roadway points,), if they could follow the ground at any grade."""
    lines = graph.roadways
    heights = ground.at(lines.points)
    # Each street takes up, along its length, the difference between its ends and their level junctions.
    at_start, at_end = (ground.at(graph.arm_places) - heights[lines.tips]).reshape(-1, 2).T
    share = lines.stations / lines.lengths[lines.run]
    heights += at_start[lines.run] * (1 - share) + at_end[lines.run] * share + FREEBOARD
    return heights


def _within_grade(wanted: Floats, lines: Lines, limits: GradeLimits, max_grade: float) -> Floats:
    """Heights near the `wanted` ones that keep within the limits. Both are (roadway points,), along `lines`.

    The mean of the highest profile below the wanted one and the lowest above it balances cut and fill.
    """
    rises = np.abs(wanted[limits.starts] - wanted[limits.ends])
    if (rises > limits.rises + EASED_FROM).any():
        wanted = _eased(wanted, lines, limits, max_grade)
    return (highest_below(wanted, limits) + lowest_above(wanted, limits)) / 2


def _eased(heights: Floats, lines: Lines, limits: GradeLimits, max_grade: float) -> Floats:
    """The heights along `lines`, (roadway points,), brought nearly within the grade by moving earth downhill.

    This way a short stretch gives way to a long one.
    """
    all_limits = [limits]
    for stride in EASING_STRIDES:
        near = np.flatnonzero(lines.run[:-stride] == lines.run[stride:])
        far = near + stride
        all_limits.append(GradeLimits(near, far, (lines.stations[far] - lines.stations[near]) * max_grade))

    heights = heights.copy()
    for _ in range(EASINGS):
        for starts, ends, allowed in all_limits:
            drops = heights[starts] - heights[ends]
            moved = (drops - drops.clip(-allowed, allowed)) * EASING_RATE
            heights += np.bincount(ends, moved, len(heights)) - np.bincount(starts, moved, len(heights))
    return heights


def _spanning_points(lines: Lines, heights: Floats, is_wet: Bools, terrain: Terrain) -> Bools:
    """The points, other than the ends of `lines`, at which the road crosses water or is far from the land.

    All three arrays are (roadway points,).
    """
    off_land = np.abs(heights - terrain.heights[0].at(lines.points))
    in_span = stretches(lines, cores=is_wet | (off_land > OUT_OF_REACH), margins=off_land > BACK_IN_REACH)
    in_span[lines.tips] = False
    return in_span


def _heights_that_clear(ground: Grid, graph: StreetGraph) -> Floats:
    """The heights, (roadway points,), at which the whole width of the roads and of the junctions clears the ground."""
    lines = graph.roadways
    to_left_back = left_of(lines.direction_at(lines.run, lines.stations)) * graph.reaches[lines.run, None]
    # (roadway points, samples, 2)
    across = lines.points[:, None] + to_left_back[:, None] * np.linspace(-1, 1, SAMPLES_ACROSS)[:, None]
    heights = ground.at(across).max(axis=1)

    # Where the ground bulges through the middle of a section, both its ends are lifted by that much.
    near = lines.segments
    far = near + 1
    midway_ground = ground.at((across[near] + across[far]) / 2).max(axis=1)
    bulges = midway_ground - (heights[near] + heights[far]) / 2
    lifts = np.zeros(len(heights))
    lifts[near] = np.maximum(lifts[near], bulges)
    lifts[far] = np.maximum(lifts[far], bulges)

    # A junction is level, so every arm's mouth clears the whole round of it.
    heights[lines.tips] = np.maximum(heights[lines.tips], _highest_in_junctions(ground, graph))
    return np.asarray(heights + lifts)


def _highest_in_junctions(ground: Grid, graph: StreetGraph) -> Floats:
    """The highest ground round each arm's junction, as far out as the arm's mouth or its pavement reaches: (arms,)."""
    outer_radii = np.maximum(graph.trims, per_arm(graph.reaches))
    radii = outer_radii[:, None] * np.array(SAMPLED_CIRCLES)
    directions = heading(np.arange(SAMPLES_ROUND) * 2 * np.pi / SAMPLES_ROUND)
    samples = graph.arm_places[:, None, None] + radii[..., None, None] * directions  # (arms, circles, samples, 2)
    return np.asarray(ground.at(samples).max(axis=(1, 2)))

"""The heights of the roads: level junctions, and grades within a limit, as near the ground as that allows."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Floats, Ints, heading, left_of, with_height
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..streets.graph import StreetGraph
from ..terrain.landscape import Terrain
from .spans import stretches, wet_sections

ABOVE_WATER, HEADROOM = 1.0, 4.0  # of a road beside water, and of one over it
OUT_OF_REACH = 3.5
EASINGS = 50
FREEBOARD = 0.2  # roads stand this far above the land, so they drain and are never dug in on the flat


def road_profiles(graph: StreetGraph, terrain: Terrain, ground: Grid, max_grade: float) -> Lines:
    """The graph's roadways with heights. The ends that meet at a junction are equally high."""
    lines = graph.roadways
    tips = graph.roadways.tips
    inner = graph.roadways.segments
    wanted = ground.at(lines.points)
    # Each street takes up, along its length, the difference between its ends and their level junctions.
    first, last = (ground.at(graph.arm_places) - wanted[tips]).reshape(-1, 2).T
    share = lines.stations / lines.lengths[lines.run]
    wanted += first[lines.run] * (1 - share) + last[lines.run] * share + FREEBOARD
    links = np.r_[inner, tips], np.r_[inner + 1, tips[graph.next_arm]]
    rises = np.r_[np.diff(lines.stations)[inner] * max_grade, np.full(len(tips), 1e-9)]

    def within_grade(profile: Floats) -> Floats:
        """The mean of the highest profile below the wanted one and the lowest above it balances cut and fill."""
        if (np.abs(profile[links[0]] - profile[links[1]]) > rises + 1).any():
            profile = _eased(profile, lines, links, rises, max_grade)
        return np.asarray((highest_below(profile, links, rises) - highest_below(-profile, links, rises)) / 2)

    heights = within_grade(wanted)
    wet = wet_sections(lines, terrain)
    wet |= np.roll(wet, 1)
    # Where the land is out of reach anyway, the road goes straight over or through.
    misses = np.abs(heights - terrain.heights[0].at(lines.points))
    spans = stretches(lines, wet | (misses > OUT_OF_REACH), misses > 0.8)
    spans[tips] = False
    if spans.any():
        wanted[spans] = np.interp(np.flatnonzero(spans), np.flatnonzero(~spans), wanted[~spans])
        heights = within_grade(wanted)
    if terrain.draping:
        floor = _over(terrain.draping.ceiling, graph) + 0.1
    else:
        floor = np.maximum(
            terrain.water_levels[0].at(lines.points) + np.where(wet, HEADROOM, ABOVE_WATER), heights.min() - 1
        )
    if (heights < floor).any():
        heights = np.maximum(heights, -highest_below(-floor, links, rises))
    return Lines(with_height(lines.points, heights), lines.counts)


def _eased(heights: Floats, lines: Lines, links: tuple[Ints, Ints], rises: Floats, max_grade: float) -> Floats:
    """Nearly within the grade, by moving earth downhill, so that a short stretch gives way to a long one."""
    rounds = [(*links, rises)]
    for stride in (3, 9, 27):
        near = np.flatnonzero(lines.run[:-stride] == lines.run[stride:])
        rounds.append((near, near + stride, (lines.stations[near + stride] - lines.stations[near]) * max_grade))
    heights = heights.copy()
    for _ in range(EASINGS):
        for one, other, allowed in rounds:
            step = heights[one] - heights[other]
            moved = (step - step.clip(-allowed, allowed)) * 0.33
            heights += np.bincount(other, moved, len(heights)) - np.bincount(one, moved, len(heights))
    return heights


def _over(ground: Grid, graph: StreetGraph) -> Floats:
    """The heights at which the roadways' sections, their junctions, and the road between them all clear the ground."""
    lines = graph.roadways
    aside = left_of(lines.direction_at(lines.run, lines.stations)) * graph.reaches[lines.run, None]
    sections = lines.points[:, None] + aside[:, None] * np.linspace(-1, 1, 7)[:, None]
    heights = ground.at(sections).max(axis=1)
    inner = lines.segments
    tips = lines.tips
    sag = ground.at((sections[inner] + sections[inner + 1]) / 2).max(axis=1) - (heights[inner] + heights[inner + 1]) / 2
    lift = np.zeros(len(heights))
    for end in (inner, inner + 1):
        lift[end] = np.maximum(lift[end], sag)
    # A junction is level, so every arm's mouth clears the whole round of it.
    radii = (
        np.maximum(graph.trims, graph.reaches.repeat(2))[:, None, None, None] * np.array([0.3, 0.65, 1])[:, None, None]
    )
    around = graph.arm_places[:, None, None] + radii * heading(np.arange(16) * np.pi / 8)
    heights[tips] = np.maximum(heights[tips], ground.at(around).max(axis=(1, 2)))
    return np.asarray(heights + lift)


def highest_below(ceiling: Floats, links: tuple[Ints, Ints], rises: Floats) -> Floats:
    """The highest values under `ceiling` that differ by at most `rises` along `links`: a shortest-path problem."""
    count = len(ceiling)
    floor = ceiling.min() - 1
    tails = np.r_[links[0], links[1], np.full(count, count)]
    heads = np.r_[links[1], links[0], np.arange(count)]
    costs = coo_matrix((np.r_[rises, rises, ceiling - floor], (tails, heads)), (count + 1, count + 1))
    return np.asarray(dijkstra(costs.tocsr(), indices=count)[:count] + floor)

"""Finding the street that shows a city best.

Stretches of all the streets are scored for what they show. The best of them are then scored with each possible sun.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, dot, expand, heading, left_of, norm, unit, with_height
from ..design import Design
from ..geometry.grid import Grid, rasterize
from ..geometry.ragged import Rings
from ..roads.network import Roads
from ..roads.spans import Structure
from ..streets.arms import ends_of, per_arm, streets_of

# The stretches of street that are judged, and walked.
STRETCH_LENGTH = 96.0  # metres, where the street is long enough
STRETCH_SPACING = 40.0  # metres from the start of one to that of the next
POINTS = 12  # along each
AIM_POINT = 4  # the one that a camera at the first is aimed at
SHORTLIST = 150  # how many stretches are tried with the suns

# Metres.
EYE_HEIGHT = 1.7
NEAREST_LANDMARK = 90
LANDMARK_REACH = 450.0
FRONTAGE = 5  # behind the pavement, where buildings and terraces are looked for
SET_BACK_FRONTAGE = 10  # and buildings again
LOWEST_WALL = 2  # above the road; anything lower neither lines a street nor shades it
SHADOW_DISTANCES = (7, 14, 24, 40, 70, 120, 200, 300)  # towards the sun, where roofs are looked for
WIDE_STREET = 18  # one that is wider may have a median
NO_TERRACE = -1e4  # the level of the land between lots

# A stretch earns no more for having more than this.
ENOUGH_LINED = 0.6  # the share of its emptier side that is built on
ENOUGH_TYPICAL_LOTS = 4
ENOUGH_VISTA = 0.4  # a landmark's height over its distance
ENOUGH_WIDTH = 17  # metres
WORST_TERRACE = 4  # metres; and it loses no more for a higher one

SUN_SLOPE = np.tan(np.radians(28))
SUN_BEHIND = -0.85  # the best cosine between the walk and the way to the sun, which is then over one shoulder
MOST_EXPOSURE = 1.7  # stops
CANYON_EXPOSURE = 0.3  # stops, for a street whose walls are as high as it is wide
SHADE_EXPOSURE = 0.6  # stops more, if that street is all in the shade

# What each merit adds to the score of a stretch, and what each fault takes from it.
LINED_WEIGHT = 5.0
TYPICAL_LOTS_WEIGHT = 2.5
VISTA_WEIGHT = 4.0
LENGTH_WEIGHT = 1.0
WIDTH_WEIGHT = 1.6
INWARD_WEIGHT = 0.5
REMOTENESS_PENALTY = 4.0
TERRACE_PENALTY = 0.7
SLOPE_PENALTY = 10
BEND_PENALTY = 3.0
TUNNEL_PENALTY = 20
SHADE_PENALTY = 3.5
MISPLACED_SUN_PENALTY = 2.2


class Walk(NamedTuple):
    """The path of a camera at eye level, and the light that suits it."""

    points: Floats  # (points, 3)
    sun_azimuth: float  # towards the sun, in radians anticlockwise from east
    exposure: float  # in stops, to make up for the shade


class _Stretches(NamedTuple):
    """Pieces of the streets, each in one direction, that might be walked."""

    streets: Ints  # (stretches,)
    points: Floats  # (stretches, POINTS, 3): on the middle of the roadway, in the order of walking
    lengths: Floats  # (stretches,): metres
    in_tunnel: Bools  # (stretches,): whether any point is
    ahead: Floats  # (stretches, 2): the unit vector from the first point to the AIM_POINT
    lefts: Floats  # (stretches, POINTS, 2): the unit vector to the left at each point

    @property
    def places(self) -> Floats:
        """The points in plan, (stretches, POINTS, 2)."""
        return self.points[..., :2]

    @property
    def levels(self) -> Floats:
        """The points' heights, (stretches, POINTS)."""
        return self.points[..., 2]


def best_walk(design: Design, sun_azimuths: Floats) -> Walk:
    """Along a level street that is built on both sides and leads to something tall.

    Its sun is the one of `sun_azimuths`, (suns,), that lights it best.
    """
    graph = design.roads.graph
    roofs = _roof_heights(design)
    stretches = _stretches(design.roads)
    walls = np.maximum(
        _heights_beside(design.roads, stretches, roofs, FRONTAGE),
        _heights_beside(design.roads, stretches, roofs, SET_BACK_FRONTAGE),
    ).clip(0)
    scores = _scores(design, stretches, roofs, walls)
    shortlist = np.argsort(-scores, kind="stable")[:SHORTLIST]

    # These are (suns, shortlist).
    sunward = heading(sun_azimuths)
    shade = _shaded_shares(stretches.points[shortlist], sunward, roofs)
    sun_misplacement = np.abs(dot(stretches.ahead[shortlist], sunward[:, None]) - SUN_BEHIND)
    lit_scores = scores[shortlist] - SHADE_PENALTY * shade - MISPLACED_SUN_PENALTY * sun_misplacement
    sun, rank = np.unravel_index(lit_scores.argmax(), lit_scores.shape)
    chosen = shortlist[rank]
    street = stretches.streets[chosen]

    # The walk is in a right-hand lane, clear of a median's trees and of parked cars.
    width = graph.widths[street]
    share_to_right = 0.24 if width > WIDE_STREET else 0.1
    points = stretches.points[chosen] + with_height(stretches.lefts[chosen] * -width * share_to_right, EYE_HEIGHT)

    # A street is darker the higher its walls are for its width, and more so in the shade.
    canyon_ratio = walls[:, chosen].mean() / (2 * graph.reaches[street])
    exposure = np.clip(canyon_ratio * (CANYON_EXPOSURE + SHADE_EXPOSURE * shade[sun, rank]), 0, MOST_EXPOSURE)
    return Walk(points, float(sun_azimuths[sun]), float(exposure))


def _stretches(roads: Roads) -> _Stretches:
    """Stretches that start at even steps out along every arm, so that each street is tried in both directions."""
    roadways = roads.roadways
    # An arm has one at least. Any others have room for half their length or more.
    counts = np.maximum(1, (roadways.lengths - STRETCH_LENGTH / 2) // STRETCH_SPACING).astype(int)
    arms, numbers = expand(per_arm(counts))
    streets = streets_of(arms)
    starts = numbers * STRETCH_SPACING + 1
    lengths = np.minimum(roadways.lengths[streets] - starts, STRETCH_LENGTH).clip(1)

    distances = starts[:, None] + lengths[:, None] * np.linspace(0, 1, POINTS)  # out along the arm
    stations = np.where(ends_of(arms)[:, None], roadways.lengths[streets, None] - distances, distances).ravel().clip(0)
    point_streets = streets.repeat(POINTS)
    points = roadways.at(point_streets, stations).reshape(-1, POINTS, 3)
    structures = roads.structures[roadways.point_before(point_streets, stations)].reshape(-1, POINTS)
    places = points[..., :2]
    return _Stretches(
        streets=streets,
        points=points,
        lengths=lengths,
        in_tunnel=(structures == Structure.TUNNEL).any(axis=1),
        ahead=unit(places[:, AIM_POINT] - places[:, 0]),
        lefts=left_of(unit(np.gradient(places, axis=1))),
    )


def _scores(design: Design, stretches: _Stretches, roofs: Grid, walls: Floats) -> Floats:
    """How well each stretch shows the city, whatever the light: (stretches,), as a weighted sum of merits and faults.

    `walls` is (2, stretches, POINTS): the height of the buildings above the road, on its right and on its left.
    """
    centre = np.array(design.land.centre)
    starts = stretches.places[:, 0]
    ends = stretches.places[:, -1]

    lined_shares = (walls > LOWEST_WALL).mean(axis=2).min(axis=0)  # of the emptier side
    typical_lots = _typical_lot_counts(design)[stretches.streets]
    vistas = _vistas(stretches, roofs)
    widths = design.roads.graph.widths[stretches.streets]
    towards_centre = dot(stretches.ahead, unit(centre - starts))

    from_centre = norm(starts - centre)
    terraces = _heights_beside(design.roads, stretches, _lot_levels(design, roofs.axis), FRONTAGE)
    foreground_terraces = terraces[..., : AIM_POINT + 1].max(axis=(0, 2))  # their blank walls would fill the view
    climbs = np.abs(stretches.levels[:, -1] - stretches.levels[:, 0])
    bends = 1 - dot(stretches.ahead, unit(ends - starts))

    return np.asarray(
        LINED_WEIGHT * np.minimum(lined_shares, ENOUGH_LINED) / ENOUGH_LINED
        + TYPICAL_LOTS_WEIGHT * np.minimum(typical_lots, ENOUGH_TYPICAL_LOTS) / ENOUGH_TYPICAL_LOTS
        + VISTA_WEIGHT * vistas.clip(0, ENOUGH_VISTA)
        + LENGTH_WEIGHT * stretches.lengths / STRETCH_LENGTH
        + WIDTH_WEIGHT * np.minimum(widths / ENOUGH_WIDTH, 1)
        + INWARD_WEIGHT * towards_centre
        - REMOTENESS_PENALTY * from_centre / design.settings.size
        - TERRACE_PENALTY * foreground_terraces.clip(0, WORST_TERRACE)
        - SLOPE_PENALTY * climbs / stretches.lengths
        - BEND_PENALTY * bends
        - TUNNEL_PENALTY * stretches.in_tunnel
    )


def _heights_beside(roads: Roads, stretches: _Stretches, heights: Grid, behind_pavement: float) -> Floats:
    """`heights` above the road, so many metres behind its right and its left pavement: (2, stretches, POINTS)."""
    to_left = (roads.graph.reaches[stretches.streets] + behind_pavement)[:, None, None] * stretches.lefts
    right = heights.at(stretches.places - to_left) - stretches.levels
    left = heights.at(stretches.places + to_left) - stretches.levels
    return np.stack([right, left])


def _vistas(stretches: _Stretches, roofs: Grid) -> Floats:
    """How high the roofs straight ahead of each stretch loom, (stretches,): the greatest height over distance."""
    distances = np.linspace(NEAREST_LANDMARK, LANDMARK_REACH, POINTS)
    places_ahead = stretches.places[:, :1] + stretches.ahead[:, None] * distances[:, None]
    # There are as many distances as points, and each roof is measured from the level of the point with its number.
    slopes = (roofs.at(places_ahead) - stretches.levels) / distances
    return np.asarray(slopes.max(axis=1))


def _shaded_shares(points: Floats, sunward: Floats, roofs: Grid) -> Floats:
    """The share of each stretch that the roofs shade from each sun, (suns, stretches).

    `points` is (stretches, POINTS, 3). `sunward` is (suns, 2): the unit vector in plan towards each sun.
    """
    is_shaded = np.zeros((len(sunward), len(points), POINTS), bool)
    for distance in SHADOW_DISTANCES:
        above_road = roofs.at(points[..., :2] + sunward[:, None, None] * distance) - points[..., 2]
        is_shaded |= above_road > LOWEST_WALL + distance * SUN_SLOPE
    return np.asarray(is_shaded.mean(axis=2))


def _typical_lot_counts(design: Design) -> Ints:
    """How many lots of the typical use front each street, (streets,).

    That is the use whose buildings cover most ground: a suburb is best shown by its houses, not by its few shops.
    """
    model = design.buildings
    uses = design.zoning.uses
    use_names, use_of_lot = np.unique(np.r_[uses, [""]], return_inverse=True)  # the blank is for a city with no lots
    built_areas = np.bincount(
        use_of_lot[model.footprint_lots], weights=shapely.area(model.footprints), minlength=len(use_names)
    )
    is_typical = uses == use_names[built_areas.argmax()]
    outlines = design.lots.outlines
    main_streets = outlines.labels[outlines.starts]
    return np.bincount(main_streets[is_typical & (main_streets >= 0)], minlength=len(design.roads.graph))


def _roof_heights(design: Design) -> Grid:
    """The z of the roofs on the land's finest grid, and 0 where there are none."""
    model = design.buildings
    axis = design.ground.heights[0].axis
    outlines, buildings = Rings.from_shapely(model.footprints)
    tops = model.heights + design.lots.levels[model.footprint_lots]
    by_outline = np.r_[tops[buildings], 0]  # a node in no outline has the index -1
    return Grid(axis, by_outline[rasterize(outlines, axis)])


def _lot_levels(design: Design, axis: Floats) -> Grid:
    """The level of the lot at each node of a grid with `axis`, (rows,), or else NO_TERRACE."""
    by_lot = np.r_[design.lots.levels, NO_TERRACE]  # a node in no lot has the index -1
    return Grid(axis, by_lot[rasterize(design.lots.outlines, axis)])

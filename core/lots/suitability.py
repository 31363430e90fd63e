"""Which blocks and lots can be built on. Their outlines are rings in space, whose labels are streets."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Ints, norm, smoothstep
from ..geometry.ragged import Rings
from ..geometry.squares import Boxes, boxes_by
from ..landuse.planning import LandUse
from ..settings import LotSettings
from ..streets.arms import per_arm
from ..streets.graph import StreetClass, StreetGraph
from ..terrain.landscape import Terrain
from .outlines import edge_lengths
from .splitting import frontages

# Metres.
OBSTACLE_CLEARANCE = 1  # from the middle of an outline
WATERFRONT = 40  # the depth of the shore that roadside lots leave free
NARROWEST_LOT = 7.0
FARTHEST_KERB = 13.5  # from a lot to the roadway of a street
RIM_MARGIN = 3  # a lot this near the rim of a junction may be one that faces it
STUB_MARGIN = 0.3  # that lots keep from a wide street's way into its junction
STUB_SEARCH = 50  # a lot with no corner this near a junction is not tested against that way

# Shares of the usual frontage.
LEAST_FRONTAGE = 0.35
LEAST_WIDTH = 0.55  # where that is less than NARROWEST_LOT

# Roadside lots thin out between these two values of `LandUse.outskirts`, until this share of them is vacant.
THINNING_FROM = 0.9
THINNING_TO = 1.08
MOST_VACANT = 0.75

OUTER_BEND = np.pi + 0.3  # radians between two arms, past which a street is taken to turn away


def is_unfit(rings: Rings, boxes: Boxes, terrain: Terrain, land: LandUse) -> Bools:
    """Which outlines, (rings,), touch water or an obstruction, or have their middle on steep land."""
    to_obstacle = land.obstacle_distance.at(boxes.centres())
    unfit = to_obstacle < OBSTACLE_CLEARANCE
    # Only the outlines that could reach an obstacle are tested exactly.
    near = np.flatnonzero(to_obstacle < norm(boxes.high - boxes.low) / 2 + 2 * land.ground.cell)
    barriers = np.concatenate([terrain.water, land.obstructions])
    _, touching = shapely.STRtree(rings.take(near).to_shapely()).query(barriers, "intersects")
    unfit[near[touching]] = True
    return unfit


def is_settled(lots: Rings, land: LandUse, key: np.uint64) -> Bools:
    """Which roadside lots, (lots,), are taken: fewer the further out they are, and none on a waterfront."""
    boxes = Boxes.round(lots)
    centres = boxes.centres()
    vacancy = MOST_VACANT * smoothstep(THINNING_FROM, THINNING_TO, land.outskirts.at(centres))
    is_taken = keyed.uniform(keyed.place_keys(key, centres), "taken") >= vacancy
    is_in_square = np.maximum(-boxes.low, boxes.high).max(axis=1) < land.size / 2
    return is_in_square & is_taken & (land.shore_distance.at(centres) > WATERFRONT)


def is_scrap(lots: Rings, settings: LotSettings) -> Bools:
    """Which lots, (lots,), have too little street, or are too narrow, for a building."""
    perimeters = lots.reduce(np.add, edge_lengths(lots))
    widths = 4 * lots.areas / perimeters  # exact for a square
    lacks_street = frontages(lots) < LEAST_FRONTAGE * settings.frontage
    return lacks_street | (widths < min(NARROWEST_LOT, LEAST_WIDTH * settings.frontage))


def is_far_from_streets(lots: Rings, boxes: Boxes, graph: StreetGraph) -> Bools:
    """Which lots, (lots,), face only the rim of a large circle, or the cap of a wide dead end or bend."""
    circle_radii = graph.arm_circles + per_arm(graph.pavements)
    cap_radii = np.where(graph.arm_degrees < 3, per_arm(graph.reaches), 0)
    rim_radii = np.maximum(circle_radii, cap_radii)
    arms = np.flatnonzero(rim_radii > FARTHEST_KERB)
    is_far = np.zeros(len(lots), bool)
    if not len(arms):
        return is_far

    near = boxes_by(boxes, Boxes.about(graph.arm_places[arms], rim_radii[arms] + RIM_MARGIN))
    polygons = lots.take(near).to_shapely()
    junctions = shapely.points(graph.arm_places[arms])
    _, on_rim = shapely.STRtree(polygons).query(junctions, "dwithin", rim_radii[arms] + RIM_MARGIN)
    on_rim = np.unique(on_rim)
    streets = np.flatnonzero(np.isin(graph.ends, graph.arm_junctions[arms]).any(axis=1))
    roadways = shapely.buffer(graph.lines.take(streets).to_shapely(), graph.widths[streets] / 2, cap_style="flat")
    near_roadway, _ = shapely.STRtree(roadways).query(polygons[on_rim], "dwithin", FARTHEST_KERB)
    is_far[near[np.delete(on_rim, near_roadway)]] = True
    return is_far


def is_before_wide_street(lots: Rings, boxes: Boxes, graph: StreetGraph) -> Bools:
    """Which lots, (lots,), a wide street would cut if it ran at full width to the middle of its junction."""
    arms = _narrowing_arms(graph)
    is_cut = np.zeros(len(lots), bool)
    if not len(arms):
        return is_cut

    junctions = graph.arm_places[arms]
    mouths = graph.along_arms(graph.trims)[arms]
    stubs = shapely.linestrings(np.stack([junctions, mouths], axis=1))
    half_widths = per_arm(graph.widths)[arms] / 2 + STUB_MARGIN
    strips = shapely.buffer(stubs, half_widths, cap_style="flat")
    near = boxes_by(boxes, Boxes.about(junctions, half_widths).including(Boxes.about(mouths, half_widths)))
    candidates = lots.take(near)
    distances, _ = cKDTree(junctions).query(candidates.points[:, :2], distance_upper_bound=STUB_SEARCH)
    near = near[np.unique(candidates.run[distances < STUB_SEARCH])]
    _, touching = shapely.STRtree(lots.take(near).to_shapely()).query(strips, "intersects")
    is_cut[near[touching]] = True
    return is_cut


def _narrowing_arms(graph: StreetGraph) -> Ints:
    """The arms, (found,), whose roadway is wider than another arm at their junction is with its pavements.

    Those are left out where a street of the same class goes on, as its own pavement keeps the lots away.
    """
    junctions = graph.arm_junctions
    least_reaches = np.full(graph.ends.max() + 1, np.inf)
    np.minimum.at(least_reaches, junctions, per_arm(graph.reaches))
    is_wide = per_arm(graph.widths) / 2 > least_reaches[junctions]

    # One number for each pair of a junction and a class.
    pairs = junctions * len(StreetClass) + per_arm(graph.classes)
    _, pair, arms_in_pair = np.unique(pairs, return_inverse=True, return_counts=True)
    is_alone_in_class = arms_in_pair[pair] == 1
    return np.flatnonzero(is_wide & (is_alone_in_class | (graph.arm_gaps > OUTER_BEND)))

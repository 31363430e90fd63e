"""The lot stage: the town's land as level lots that know their street, and the parks between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, best_in_group, expand, left_of, norm, smoothstep, unit
from ..geometry.grid import Grid, rasterize
from ..geometry.ragged import Rings
from ..inputs.paint import UNPAINTED, Painting
from ..landuse.planning import SPARSEST, LandUse
from ..roads.network import Roads
from ..settings import DistrictSettings, LotSettings
from ..streets.graph import StreetGraph
from ..terrain.landscape import Terrain
from .districts import ORDINARY, District, block_districts, street_districts
from .splitting import frontages
from .subdivision import LARGEST_HALVED, subdivide

NARROWEST_LOT = 7.0
LONGEST_LOOP = 12  # points
FARTHEST_KERB = 13.5
TOUCHING = 1.0
HIGHEST_STEPS = 2.5
DEEPEST_CUT = 9.0  # metres between a lot's level and the land, past which the lot is left wild


class Footprinted(NamedTuple):
    """The lots that are footprints from a map. All but `sources` are by footprint."""

    sources: Ints  # the footprint of each lot, or -1
    outlines: Rings  # as the rules get them, with sides for labels
    attributes: Mapping[str, Floats]  # for the rules
    uses: Floats
    heights: Floats
    ids: list[str]


@dataclass(frozen=True, eq=False)
class Lots:
    """Each outline starts with its main street edge. Labels are streets; street edges have the pavement's height."""

    outlines: Rings
    levels: Floats  # the highest pavement along each lot, so that no wall is buried
    keys: Keys
    districts: Ints
    is_open: Bools  # not to be built on: a small park, a scrap of land, or a garden with no street
    blocks: Rings
    parks: Rings  # whole blocks, which keep the land's own slopes
    wild: Rings  # lots that water, steep land or an obstruction reaches into, or where nobody lives
    real: Footprinted | None = None

    def __len__(self) -> int:
        return len(self.outlines)

    @property
    def is_real(self) -> Bools:
        return self.real.sources >= 0 if self.real else np.zeros(len(self), bool)

    def neighbours(self, outlines: Rings) -> Ints:
        """For each edge of these outlines, which are the lots' own or simpler: the lot across it, or -1."""
        inner = np.flatnonzero(outlines.labels < 0)
        beyond = (outlines.points + outlines.edges / 2)[inner, :2] - left_of(unit(outlines.edges[inner, :2])) * TOUCHING
        edge, lot = shapely.STRtree(self.outlines.to_shapely()).query(shapely.points(beyond), "within")
        neighbours = np.full(len(outlines.points), -1)
        neighbours[inner[edge]] = lot
        return np.where(neighbours == outlines.run, -1, neighbours)


def no_lots() -> Lots:
    none = np.empty(0, int)
    nothing = Rings.unlabelled(np.empty((0, 3)), none)
    return Lots(nothing, np.empty(0), none.astype(np.uint64), none, none > 0, nothing, nothing, nothing)


def make_lots(
    seed: int,
    terrain: Terrain,
    land: LandUse,
    roads: Roads,
    settings: LotSettings,
    shares: DistrictSettings,
    paint: Painting | None = None,
) -> Lots:
    key = keyed.key_of(seed, "lots")
    edges = _valid(roads.land_edges())
    blocks = edges.take(edges.areas > 0)
    by_street = street_districts(key, land, roads.graph, shares)
    is_whole = (edges.areas > 0) & (edges.reduce(np.minimum, edges.labels) >= 0)
    is_whole[edges.areas > 0] &= ~_unfit(blocks, terrain, land)
    allotted = np.full(len(edges), ORDINARY)
    is_usable = (is_whole & (land.population.at(edges.centres()) > SPARSEST) & (edges.areas < LARGEST_HALVED))[
        edges.areas > 0
    ]
    allotted[edges.areas > 0] = block_districts(key, land, blocks, is_usable, shares)
    if paint:
        # A hall, a church, works or a park take the whole block whose middle is painted.
        by_street = _painted(paint, roads.graph.middles(), by_street, District.SMALL_RESIDENTIAL)
        allotted = _painted(paint, edges.centres(), allotted, District.PARK)
        allotted[(allotted <= District.SMALL_RESIDENTIAL) | ~is_whole | (edges.areas > LARGEST_HALVED)] = ORDINARY
    is_park = allotted == District.PARK
    is_housing = edges.reduce(np.add, (by_street[edges.labels] == District.SMALL_RESIDENTIAL) * 1) > edges.counts / 2

    allotted = allotted[~is_park]
    cut = subdivide(key, edges.take(~is_park), allotted, is_housing[~is_park], is_whole[~is_park], land, settings)
    settled = ~cut.is_roadside | _settled(cut.lots, land, key)
    outlines = _street_edge_first(cut.lots.take(settled), roads.graph.widths)
    districts = allotted[cut.rings[settled]]
    fronts = outlines.labels[outlines.starts]
    districts = np.select([districts != ORDINARY, fronts >= 0], [districts, by_street[fronts]], District.PARK)
    if paint:
        ordinary = districts <= District.SMALL_RESIDENTIAL
        districts[ordinary] = _painted(paint, outlines.centres(), districts, District.PARK)[ordinary]

    levels = _levels(outlines, land)
    wild = _unfit(outlines, terrain, land)
    # Main roads run on through empty land, and enclose blocks there.
    wild |= land.population.at(outlines.centres()) < SPARSEST / 2
    if terrain.draping:
        # The artist's ground cannot be dug, so a lot rises over it, as far as steps can climb.
        lift = (_summits(outlines, terrain.draping.ceiling) + 0.05 - levels).clip(0)
        levels = levels + lift
        wild = wild | (lift > HIGHEST_STEPS)
    misfit = np.abs(land.ground.at(outlines.points) - levels[outlines.run])
    wild |= outlines.reduce(np.maximum, misfit) > DEEPEST_CUT
    kept = outlines.take(~wild)

    keys = keyed.place_keys(key, kept.centres())
    width = 4 * kept.areas / kept.reduce(np.add, norm(kept.edges[:, :2]))
    is_open = (
        (frontages(kept) < 0.35 * settings.frontage)
        | (width < min(NARROWEST_LOT, 0.55 * settings.frontage))
        | (keyed.uniform(keys, "open") < shares.green * 0.2)
    )
    is_open |= _far_from_streets(kept, roads.graph) | _before_wide_streets(kept, roads.graph)
    return Lots(kept, levels[~wild], keys, districts[~wild], is_open, blocks, edges.take(is_park), outlines.take(wild))


def _painted(paint: Painting, places: Floats, districts: Ints, last: District) -> Ints:
    kinds = paint.kinds(places, "districts")
    return np.where((kinds != UNPAINTED) & (kinds <= last), kinds, districts)


def _far_from_streets(lots: Rings, graph: StreetGraph) -> Bools:
    """The lots that face only the rim of a large circle, or the cap of a wide dead end."""
    rims = np.maximum(graph.arm_circles + graph.pavements.repeat(2), graph.reaches.repeat(2) * (graph.arm_degrees < 3))
    arms = np.flatnonzero(rims > FARTHEST_KERB)
    found = np.zeros(len(lots), bool)
    if len(arms):
        polygons = lots.to_shapely()
        near = np.unique(
            shapely.STRtree(polygons).query(shapely.points(graph.arm_places[arms]), "dwithin", rims[arms] + 3)[1]
        )
        streets = np.flatnonzero(np.isin(graph.ends, graph.arm_junctions[arms]).any(axis=1))
        roadways = shapely.buffer(graph.lines.take(streets).to_shapely(), graph.widths[streets] / 2, cap_style="flat")
        found[np.delete(near, shapely.STRtree(roadways).query(polygons[near], "dwithin", FARTHEST_KERB)[0])] = True
    return found


def _before_wide_streets(lots: Rings, graph: StreetGraph) -> Bools:
    """The lots that a wide street would cut if it ran at full width to the middle of its junction."""
    narrowest = np.full(graph.ends.max() + 1, np.inf)
    halves = graph.widths.repeat(2) / 2
    np.minimum.at(narrowest, graph.arm_junctions, graph.reaches.repeat(2))
    # Where a street as wide goes on, its own pavement keeps the lots away.
    _, kind, alike = np.unique(
        graph.arm_junctions * 4 + graph.classes.repeat(2), return_inverse=True, return_counts=True
    )
    arms = np.flatnonzero(
        (halves > narrowest[graph.arm_junctions]) & ((alike[kind] == 1) | (graph.arm_gaps > np.pi + 0.3))
    )
    found = np.zeros(len(lots), bool)
    if len(arms):
        stubs = shapely.linestrings(np.stack([graph.arm_places[arms], graph.along_arms(graph.trims)[arms]], axis=1))
        near = np.unique(
            lots.run[cKDTree(graph.arm_places[arms]).query(lots.points[:, :2], distance_upper_bound=50)[0] < 50]
        )
        cut = shapely.STRtree(lots.take(near).to_shapely()).query(
            shapely.buffer(stubs, halves[arms] + 0.3, cap_style="flat"), "intersects"
        )
        found[near[cut[1]]] = True
    return found


def _summits(lots: Rings, heights: Grid) -> Floats:
    summits = lots.reduce(np.maximum, np.maximum(*(heights.at(lots.points + lots.edges * way) for way in (0, 0.5))))
    lot = rasterize(lots, heights.axis)
    np.maximum.at(summits, lot[lot >= 0], heights.values[lot >= 0])
    return summits


def _valid(rings: Rings) -> Rings:
    """With the small loops cut out that pavements make at a sharp corner. A block pinched worse than that is lost."""
    rings = rings.take(rings.counts >= 3)
    is_crossed = ~shapely.is_valid(rings.to_shapely())
    if not is_crossed.any():
        return rings
    crossed = rings.take(is_crossed)
    sides = shapely.linestrings(np.stack([crossed.points, crossed.points[crossed.next_vertex]], axis=1)[..., :2])
    one, other = shapely.STRtree(sides).query(sides, "intersects")
    counts = crossed.counts[crossed.run[one]]
    between = (other - one) % counts
    looped = (
        (crossed.run[one] == crossed.run[other]) & (between > 1) & (between <= np.minimum(LONGEST_LOOP, counts // 2))
    )
    loop, step = expand(between[looped])
    first = crossed.starts[crossed.run[one[looped]]][loop]
    keep = np.ones(len(crossed.points), bool)
    keep[first + (one[looped][loop] - first + 1 + step) % counts[looped][loop]] = False
    mended = crossed.only_points(keep)
    mended = mended.take(mended.counts >= 3)
    return Rings.join(
        [rings.take(~is_crossed), mended.take(shapely.is_valid(mended.to_shapely()) | (mended.areas < 0))]
    )


def _settled(lots: Rings, land: LandUse, key: np.uint64) -> Bools:
    """Which roadside lots are taken: fewer the further out they are, and none that would block a waterfront."""
    centres = lots.centres()
    vacancy = 0.75 * smoothstep(0.9, 1.08, land.outskirts.at(centres))
    inside = lots.reduce(np.maximum, np.abs(lots.points[:, :2]).max(axis=1)) < land.size / 2
    taken = keyed.uniform(keyed.place_keys(key, centres), "taken") >= vacancy
    return np.asarray(inside & taken & (land.shore_distance.at(centres) > 40))


def _unfit(rings: Rings, terrain: Terrain, land: LandUse) -> Bools:
    """Which outlines touch water or an obstruction, or lie on steep land."""
    unfit = land.obstacle_distance.at(rings.centres()) < 1
    low, high = rings.bounds()
    near = np.flatnonzero(land.obstacle_distance.at(rings.centres()) < norm(high - low) / 2 + 2 * land.ground.cell)
    polygons = rings.take(near).to_shapely()
    barriers = np.concatenate([terrain.water, land.obstructions])
    unfit[near[shapely.STRtree(polygons).query(barriers, "intersects")[1]]] = True
    return np.asarray(unfit)


def _street_edge_first(lots: Rings, widths: Floats) -> Rings:
    """Start each outline at a long edge of its main street: the one with most frontage, a wide one counting more."""
    lengths = norm(lots.edges[:, :2])
    _, stretch = np.unique(lots.run * (len(widths) + 1) + lots.labels + 1, return_inverse=True)
    importance = np.bincount(stretch, lengths)[stretch] * np.where(lots.labels >= 0, widths[lots.labels], 0)
    return lots.starting_at(best_in_group(lots.run, importance.round(4) + lengths.round(4) * 1e-3))


def _levels(lots: Rings, land: LandUse) -> Floats:
    on_street: Ints = (lots.labels >= 0) | (lots.labels[lots.previous_vertex] >= 0)
    highest = lots.reduce(np.maximum, np.where(on_street, lots.points[:, 2], -np.inf))
    return np.where(np.isfinite(highest), highest, land.ground.at(lots.centres()) + 0.3)

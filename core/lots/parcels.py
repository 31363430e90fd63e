"""The lot stage: the town's land as level lots that know their street, and the parks between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, left_of, unit
from ..base.stages import StepMemory, remembers
from ..geometry.content import indices_of, row_keys, run_keys, snapped
from ..geometry.grid import Grid, rasterize
from ..geometry.locating import rings_holding
from ..geometry.ragged import Rings
from ..geometry.squares import Boxes, Squares, boxes_by
from ..inputs.paint import UNPAINTED, Painting
from ..landuse.planning import LandUse
from ..landuse.population import SPARSEST
from ..roads.network import Roads
from ..settings import DistrictSettings, LotSettings
from ..terrain.landscape import Terrain
from .districts import LAST_STREET_DISTRICT, ORDINARY, District, block_districts, street_districts
from .outlines import main_street_first, without_loops
from .stretches import SQUARE
from .subdivision import LARGEST_HALVED, subdivide
from .suitability import is_before_wide_street, is_far_from_streets, is_scrap, is_settled, is_unfit

# Metres.
TOUCHING = 1.0  # a lot this far beyond an edge is the neighbour across it
GARDEN_HEIGHT = 0.3  # above the ground, of a lot with no street
ABOVE_MESH = 0.05  # of a lot over the artist's own ground
HIGHEST_STEPS = 2.5  # from the pavement up to such a lot
DEEPEST_CUT = 9.0  # between a lot's level and the land, past which the lot is left wild

POCKET_PARKS = 0.2  # the chance that a lot is left open, against the town's share of green


class MapFootprints(NamedTuple):
    """The lots that are footprints from a map."""

    sources: Ints  # (lots,): the footprint of each lot, or -1
    outlines: Rings  # one for each footprint, as the rules get them, with sides for labels
    attributes: Mapping[str, Floats]  # for the rules: each (footprints,)
    uses: Floats  # (footprints,): the name of each one's use
    heights: Floats  # (footprints,): metres
    ids: list[str]  # one for each footprint


@dataclass(frozen=True, eq=False)
class Lots:
    """All rings are in space and labelled with streets, along which they have the pavement's height."""

    outlines: Rings  # one for each lot, starting with an edge on its main street
    levels: Floats  # (lots,): the height of the highest pavement along each lot, so that no wall is buried
    keys: Keys  # (lots,)
    districts: Ints  # (lots,): a `District`
    is_open: Bools  # (lots,): not to be built on: a small park, a scrap of land, or a garden with no street
    blocks: Rings
    parks: Rings  # whole blocks, which keep the land's own slopes
    wild: Rings  # lots that water, steep land or an obstruction reaches into, or where nobody lives
    real: MapFootprints | None = None

    def __len__(self) -> int:
        return len(self.outlines)

    @property
    def is_real(self) -> Bools:
        """Which lots, (lots,), are footprints from a map."""
        return self.real.sources >= 0 if self.real else np.zeros(len(self), bool)

    @cached_property
    def outline_keys(self) -> Keys:
        """Of the content of each outline in plan, (lots,)."""
        return run_keys(self.outlines.counts, self.outlines.points[:, :2])

    @cached_property
    def bounds(self) -> Boxes:
        return Boxes.round(self.outlines)

    @cached_property
    def centres(self) -> Floats:
        """The middle of each lot's bounds, (lots, 2)."""
        return self.bounds.centres()

    @cached_property
    def traits(self) -> Floats:
        """Figures that tell a lot from another in the same place, (lots, 9)."""
        outlines = self.outlines
        first_points = outlines.points[outlines.starts]
        sums = outlines.reduce(np.add, outlines.points)
        return np.asarray(np.c_[first_points, sums, self.levels, self.districts, self.is_open])

    @cached_property
    def boxes(self) -> Boxes:
        """The bounds as keys see them."""
        return Boxes(snapped(self.bounds.low), snapped(self.bounds.high))

    def neighbours(self, outlines: Rings, memory: StepMemory | None = None) -> Ints:
        """The lot across each edge of `outlines`, or -1: (points,). They are the lots' own, or simpler ones.

        With the `memory` of a step, they are looked for only near the lots that have changed since its last run.
        """
        off_street = np.flatnonzero(outlines.labels < 0)
        edges = outlines.edges.take(off_street, axis=0)[:, :2]
        middles = outlines.points.take(off_street, axis=0)[:, :2] + edges / 2
        beyond = middles - left_of(unit(edges)) * TOUCHING
        neighbours = np.full(len(outlines.points), -1)
        neighbours[off_street] = self._recalled_at(beyond, memory) if memory else rings_holding(self.outlines, beyond)
        return np.where(neighbours == outlines.run, -1, neighbours)

    def _recalled_at(self, places: Floats, memory: StepMemory) -> Ints:
        """The lot at each of `places`, (places, 2), or -1: (places,). It is remembered by the key of its outline."""
        squares = Squares.covering(np.abs(places).max(initial=0), SQUARE)
        keys = np.r_[self.outline_keys, np.zeros(1, np.uint64)]  # the last is for no lot

        def find(new: Ints) -> Keys:
            """From (new places,) to (new places,)."""
            near = boxes_by(self.boxes, Boxes.about(places[new], TOUCHING))
            return np.asarray(keys[np.r_[near, -1][rings_holding(self.outlines.take(near), places[new])]])

        surroundings = squares.keys_of(self.boxes, self.outline_keys).take(squares.numbers(places))
        lots = indices_of(memory.rows("neighbours", row_keys(places, surroundings), find), keys)
        return np.where(lots < len(self), lots, -1)


def no_lots() -> Lots:
    no_rings = Rings.unlabelled(np.empty((0, 3)), np.empty(0, int))
    return Lots(
        outlines=no_rings,
        levels=np.empty(0),
        keys=np.empty(0, np.uint64),
        districts=np.empty(0, int),
        is_open=np.empty(0, bool),
        blocks=no_rings,
        parks=no_rings,
        wild=no_rings,
    )


@remembers
def make_lots(
    seed: int,
    terrain: Terrain,
    land: LandUse,
    roads: Roads,
    settings: LotSettings,
    shares: DistrictSettings,
    paint: Painting | None = None,
    memory: StepMemory | None = None,
) -> Lots:
    """Give the blocks and the streets their districts, cut the land into lots, and level those that can be used.

    The array work is done for the whole town, since its last digits decide ties, and so which lots a stored city has.
    What is slow is remembered, and done again only near a change: see medial.py, overlaps.py and courtyards.py.
    """
    memory = memory or StepMemory()
    key = keyed.key_of(seed, "lots")
    graph = roads.graph
    edges = without_loops(roads.land_edges(), memory)
    is_block = edges.areas > 0  # the other rings go round the town, or round streets that stand free in a block
    blocks = edges.take(is_block)
    # A whole block has streets all round, and nothing in the way.
    is_whole = is_block & (edges.reduce(np.minimum, edges.labels) >= 0)
    is_whole[is_block] &= ~is_unfit(blocks, Boxes.round(blocks), terrain, land)

    by_street = street_districts(key, land, graph, shares)
    by_ring = _ring_districts(key, land, edges, is_whole, shares, paint)
    if paint:
        by_street = _painted(paint, graph.middles(), by_street, up_to=LAST_STREET_DISTRICT)
    is_park = by_ring == District.PARK
    is_housing = _is_mostly_houses(edges, by_street)

    to_cut = ~is_park
    cut = subdivide(
        key, edges.take(to_cut), by_ring[to_cut], is_housing[to_cut], is_whole[to_cut], land, settings, memory
    )
    is_taken = ~cut.is_roadside
    is_taken[cut.is_roadside] = is_settled(cut.lots.take(cut.is_roadside), land, key)
    outlines = main_street_first(cut.lots.take(is_taken), graph.widths)
    districts = _lot_districts(outlines, by_ring[to_cut][cut.rings[is_taken]], by_street, paint)

    levels, is_wild = _levelled(outlines, terrain, land)
    boxes = Boxes.round(outlines)
    is_wild |= is_unfit(outlines, boxes, terrain, land)
    # Main roads run on through empty land, and enclose blocks there.
    is_wild |= land.population.at(boxes.centres()) < SPARSEST / 2

    kept = outlines.take(~is_wild)
    boxes = boxes.take(np.flatnonzero(~is_wild))
    keys = keyed.place_keys(key, boxes.centres())
    is_pocket_park = keyed.uniform(keys, "open") < shares.green * POCKET_PARKS
    is_badly_placed = is_far_from_streets(kept, boxes, graph) | is_before_wide_street(kept, boxes, graph)
    return Lots(
        outlines=kept,
        levels=levels[~is_wild],
        keys=keys,
        districts=districts[~is_wild],
        is_open=is_pocket_park | is_scrap(kept, settings) | is_badly_placed,
        blocks=blocks,
        parks=edges.take(is_park),
        wild=outlines.take(is_wild),
    )


def _ring_districts(
    key: np.uint64, land: LandUse, edges: Rings, is_whole: Bools, shares: DistrictSettings, paint: Painting | None
) -> Ints:
    """The district that takes all the land of each ring of `edges`, or ORDINARY: (rings,).

    `is_whole` is (rings,): the blocks that have streets all round and nothing in the way. Only those are taken.
    """
    is_block = edges.areas > 0
    centres = Boxes.round(edges).centres()
    is_usable = is_whole & (land.population.at(centres) > SPARSEST) & (edges.areas < LARGEST_HALVED)
    districts = np.full(len(edges), ORDINARY)
    districts[is_block] = block_districts(key, land, edges.take(is_block), is_usable[is_block], shares)
    if paint:
        # A hall, a church, works or a park take the whole block whose middle is painted.
        districts = _painted(paint, centres, districts, up_to=District.PARK)
        districts[(districts <= LAST_STREET_DISTRICT) | ~is_whole | (edges.areas > LARGEST_HALVED)] = ORDINARY
    return districts


def _is_mostly_houses(edges: Rings, by_street: Ints) -> Bools:
    """Which rings, (rings,), have most of their edges on streets of houses. `by_street` is districts, (streets,)."""
    faces_houses = by_street[edges.labels] == District.SMALL_RESIDENTIAL
    return edges.reduce(np.add, faces_houses.astype(int)) > edges.counts / 2


def _lot_districts(lots: Rings, of_blocks: Ints, by_street: Ints, paint: Painting | None) -> Ints:
    """Each lot's district, (lots,): that of its block, or else that of its main street. With neither, it is a park.

    `of_blocks` is (lots,): the district that takes each one's whole block, or ORDINARY. `by_street` is (streets,).
    """
    main_streets = lots.labels[lots.starts]
    districts = np.select(
        [of_blocks != ORDINARY, main_streets >= 0], [of_blocks, by_street[main_streets]], District.PARK
    )
    if paint:
        goes_by_street = districts <= LAST_STREET_DISTRICT
        painted = _painted(paint, Boxes.round(lots).centres(), districts, up_to=District.PARK)
        districts[goes_by_street] = painted[goes_by_street]
    return districts


def _painted(paint: Painting, places: Floats, districts: Ints, up_to: District) -> Ints:
    """The `districts`, (places,), or the painted ones at `places`, (places, 2 or 3). None past `up_to` counts."""
    painted = paint.kinds(places, "districts")
    return np.where((painted != UNPAINTED) & (painted <= up_to), painted, districts)


def _levelled(lots: Rings, terrain: Terrain, land: LandUse) -> tuple[Floats, Bools]:
    """The height of each lot in metres, and whether that is too far from its street or the land: both (lots,)."""
    levels = _street_levels(lots, land)
    is_too_far = np.zeros(len(lots), bool)
    if terrain.draping:
        # The artist's ground cannot be dug, so a lot rises over it, as far as steps can climb.
        lifts = (_summits(lots, terrain.draping.ceiling) + ABOVE_MESH - levels).clip(0)
        levels = levels + lifts
        is_too_far |= lifts > HIGHEST_STEPS
    off_ground = np.abs(land.ground.at(lots.points) - lots.spread(levels))
    is_too_far |= lots.reduce(np.maximum, off_ground) > DEEPEST_CUT
    return levels, is_too_far


def _street_levels(lots: Rings, land: LandUse) -> Floats:
    """The height of the highest pavement along each lot, (lots,). A lot with no street lies just above the ground."""
    on_street = (lots.labels >= 0) | (lots.labels[lots.previous_vertex] >= 0)
    highest = lots.reduce(np.maximum, np.where(on_street, lots.points[:, 2], -np.inf))
    gardens = np.flatnonzero(np.isinf(highest))
    highest[gardens] = land.ground.at(Boxes.round(lots.take(gardens)).centres()) + GARDEN_HEIGHT
    return highest


def _summits(lots: Rings, heights: Grid) -> Floats:
    """The highest of `heights` in each lot, (lots,): at its corners, the middles of its edges, and the nodes inside."""
    at_corners = heights.at(lots.points)
    at_edge_middles = heights.at(lots.points + lots.edges * 0.5)
    summits = lots.reduce(np.maximum, np.maximum(at_corners, at_edge_middles))
    lot_of_node = rasterize(lots, heights.axis)
    is_in_lot = lot_of_node >= 0
    np.maximum.at(summits, lot_of_node[is_in_lot], heights.values[is_in_lot])
    return summits

"""The lots as the grammar starts from them: their outlines, and the attributes that the city sets.

A lot is either a plot, which was cut from a block, or the footprint of a real building on a map.
"""

import re
from dataclasses import replace

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, ranges
from ..base.errors import CityloomError
from ..base.stages import StepMemory
from ..cga import Program, Side, StartShapes, typed_attributes
from ..cga.attributes import Control, controls, parse_assignments
from ..cga.lots import lot_depths, sides_of
from ..geometry.clipping import simplified
from ..geometry.content import run_keys
from ..geometry.insets import rectangles
from ..geometry.ragged import Rings
from ..lots.districts import NAMES
from ..lots.parcels import Lots
from ..lots.zoning import BLOCK, TOWER, Zoning
from ..streets.matching import NO_MATCH, matches

FACADE_TOLERANCE = 0.3  # metres that a straight facade may stray from a curved street
COLLINEAR = 1e-4  # metres from the line between its neighbours, within which a point is no corner
KEY_SCALE = 256  # so that keys tell outlines apart to a micrometre, which is far less than COLLINEAR
SPECIMEN_GAP = 6.0  # metres between specimen lots

# The attributes that `_zone_attributes` and `_plot_shapes` give, which the artist is therefore not offered.
SET_BY_CITY = (
    "zoneDistrict",
    "zoneUse",
    "zoneHeight",
    "frontWidth",
    "lotDepth",
    "partyLeft",
    "partyRight",
    "dropLeft",
    "dropRight",
)
SET_BY_MAP = re.compile("map[A-Z]")  # how the names begin of those that a map gives, such as mapMinHeight


def start_shapes(lots: Lots, zoning: Zoning, memory: StepMemory | None = None) -> StartShapes:
    """A start shape for each lot, in the lots' order. A footprint brings its outline and attributes from the map."""
    if lots.real is None:
        return _plot_shapes(lots, zoning, memory)
    plots = _shapes_without_footprints(lots, zoning)
    is_real = lots.is_real
    footprints = lots.real.sources[is_real]
    # The footprints are put after the plots, and this order takes both back to their lots' places.
    lot_order = np.argsort(np.r_[np.flatnonzero(~is_real), np.flatnonzero(is_real)])

    outlines = Rings.join([plots.outlines, lots.real.outlines.take(footprints)]).take(lot_order)
    attributes = _zone_attributes(lots, zoning)
    for name, by_footprint in lots.real.attributes.items():
        by_plot = plots.attributes.get(name, np.zeros(len(plots), by_footprint.dtype))
        attributes[name] = np.concatenate([by_plot, by_footprint[footprints]])[lot_order]
    return StartShapes(outlines, lots.levels, zoning.keys, attributes)


def _shapes_without_footprints(lots: Lots, zoning: Zoning) -> StartShapes:
    """The start shapes of only those lots that are plots."""
    is_plot = ~lots.is_real
    # Only the fields that `_plot_shapes` reads are narrowed.
    plots = replace(
        lots, outlines=lots.outlines.take(is_plot), levels=lots.levels[is_plot], districts=lots.districts[is_plot]
    )
    plot_zoning = Zoning(
        uses=zoning.uses[is_plot],
        heights=zoning.heights[is_plot],
        front_widths=zoning.front_widths[is_plot],
        keys=zoning.keys[is_plot],
    )
    return _plot_shapes(plots, plot_zoning)


def _zone_attributes(lots: Lots, zoning: Zoning) -> dict[str, Floats]:
    """What the rules are told of every lot's zoning, each (lots,): two names, and then two lengths in metres."""
    return {
        "zoneDistrict": NAMES[lots.districts],
        "zoneUse": zoning.uses,
        "zoneHeight": zoning.heights,
        "frontWidth": zoning.front_widths,
    }


def _plot_shapes(lots: Lots, zoning: Zoning, memory: StepMemory | None = None) -> StartShapes:
    """The start shapes of lots that are all plots: in plan, with the front edge first, and labelled with `Side`s."""
    outlines = _straightened(lots.outlines, memory or StepMemory()) if len(lots) else lots.outlines
    sided = Rings(outlines.points[:, :2], outlines.counts, sides_of(outlines))

    # The height of the pavement at the two ends of the front edge, as seen from the street.
    pavement_left = outlines.points[outlines.starts, 2]
    pavement_right = outlines.points[outlines.starts + 1, 2]

    # Blocks and towers fill their lots from side to side, so an edge beside one has a party wall.
    neighbours = lots.neighbours(outlines, memory)
    fills_lot = np.isin(zoning.uses, (BLOCK, TOWER))
    is_party_edge = (neighbours >= 0) & fills_lot[neighbours]

    attributes = {
        **_zone_attributes(lots, zoning),
        "lotDepth": lot_depths(sided),
        "partyLeft": sided.reduce(np.logical_or, is_party_edge & (sided.labels == Side.LEFT)),
        "partyRight": sided.reduce(np.logical_or, is_party_edge & (sided.labels == Side.RIGHT)),
        "dropLeft": (lots.levels - pavement_left).clip(0),
        "dropRight": (lots.levels - pavement_right).clip(0),
    }
    return StartShapes(sided, lots.levels, zoning.keys, attributes)


def _straightened(outlines: Rings, memory: StepMemory) -> Rings:
    """The lots' outlines, in space and labelled with streets, with few and long edges for facades to stand on.

    Corners that are shared with a neighbour stay, so that party walls meet. Each ring begins with its front edge.
    """
    rings = outlines.only_points(_recalled_corners(outlines, memory))

    # The front is on the main street, or else on any street: a front that runs on past a side street may have kept
    # only that street's label.
    main_streets = outlines.labels[outlines.starts]
    on_main_street = rings.labels == main_streets[rings.run]
    on_street = rings.labels >= 0
    return rings.longest_edge_first(on_street.astype(int) + on_main_street)


def _recalled_corners(outlines: Rings, memory: StepMemory) -> Bools:
    """What `_corners` gives, (points,). It is worked out only for the outlines that the last run did not have."""
    keys = run_keys(outlines.counts, outlines.points[:, :2] * KEY_SCALE, outlines.labels >= 0)
    old_keys, old_starts, was_corner = memory.recall("corners") or (keys[:0], np.empty(0, int), np.empty(0, bool))
    earlier = matches(keys, old_keys)
    is_known = earlier != NO_MATCH
    is_known_point = outlines.spread(is_known)

    is_corner = np.empty(len(outlines.points), bool)
    is_corner[is_known_point] = was_corner[ranges(old_starts[earlier[is_known]], outlines.counts[is_known])]
    if not is_known.all():
        is_corner[~is_known_point] = _corners(outlines.take(~is_known))
    memory.keep("corners", (keys, outlines.starts, is_corner))
    return is_corner


def _corners(outlines: Rings) -> Bools:
    """Which points of the lots' outlines, (points,), stay when those are straightened."""
    on_street = outlines.labels >= 0
    # Each point is labelled with its own index, by which it is known when others have gone.
    rings = Rings(outlines.points, outlines.counts, np.arange(len(on_street)))
    is_between_street_edges = on_street & on_street[rings.previous_vertex]
    rings = simplified(rings, FACADE_TOLERANCE, is_between_street_edges)

    is_between_like_edges = on_street[rings.labels] == on_street[rings.labels[rings.previous_vertex]]
    is_corner = np.zeros(len(on_street), bool)
    is_corner[simplified(rings, COLLINEAR, is_between_like_edges).labels] = True
    return is_corner


def given_attributes(lots: StartShapes, rules: Program, texts: str) -> StartShapes:
    """The lots with the attributes that `texts` assigns, in the form of the setting buildings.attributes."""
    if not len(lots):
        return lots
    try:
        return typed_attributes(rules, lots, parse_assignments(texts))
    except CityloomError as error:
        raise CityloomError(f"buildings.attributes: {error}") from None


def check_attributes(rules: Program, texts: str) -> None:
    """Raise what `given_attributes` would, before there are lots."""
    given_attributes(_typical_lot(), rules, texts)


def rule_controls(rules: Program) -> list[Control]:
    """The attrs that the artist may set: all but those that the city or a map sets."""
    return [
        control
        for control in controls(rules, _typical_lot())
        if control.name not in SET_BY_CITY and not SET_BY_MAP.match(control.name)
    ]


def _typical_lot() -> StartShapes:
    """One lot, on which the rules' attributes can be evaluated without a city."""
    return specimen_lots(width=20, depth=30, count=1, seed=1)


def specimen_lots(width: float, depth: float, count: int, seed: int) -> StartShapes:
    """Equal lots in rows, each with its street to the south, for trying out rules."""
    lots_in_row = int(np.ceil(np.sqrt(count)))
    row, column = np.divmod(np.arange(count), lots_in_row)
    low: Floats = np.stack([column * (width + SPECIMEN_GAP), row * (depth + SPECIMEN_GAP)], axis=1)
    outlines = rectangles(low, low + [width, depth])
    sides = np.tile([Side.FRONT, Side.RIGHT, Side.BACK, Side.LEFT], count)
    keys = keyed.numbered(keyed.key_of(seed, "specimens"), np.arange(count))
    return StartShapes(Rings(outlines.points, outlines.counts, sides), levels=np.zeros(count), keys=keys)

"""How each street's width is shared between a median, lanes and parking."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..streets.graph import StreetClass, StreetGraph
from ..streets.mapped import MappedGraph

# Widths in metres.
LANE_WIDTH = 3.25
PARKING = 2.1
SHOULDER = 0.4  # between the lanes and the kerb, where there is no parking
MEDIAN_FROM = 19.0  # the narrowest street that has a median
PARKING_FROM = 6.8  # the narrowest unmarked street in which cars stand on one side
NARROWEST_LANE = 2.7  # that is marked in a planned street
NARROWEST_MAPPED_LANE = 2.3
ONE_WAY_MARGIN = 0.2  # from a one-way street's left kerb to the middle of the wider street that it is drawn as half of

# Shares of a lane's width.
SQUEEZED = 0.95  # what a lane may shrink to, to make room for parking
SHORTFALL = 0.25  # what the room may lack, and still get another lane


class Lanes(NamedTuple):
    """The layout of either half of each street. Distances are in metres from its middle."""

    inner: Floats  # (streets,): where the lanes begin, past any median
    outer: Floats  # (streets,): where they end
    counts: Floats  # (streets,): the lanes of that half; 0 in a street too narrow to be marked
    parking: Ints  # (streets,): the sides of the whole street that cars may stand on: 0, 1 or 2
    shift: Floats  # (streets,): a one-way street is the right half of a wider one, whose middle lies so far to the left


def lanes_by_width(graph: StreetGraph) -> Lanes:
    """For planned streets, which all have traffic both ways."""
    half_widths = graph.widths / 2
    inner = np.where(graph.widths >= MEDIAN_FROM, graph.sizes.median_width / 2, 0)
    has_bays = (half_widths - inner >= LANE_WIDTH * SQUEEZED + PARKING) & (graph.classes != StreetClass.HIGHWAY)
    outer = half_widths - np.where(has_bays, PARKING, SHOULDER)
    room = outer - inner
    is_marked = has_bays | ((room >= NARROWEST_LANE) & (graph.classes != StreetClass.LANE))
    return Lanes(
        inner=inner,
        outer=outer,
        counts=np.where(is_marked, _lanes_that_fit(room), 0),
        parking=np.where(has_bays, 2, _sides_parked_without_bays(graph, is_marked)),
        shift=np.zeros_like(half_widths),
    )


def lanes_as_mapped(graph: MappedGraph) -> Lanes:
    """For a map's streets: the lanes that the map gives, or else as many as fit. None has a median."""
    is_one_way = graph.column("is_one_way") > 0
    # A width, and a number of lanes, for one direction of traffic.
    widths = np.where(is_one_way, graph.widths, graph.widths / 2)
    mapped_lanes = np.where(is_one_way, graph.column("lanes"), graph.column("lanes") // 2)

    width_with_bays = np.maximum(mapped_lanes, 1) * LANE_WIDTH * SQUEEZED + PARKING
    has_bays = (widths >= width_with_bays) & (graph.classes != StreetClass.HIGHWAY)
    room = widths - np.where(has_bays, PARKING, SHOULDER)
    is_marked = (graph.classes > StreetClass.STREET) | (mapped_lanes > 0) | has_bays
    counts = np.where(mapped_lanes > 0, mapped_lanes, _lanes_that_fit(room))
    sides_with_bays = np.where(is_one_way, 1, 2)
    inner = np.where(is_one_way, ONE_WAY_MARGIN, 0)
    return Lanes(
        inner=inner,
        outer=room + inner,
        counts=np.where(is_marked & (room > NARROWEST_MAPPED_LANE), counts, 0),
        parking=np.where(has_bays, sides_with_bays, _sides_parked_without_bays(graph, is_marked)),
        shift=np.where(is_one_way, graph.widths / 2 + ONE_WAY_MARGIN, 0),
    )


def _lanes_that_fit(room: Floats) -> Floats:
    """How many lanes, and one at least, go into `room` metres. Both are (streets,)."""
    return np.maximum(np.floor(room / LANE_WIDTH + SHORTFALL), 1)


def _sides_parked_without_bays(graph: StreetGraph, is_marked: Bools) -> Ints:
    """1 for an unmarked street that is wide enough for cars to stand on one side, and else 0. Both are (streets,)."""
    return np.where(~is_marked & (graph.widths >= PARKING_FROM), 1, 0)

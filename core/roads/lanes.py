"""How each street's width is shared between a median, lanes and parking."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..streets.graph import StreetClass, StreetGraph
from ..streets.mapped import MappedGraph

LANE = 3.25
PARKING = 2.1
SHOULDER = 0.4
MEDIAN_FROM = 19.0


class Lanes(NamedTuple):
    """For either half of each street, in metres from its middle."""

    inner: Floats  # where the lanes begin, past any median
    outer: Floats  # where they end
    counts: Floats  # 0 in a street too narrow to be marked
    parking: Floats  # the sides that cars may stand on: 0, 1 or 2
    shift: Floats  # a one-way street is the right half of a wider one, whose middle lies so far to the left


def lanes_by_width(graph: StreetGraph) -> Lanes:
    half = graph.widths / 2
    inner = np.where(graph.widths >= MEDIAN_FROM, graph.sizes.median_width / 2, 0)
    has_bays = (half - inner >= LANE * 0.95 + PARKING) & (graph.classes != StreetClass.HIGHWAY)
    outer = half - np.where(has_bays, PARKING, SHOULDER)
    is_marked = has_bays | ((outer - inner >= 2.7) & (graph.classes != StreetClass.LANE))
    counts = np.maximum(np.floor((outer - inner) / LANE + 0.25), 1) * is_marked
    return Lanes(inner, outer, counts, np.where(has_bays, 2, ~is_marked & (graph.widths >= 6.8)), half * 0)


def lanes_as_mapped(graph: MappedGraph) -> Lanes:
    is_one_way = graph.column("is_one_way") > 0
    given = graph.column("lanes")
    side = np.where(is_one_way, graph.widths, graph.widths / 2)
    wanted = np.where(is_one_way, given, given // 2)
    has_bays = (side >= np.maximum(wanted, 1) * LANE * 0.95 + PARKING) & (graph.classes != StreetClass.HIGHWAY)
    room = side - np.where(has_bays, PARKING, SHOULDER)
    is_marked = (graph.classes > StreetClass.STREET) | (wanted > 0) | has_bays
    counts = np.where(wanted > 0, wanted, np.maximum(np.floor(room / LANE + 0.25), 1)) * (is_marked & (room > 2.3))
    parking = np.where(has_bays, 2 - is_one_way, ~is_marked & (graph.widths >= 6.8))
    shift = (graph.widths / 2 + 0.2) * is_one_way
    return Lanes(0.2 * is_one_way, room + 0.2 * is_one_way, counts, parking, shift)

"""From strokes of any source to one connected planar graph in which every junction can be built."""

from collections.abc import Callable, Iterable

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints, cross2, dot, norm, unit
from ..errors import CityloomError
from ..geometry.ragged import Lines
from .graph import StreetGraph, Stroke
from .network import Network

SHORTEST_DEAD_END = 55.0
SHARPEST_JUNCTION = np.radians(40)
LONGEST_CONTRACTION = 27.0
SHORTEST_ROADWAY = 3.0  # that must be left between two junctions
GENTLE_BEND = np.radians(20)
TIGHTEST_KINK = np.radians(45)


def clean_graph(strokes: list[Stroke]) -> StreetGraph:
    """Mend faults, the cheapest to find first, until none is left. Each mend takes a street away, so this ends."""
    network = Network(strokes)
    mends = (_trim_dead_ends, _fuse_bends, _widen_junctions, _part_sharp_arms, _clear_overlaps, _drop_islands)
    while network.streets:
        graph, numbers = network.graph()
        if not any(mend(network, graph, numbers) for mend in mends):
            return graph
    raise CityloomError("No street fits on this land. Try a larger size, closer streets or a higher land.max_slope.")


def _apply(graph: StreetGraph, numbers: list[int], streets: Iterable[int], edit: Callable[[int], object]) -> bool:
    """Edit those of the streets that share no junction; the others wait, as the edits may cure them."""
    touched: set[int] = set()
    for street in streets:
        ends = graph.ends[street].tolist()
        if touched.isdisjoint(ends):
            touched.update(ends)
            edit(numbers[street])
    return bool(touched)


def _weaker(graph: StreetGraph, one: Ints, other: Ints) -> Ints:
    """Of each pair of streets the one to give up: the lower class, then a dead end, then the shorter."""
    through = (graph.arm_degrees > 1).reshape(-1, 2).all(axis=1)
    strength = graph.classes * 4 + through * 2 + graph.lines.lengths / (graph.lines.lengths.max() + 1)
    return np.where(strength[one] <= strength[other], one, other)


def _trim_dead_ends(network: Network, graph: StreetGraph, numbers: list[int]) -> bool:
    loose = (graph.arm_degrees == 1).reshape(-1, 2).any(axis=1)
    stubs = np.flatnonzero(loose & (graph.lines.lengths < SHORTEST_DEAD_END))
    for street in stubs:
        network.remove(numbers[street])
    return len(stubs) > 0


def _fuse_bends(network: Network, graph: StreetGraph, numbers: list[int]) -> bool:
    alike = graph.classes.repeat(2) == graph.classes[graph.next_arm // 2]
    needless = (graph.arm_degrees == 2) & alike & (np.abs(graph.arm_gaps - np.pi) < GENTLE_BEND)
    for junction in np.unique(graph.arm_junctions[needless]).tolist():
        network.fuse(junction)
    return len(network.streets) < len(numbers)


def _too_short(graph: StreetGraph) -> Ints:
    lengths = graph.lines.lengths
    short = np.flatnonzero(lengths < graph.trims.reshape(-1, 2).sum(axis=1) + SHORTEST_ROADWAY)
    return short[np.argsort(lengths[short], kind="stable")]


def _widen_junctions(network: Network, graph: StreetGraph, numbers: list[int]) -> bool:
    """Merge junctions that lie too close to be built apart."""
    short = _too_short(graph)

    def contract(number: int) -> None:
        if number in network.streets:  # a contraction renumbers the streets around it
            network.contract(number)

    return _apply(graph, numbers, short[graph.lines.lengths[short] < LONGEST_CONTRACTION], contract)


def _part_sharp_arms(network: Network, graph: StreetGraph, numbers: list[int]) -> bool:
    """Give up one of two streets that meet too sharply, or whose corner leaves no room for a roadway."""
    sharp = np.flatnonzero(graph.arm_gaps < SHARPEST_JUNCTION)
    if not len(sharp):
        arms = _too_short(graph)[:, None] * 2 + [0, 1]
        corners = np.concatenate([arms, graph.previous_arm[arms]], axis=1)
        sharp = corners[np.arange(len(corners)), graph.arm_gaps[corners].argmin(axis=1)]
    return _apply(graph, numbers, _weaker(graph, sharp // 2, graph.next_arm[sharp] // 2), network.remove)


def _clear_overlaps(network: Network, graph: StreetGraph, numbers: list[int]) -> bool:
    """Give up streets that fold on themselves, or that touch another anywhere but in a shared junction."""
    roadways = graph.roadways
    strips = shapely.buffer(
        shapely.simplify(roadways.to_shapely(), 0.1), graph.reaches - 0.3, quad_segs=2, cap_style="flat"
    )
    one, other = shapely.STRtree(strips).query(strips, "intersects")
    pairs = [(one[one < other], other[one < other])]

    lines = graph.lines.to_shapely()
    one, other = shapely.STRtree(lines).query(lines, "dwithin", distance=2 * graph.reaches.max())
    apart = (one < other) & (graph.ends[one, :, None] != graph.ends[other, None, :]).all(axis=(1, 2))
    one, other = one[apart], other[apart]
    close = shapely.distance(lines[one], lines[other]) < (graph.reaches[one] + graph.reaches[other]) * 0.9
    pairs.append((one[close], other[close]))
    faulty = [_weaker(graph, *pair) for pair in pairs] + [_folded(roadways, graph.reaches)]
    faulty.append(np.flatnonzero(~shapely.is_simple(lines)))
    return _apply(graph, numbers, np.unique(np.concatenate(faulty)), network.remove)


def _folded(roadways: Lines, reaches: Floats) -> Ints:
    """The streets that bend so tightly that their inner pavement would run backwards."""
    steps = np.diff(roadways.points, axis=0)
    before, after = unit(steps[:-1]), unit(steps[1:])
    turns = np.abs(np.arctan2(cross2(before, after), dot(before, after)))
    street = roadways.run[1:-1]
    inner = roadways.run[:-2] == roadways.run[2:]
    limit = np.minimum(TIGHTEST_KINK, norm(steps)[1:] / reaches[street])
    return np.unique(street[inner & (turns > limit)])


def _drop_islands(network: Network, graph: StreetGraph, numbers: list[int]) -> bool:
    size = graph.ends.max() + 1
    _, piece = connected_components(coo_matrix((np.ones(len(graph)), graph.ends.T), (size, size)), directed=False)
    piece = piece[graph.ends[:, 0]]
    stranded = np.flatnonzero(piece != np.bincount(piece, graph.lines.lengths).argmax())
    for street in stranded:
        network.remove(numbers[street])
    return len(stranded) > 0

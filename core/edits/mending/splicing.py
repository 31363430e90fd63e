"""Taking streets out of a graph and putting others in, while all the rest stay exactly as they are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...base.arrays import Bools, Floats, Geometries, Ints, cross2, dot
from ...geometry.grid import Grid
from ...geometry.ragged import Lines
from ...streets.graph import StreetClass, StreetGraph, Stroke
from ...streets.noding import noded_in_layers

# Metres.
SAME_PLACE = 1.0  # a new street that ends this near to a junction ends in it
UNMOVED = 0.01
STEP = 6.0  # between the points at which streets are compared
END_MARGIN = 8.0  # between the pavement of a street that is cut short and what is in its way
NARROWEST_BLOCK = 20.0  # between the pavements of two streets that run side by side

PARALLEL_SINE = 0.5  # streets run side by side if their directions differ by less than 30°


def area_of(mask: Bools, axis: Floats) -> shapely.Geometry:
    """The land, in plan, round the nodes that `mask`, (rows, columns), marks on the grid of `axis`, (columns,)."""
    return shapely.multipolygons(Grid(axis, -mask.astype(float)).areas_below(-0.5))


def streets_near(graph: StreetGraph, shapes: Geometries | shapely.Geometry, distance: float) -> Bools:
    """Which streets, (streets,), come within `distance` metres of one shape in plan, or of any of (shapes,)."""
    _, streets = shapely.STRtree(graph.lines.to_shapely()).query(shapely.get_parts(shapes), "dwithin", distance)
    return np.isin(np.arange(len(graph)), streets)


def shares_within(lines: Lines, area: shapely.Geometry) -> Floats:
    """About how much of each of the lines, (lines,), lies in an area, from 0 to 1. Both are in plan."""
    samples = lines.resampled(STEP)
    shapely.prepare(area)
    return samples.reduce(np.add, shapely.contains_xy(area, *samples.points.T).astype(float)) / samples.counts


def is_minor(graph: StreetGraph) -> Bools:
    """Which streets, (streets,), are generated, and no main roads."""
    return (graph.classes < StreetClass.ARTERIAL) & ~graph.is_drawn


def is_unlike(graph: StreetGraph, other: StreetGraph) -> Bools:
    """Which streets of the graph, (streets,), the other does not have."""
    if not len(graph) or not len(other):
        return np.ones(len(graph), bool)
    distances, _ = cKDTree(_traits(other)).query(_traits(graph), distance_upper_bound=UNMOVED)
    return np.asarray(np.isinf(distances))


def _traits(graph: StreetGraph) -> Floats:
    """Figures that tell each street from any other, (streets, 4)."""
    return np.asarray(np.c_[graph.middles(), graph.lines.lengths, graph.widths])


def changes(graph: StreetGraph, before: StreetGraph) -> Geometries:
    """The line strings, (changed,), of the streets that only one of the two graphs has."""
    added = graph.lines.take(is_unlike(graph, before))
    removed = before.lines.take(is_unlike(before, graph))
    return np.asarray(np.r_[added.to_shapely(), removed.to_shapely()])


def with_strokes(graph: StreetGraph, strokes: Sequence[Stroke]) -> tuple[StreetGraph, Bools]:
    """The graph with the strokes, and a junction at each meeting; and which streets, (streets,), are theirs."""
    if not strokes:
        return graph, np.zeros(len(graph), bool)
    lines = Lines.of([stroke.points for stroke in strokes])
    met = np.flatnonzero(streets_near(graph, lines.to_shapely(), SAME_PLACE))
    all_strokes = [*graph.take(met).strokes(), *strokes]
    noded, sources = noded_in_layers(all_strokes, graph.sizes, layers=np.zeros(len(all_strokes), int))

    # Noding simplifies lines, so a street that is met only at an end keeps its own.
    is_whole = np.bincount(sources, minlength=len(all_strokes)) == 1
    is_whole[len(met) :] = False
    rest = graph.take(~np.isin(np.arange(len(graph)), met[~is_whole[: len(met)]]))
    is_added = ~is_whole[sources]
    is_new = np.r_[np.zeros(len(rest), bool), sources[is_added] >= len(met)]
    return _united(rest, noded.take(is_added)), is_new


def _united(graph: StreetGraph, added: StreetGraph) -> StreetGraph:
    """One graph of two that meet only at junctions. The added streets come last."""
    if not len(graph) or not len(added):
        return graph if len(graph) else added
    distances, nearest_arms = cKDTree(graph.arm_places).query(added.arm_places)
    is_shared = distances < SAME_PLACE
    junctions = np.where(is_shared, graph.arm_junctions[nearest_arms], added.arm_junctions + graph.ends.max() + 1)
    points = added.lines.points.copy()
    points[added.lines.tips[is_shared]] = graph.arm_places[nearest_arms[is_shared]]
    return StreetGraph(
        lines=Lines(np.r_[graph.lines.points, points], np.r_[graph.lines.counts, added.lines.counts]),
        ends=np.r_[graph.ends, junctions.reshape(-1, 2)],
        classes=np.r_[graph.classes, added.classes],
        sizes=graph.sizes,
        _drawn_widths=np.r_[graph.drawn_widths, added.drawn_widths],
    )


def without_loops(graph: StreetGraph) -> StreetGraph:
    """The graph without the scraps of streets that splicing has left with both ends at one junction."""
    is_loop = graph.ends[:, 0] == graph.ends[:, 1]
    return graph.take(~is_loop) if is_loop.any() else graph


def cut_back(graph: StreetGraph, chosen: Bools, area: shapely.Geometry) -> StreetGraph:
    """The graph in which the `chosen` streets, (streets,), end where they would enter an area in plan."""
    is_cut = chosen & streets_near(graph, area, 0)
    if not is_cut.any():
        return graph
    cut = graph.take(is_cut)
    remains = shapely.difference(cut.lines.to_shapely(), area)
    strokes = [
        stroke._replace(points=points)
        for stroke, remain in zip(cut.strokes(), remains[:, None], strict=True)
        for points in Lines.from_shapely(remain).split()
    ]
    return with_strokes(graph.take(~is_cut), strokes)[0]


def is_touching(graph: StreetGraph, polygons: Geometries, verge: float) -> Bools:
    """Which generated streets, (streets,), have a pavement within `verge` metres of any of `polygons`, (polygons,)."""
    streets, _ = shapely.STRtree(polygons).query(graph.lines.to_shapely(), "dwithin", graph.reaches + verge)
    return np.isin(np.arange(len(graph)), streets) & ~graph.is_drawn


def cut_clear(graph: StreetGraph, polygons: Geometries, verge: float) -> StreetGraph:
    """The graph in which the streets that touch `polygons`, (polygons,), as for `is_touching`, end short of them."""
    area = shapely.union_all(polygons)
    for reach in np.unique(graph.reaches[is_touching(graph, polygons, verge)]).tolist():
        is_cut = is_touching(graph, polygons, verge) & (graph.reaches == reach)
        graph = cut_back(graph, is_cut, area.buffer(reach + END_MARGIN))
    return graph


def runs_beside(graph: StreetGraph, others: StreetGraph, gaps: Floats | float = NARROWEST_BLOCK) -> Bools:
    """Which streets, (streets,), run beside the others for half their length or more.

    Beside is with less than `gaps` metres between their pavements: one number, or one for each street, (streets,).
    """
    if not len(graph) or not len(others):
        return np.zeros(len(graph), bool)
    samples = graph.lines.resampled(STEP)
    other_samples = others.lines.resampled(STEP)
    # No setting is taken to ask for blocks that are narrower than its streets.
    gaps = np.minimum(gaps, 4 * graph.reaches)
    furthest = float((graph.reaches + gaps).max() + others.reaches.max())
    tree = cKDTree(samples.points)
    pairs = tree.sparse_distance_matrix(cKDTree(other_samples.points), furthest, output_type="ndarray")
    sample = pairs["i"]
    other = pairs["j"]

    directions = samples.tangents()[sample]
    is_parallel = np.abs(cross2(directions, other_samples.tangents()[other])) < PARALLEL_SINE
    is_abreast = np.abs(dot(directions, other_samples.points[other] - samples.points[sample])) < STEP * 0.6
    is_near = pairs["v"] < (graph.reaches + gaps)[samples.run[sample]] + others.reaches[other_samples.run[other]]
    beside = np.unique(sample[is_parallel & is_abreast & is_near])
    return np.asarray(np.bincount(samples.run[beside], minlength=len(graph)) > samples.counts / 2)


def with_infill(graph: StreetGraph, strokes: Sequence[Stroke], area: shapely.Geometry) -> StreetGraph:
    """The graph with the strokes, but for their streets that lie outside an area or crowd one of the graph's."""
    filled, is_new = with_strokes(graph, strokes)
    if not is_new.any():
        return graph
    new = filled.take(is_new)
    neighbours = graph.take(streets_near(graph, new.lines.to_shapely(), 4 * NARROWEST_BLOCK))
    is_wanted = (shares_within(new.lines, area) > 0) & ~runs_beside(new, neighbours)
    # Spliced anew, so that no street is left cut by one that is not built.
    return with_strokes(graph, new.take(is_wanted).strokes())[0]


def with_priority(graph: StreetGraph, strokes: Sequence[Stroke]) -> StreetGraph:
    """The graph with the strokes, to which the generated streets that run beside them give way."""
    laid, _ = with_strokes(graph.take(np.empty(0, int)), strokes)
    # Before splicing too, since a street that lies right under a stroke would cross it over and over.
    graph, is_new = with_strokes(graph.take(~_gives_way(graph, laid)), strokes)
    return graph.take(is_new | ~_gives_way(graph, laid))


def _gives_way(graph: StreetGraph, laid: StreetGraph) -> Bools:
    """Which generated streets, (streets,), are too near those that are laid. A main road goes only if they touch."""
    near = np.flatnonzero(streets_near(graph, laid.lines.to_shapely(), 4 * NARROWEST_BLOCK) & ~graph.is_drawn)
    gaps = np.where(is_minor(graph)[near], NARROWEST_BLOCK, 0.0)
    return np.isin(np.arange(len(graph)), near[runs_beside(graph.take(near), laid, gaps)])


def with_class(graph: StreetGraph, streets: Ints | Bools, street_class: StreetClass) -> StreetGraph:
    """The graph in which the streets of these numbers, (chosen,), or of this mask, (streets,), have another class."""
    classes = graph.classes.copy()
    classes[streets] = street_class
    return replace(graph, classes=classes, circles=None)


def faces_of(graph: StreetGraph) -> Geometries:
    """The polygons in plan, (faces,), that the middles of the streets enclose."""
    faces: Geometries = shapely.get_parts(shapely.polygonize(graph.lines.to_shapely()))
    return faces

"""Noding: cutting strokes wherever they meet, into the streets and junctions of a graph."""

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Ints, cross2, norm
from ..geometry.ragged import Lines
from ..settings import RoadSettings
from .boxes import touching_boxes
from .graph import StreetGraph, Stroke

TOUCH = 0.3  # metres within which lines count as meeting
SIMPLIFYING_TOLERANCE = 0.03  # metres
JUNCTION_MARGIN = 1.0  # metres from a junction within which a street keeps none of its stroke's points
PARALLEL_SINE = 1e-3  # segments at a smaller angle do not cross


def noded(strokes: list[Stroke], sizes: RoadSettings) -> StreetGraph:
    """The graph of strokes that all lie on one level, with a junction wherever two meet. It is not yet cleaned up."""
    graph, _ = noded_in_layers(strokes, sizes, layers=np.zeros(len(strokes), int))
    return graph


def noded_in_layers(strokes: list[Stroke], sizes: RoadSettings, layers: Ints) -> tuple[StreetGraph, Ints]:
    """The graph of the strokes, and the number of the stroke that each street was cut from, (streets,).

    `layers` is (strokes,). Strokes of different layers meet only where one of them ends.
    """
    lines = simplified(Lines.of([stroke.points for stroke in strokes]))
    classes = np.array([stroke.street_class for stroke in strokes], int)
    return noded_lines(lines, classes, np.array([stroke.drawn_width for stroke in strokes]), sizes, layers)


def simplified(lines: Lines) -> Lines:
    """The lines in plan without the points that hardly bend them. One that lies within a junction keeps one point."""
    geometries = shapely.simplify(lines.to_shapely(), SIMPLIFYING_TOLERANCE, preserve_topology=False)
    is_tiny = ~(shapely.length(geometries) > 2 * TOUCH)
    geometries[is_tiny] = shapely.points(lines.points[lines.starts[is_tiny]])
    return Lines(shapely.get_coordinates(geometries), shapely.get_num_coordinates(geometries).astype(int))


def noded_lines(
    lines: Lines, classes: Ints, drawn_widths: Floats, sizes: RoadSettings, layers: Ints
) -> tuple[StreetGraph, Ints]:
    """As `noded_in_layers`, for strokes whose lines are `simplified`. The other arrays are (strokes,)."""
    line_strokes = np.flatnonzero(lines.counts > 1)
    if len(line_strokes) < len(lines):
        lines = lines.take(line_strokes)
    if not len(lines):
        return StreetGraph(lines, np.empty((0, 2), int), np.empty(0, int), sizes), np.empty(0, int)

    line, station = _cuts(lines, layers[line_strokes])
    junction, junction_places = _junctions(lines.at(line, station))
    # A street runs from each cut to the next on its line, unless both are at one junction.
    first_cut = np.flatnonzero((line[:-1] == line[1:]) & (junction[:-1] != junction[1:]))
    last_cut = first_cut + 1
    streets = lines.between(line[first_cut], station[first_cut], station[last_cut], JUNCTION_MARGIN)
    streets.points[streets.starts] = junction_places[junction[first_cut]]
    streets.points[streets.lasts] = junction_places[junction[last_cut]]

    street_strokes = line_strokes[line[first_cut]]
    graph = StreetGraph(
        lines=streets,
        ends=np.c_[junction[first_cut], junction[last_cut]].astype(int),
        classes=classes[street_strokes],
        sizes=sizes,
        _drawn_widths=drawn_widths[street_strokes],
    )
    return graph, street_strokes


def _cuts(lines: Lines, layers: Ints) -> tuple[Ints, Floats]:
    """The line of each cut and the metres along it, both (cuts,), line by line and in order along each.

    `lines` are in plan, and `layers` is (lines,). A line is cut at its ends, and wherever it meets another or itself.
    """
    met_lines, met_stations = _meetings(lines, layers)
    is_inner = (met_stations != 0) & (met_stations != lines.lengths[met_lines])
    cut_lines = [met_lines[is_inner]]
    cut_stations = [met_stations[is_inner]]
    all_lines = np.arange(len(lines))
    # A ring is also cut at its thirds, since no street may end where it began.
    rings = all_lines[norm(lines.points[lines.starts] - lines.points[lines.lasts]) < TOUCH]
    for chosen, share in ((all_lines, 0.0), (all_lines, 1.0), (rings, 1 / 3), (rings, 2 / 3)):
        cut_lines.append(chosen)
        cut_stations.append(lines.lengths[chosen] * share)

    line = np.concatenate(cut_lines)
    station = np.concatenate(cut_stations)
    order = np.lexsort((station, line))
    return line[order], station[order]


def _junctions(cut_places: Floats) -> tuple[Ints, Floats]:
    """The junction of each cut, (cuts,), and the place of each junction, (junctions, 2).

    `cut_places` is (cuts, 2). Cuts that nearly touch make one junction, which lies at the first of them.
    """
    cut_count = len(cut_places)
    pairs = cKDTree(cut_places, balanced_tree=False).query_pairs(2 * TOUCH, output_type="ndarray")
    touching = coo_matrix((np.ones(len(pairs)), pairs.T), (cut_count, cut_count))
    _, junction = connected_components(touching, directed=False)
    _, first_cuts = np.unique(junction, return_index=True)
    return junction, cut_places[first_cuts]


def _meetings(lines: Lines, layers: Ints) -> tuple[Ints, Floats]:
    """The two lines of each meeting, and the metres along each of them to there; both (2, meetings).

    `lines` are in plan, and `layers` is (lines,).
    """
    # The first axis of these arrays is the two segments of a pair, so `[::-1]` gives each the other's value.
    pairs = _nearby_segments(lines)
    starts = lines.points.take(pairs, axis=0)
    steps = lines.points.take(pairs + 1, axis=0) - starts
    lengths = lines.stations[pairs + 1] - lines.stations[pairs]
    sines = cross2(steps[0], steps[1]) / (lengths[0] * lengths[1])
    sines[np.abs(sines) < PARALLEL_SINE] = np.nan  # which fails every comparison below
    to_crossing = cross2(starts[1] - starts[0], steps[::-1]) / (lengths[::-1] * sines)
    do_cross = ((to_crossing > -TOUCH) & (to_crossing < lengths + TOUCH)).all(axis=0)

    stations = (lines.stations[pairs] + to_crossing.clip(0, lengths))[:, do_cross]
    line = lines.run[pairs[:, do_cross]]
    is_at_an_end = (np.minimum(stations, lines.lengths[line] - stations) < TOUCH).any(axis=0)
    do_meet = (layers[line[0]] == layers[line[1]]) | is_at_an_end
    return line[:, do_meet], stations[:, do_meet]


def _nearby_segments(lines: Lines) -> Ints:
    """Pairs of segments whose boxes nearly touch, (2, pairs), each given by the index of its first point.

    A pair comes once, and segments that follow each other on a line are no pair.
    """
    starts = lines.points.take(lines.segments, axis=0)
    ends = lines.points.take(lines.segments + 1, axis=0)
    pairs = lines.segments[touching_boxes(np.minimum(starts, ends) - TOUCH, np.maximum(starts, ends) + TOUCH)]
    return np.asarray(pairs.compress(pairs[1] > pairs[0] + 1, axis=1))

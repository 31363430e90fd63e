"""Cutting strokes wherever they meet."""

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Ints, cross2, norm
from ..geometry.ragged import Lines
from ..settings import RoadSettings
from .graph import StreetGraph, Stroke

TOUCH = 0.3  # metres within which lines count as meeting


def noded(strokes: list[Stroke], sizes: RoadSettings) -> StreetGraph:
    return noded_from(strokes, sizes, np.zeros(len(strokes), int))[0]


def noded_from(strokes: list[Stroke], sizes: RoadSettings, layers: Ints) -> tuple[StreetGraph, Ints]:
    """Also the stroke of each street. Strokes of different layers meet only where one of them ends."""
    drawn = shapely.simplify(
        Lines.of([stroke.points for stroke in strokes]).to_shapely(), 0.03, preserve_topology=False
    )
    is_real = shapely.length(drawn) > 2 * TOUCH
    lines = Lines.from_shapely(drawn[is_real])
    classes = np.array([stroke.street_class for stroke in strokes], int)[is_real]
    if not len(lines):
        return StreetGraph(lines, np.empty((0, 2), int), classes, sizes), classes
    # A ring is also cut at its thirds, since no street may end where it began.
    every = np.arange(len(lines))
    rings = every[norm(lines.points[lines.starts] - lines.points[lines.lasts]) < TOUCH]
    own = [(every, 0.0), (every, 1.0), (rings, 1 / 3), (rings, 2 / 3)]
    cuts = [*_meetings(lines, layers[is_real]), *((line, lines.lengths[line] * share) for line, share in own)]
    line, station = (np.concatenate(column) for column in zip(*cuts, strict=True))
    order = np.lexsort((station, line))
    line = line[order]
    station = station[order]

    places = lines.at(line, station)
    pairs = cKDTree(places).query_pairs(2 * TOUCH, output_type="ndarray")
    _, junction = connected_components(coo_matrix((np.ones(len(pairs)), pairs.T), (len(places),) * 2), directed=False)
    places = places[np.unique(junction, return_index=True)[1]]
    first = np.flatnonzero((line[:-1] == line[1:]) & (junction[:-1] != junction[1:]))
    streets = lines.between(line[first], station[first], station[first + 1], 1.0)
    ends = np.c_[junction[first], junction[first + 1]]
    streets.points[streets.starts], streets.points[streets.lasts] = places[ends[:, 0]], places[ends[:, 1]]
    widths = np.array([stroke.drawn_width for stroke in strokes])[is_real]
    graph = StreetGraph(streets, ends.astype(int), classes[line[first]], sizes, None, widths[line[first]])
    return graph, np.flatnonzero(is_real)[line[first]]


def _meetings(lines: Lines, layers: Ints) -> list[tuple[Ints, Floats]]:
    """The line and the station on either side of every crossing."""
    start = lines.points[lines.segments]
    end = lines.points[lines.segments + 1]
    boxes = shapely.box(*(np.minimum(start, end) - TOUCH).T, *(np.maximum(start, end) + TOUCH).T)
    pairs = lines.segments[shapely.STRtree(boxes).query(boxes)]
    pairs = pairs[:, pairs[1] > pairs[0] + 1]
    points = lines.points.take(pairs, axis=0)
    steps = lines.points.take(pairs + 1, axis=0) - points
    lengths = lines.stations[pairs + 1] - lines.stations[pairs]
    sine = cross2(steps[0], steps[1]) / (lengths[0] * lengths[1])
    sine[np.abs(sine) < 1e-3] = np.nan
    gone = cross2(points[1] - points[0], steps[::-1]) / (lengths[::-1] * sine)
    meets = ((gone > -TOUCH) & (gone < lengths + TOUCH)).all(axis=0)
    stations = (lines.stations[pairs] + gone.clip(0, lengths))[:, meets]
    line = lines.run[pairs[:, meets]]
    joins = (layers[line[0]] == layers[line[1]]) | (np.minimum(stations, lines.lengths[line] - stations) < TOUCH).any(0)
    return list(zip(line[:, joins], stations[:, joins], strict=True))

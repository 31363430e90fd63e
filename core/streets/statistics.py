"""The figures by which Boeing, "Urban spatial order" (2019), compares street networks; and the network for networkx."""

from typing import Any

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, bearing, norm
from ..geometry.ragged import Lines

BINS = 36  # that the compass is divided into
GRID_BINS = 4  # that the streets of a single grid fall in
PLACE_DECIMALS = 2  # ends that agree to the centimetre are at one junction


def street_figures(lines: Lines) -> dict[str, float]:
    """The figures of a network by their names. Each line, in plan or in space, runs from junction to junction."""
    if not len(lines):
        return {}
    degrees = _junction_degrees(lines)
    chords = (lines.points[lines.lasts] - lines.points[lines.starts])[:, :2]
    figures = {
        "street_km": lines.lengths.sum() / 1000,
        "orientation_order": _orientation_order(chords),
        "mean_degree": degrees.mean(),
        "dead_end_share": (degrees == 1).mean(),
        "four_way_share": (degrees == 4).mean(),
        "median_segment_m": np.median(lines.lengths),
        "circuity": lines.lengths.sum() / norm(chords).sum(),
    }
    return {name: round(float(figure), 3) for name, figure in figures.items()}


def _junction_degrees(lines: Lines) -> Ints:
    """How many lines end at each junction, (junctions,). Where only two meet is no junction, unless all are so."""
    tips = lines.points[np.r_[lines.starts, lines.lasts]]
    _, degrees = np.unique(tips.round(PLACE_DECIMALS), axis=0, return_counts=True)
    is_junction = degrees != 2
    return degrees[is_junction] if is_junction.any() else degrees


def _orientation_order(chords: Floats) -> float:
    """1 for a single grid, and 0 where all directions are as common. `chords` is (streets, 2): from end to end."""
    bearings = np.r_[bearing(chords), bearing(-chords)]
    bins = np.rint(bearings / (2 * np.pi) * BINS).astype(int) % BINS
    _, counts = np.unique(bins, return_counts=True)
    shares = counts / len(bins)
    entropy = -(shares * np.log(shares)).sum()
    return float(1 - ((entropy - np.log(GRID_BINS)) / np.log(BINS / GRID_BINS)) ** 2)


def as_networkx(lines: Lines, properties: list[dict[str, Any]]) -> Any:
    """A MultiGraph: nodes with x, y and z, and edges with their properties, length, and geometry as WKT.

    `lines` has a line in space for each street, and `properties` a dictionary for each.
    """
    import networkx

    graph = networkx.MultiGraph()
    tips = lines.points[lines.tips].round(PLACE_DECIMALS)
    places, tip_nodes = np.unique(tips, axis=0, return_inverse=True)
    for node, (x, y, z) in enumerate(places.tolist()):
        graph.add_node(node, x=x, y=y, z=z)

    streets = zip(tip_nodes.reshape(-1, 2).tolist(), properties, lines.lengths, lines.to_shapely(), strict=True)
    for (first, last), street_properties, length, line in streets:
        geometry = shapely.to_wkt(line, rounding_precision=PLACE_DECIMALS)
        graph.add_edge(first, last, **street_properties, length=round(float(length), 2), geometry=geometry)
    return graph

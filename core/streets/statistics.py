"""The figures by which Boeing, "Urban spatial order" (2019), compares street networks; and the network for networkx."""

from typing import Any

import numpy as np
import shapely

from ..base.arrays import bearing, norm
from ..geometry.ragged import Lines

BINS = 36


def street_figures(lines: Lines) -> dict[str, float]:
    """Of lines that run from junction to junction."""
    if not len(lines):
        return {}
    tips = lines.points[np.r_[lines.starts, lines.lasts]]
    degrees = np.unique(tips.round(2), axis=0, return_counts=True)[1]
    degrees = degrees[degrees != 2] if (degrees != 2).any() else degrees
    chords = (lines.points[lines.lasts] - lines.points[lines.starts])[:, :2]
    bins = np.rint(np.r_[bearing(chords), bearing(-chords)] / (2 * np.pi) * BINS).astype(int) % BINS
    shares = np.unique(bins, return_counts=True)[1] / len(bins)
    entropy = -(shares * np.log(shares)).sum()
    figures = {
        "street_km": lines.lengths.sum() / 1000,
        # 1 for a single grid, whose streets fall in four bins, and 0 where all directions are as common.
        "orientation_order": 1 - ((entropy - np.log(4)) / np.log(BINS / 4)) ** 2,
        "mean_degree": degrees.mean(),
        "dead_end_share": (degrees == 1).mean(),
        "four_way_share": (degrees == 4).mean(),
        "median_segment_m": np.median(lines.lengths),
        "circuity": lines.lengths.sum() / norm(chords).sum(),
    }
    return {name: round(float(value), 3) for name, value in figures.items()}


def as_networkx(lines: Lines, properties: list[dict[str, Any]]) -> Any:
    """A MultiGraph: nodes with x, y and z, and edges with their properties, length, and geometry as WKT."""
    import networkx

    graph = networkx.MultiGraph()
    tips = np.stack([lines.points[lines.starts], lines.points[lines.lasts]], axis=1).round(2)
    places, ends = np.unique(tips.reshape(-1, 3), axis=0, return_inverse=True)
    graph.add_nodes_from((number, dict(zip("xyz", place, strict=True))) for number, place in enumerate(places.tolist()))
    for pair, own, length, line in zip(
        ends.reshape(-1, 2).tolist(), properties, lines.lengths, lines.to_shapely(), strict=True
    ):
        graph.add_edge(*pair, **own, length=round(float(length), 2), geometry=shapely.to_wkt(line, 2))
    return graph

"""Lots along the outer side of the outermost streets, where there is no block to cut up."""

import numpy as np
import shapely

from ..arrays import expand, left_of, norm, unit, with_height
from ..geometry.ragged import NO_LABEL, Lines, Rings

MAX_BULGE = 0.3  # metres by which the pavement may leave a lot's straight front


def roadside_lots(edge: Rings, area: float, min_frontage: float) -> Rings:
    """Plain rectangles of about `area` to the left of the town's `edge`, clear of it and of each other."""
    frontage = max(np.sqrt(area / 1.5), min_frontage)
    ring, place = expand(edge.counts + 1)
    source = edge.starts[ring] + place % edge.counts[ring]
    path = Lines(edge.points[source], edge.counts + 1)
    ring, number = expand((path.lengths // frontage).astype(int))
    start, middle, end = (path.at(ring, (number + share) * frontage) for share in (0.01, 0.5, 0.99))
    # Over a crest the pavement is higher than at either end, and the lot must not lie below it.
    crest = np.max([path.at(ring, (number + share) * frontage)[:, 2] for share in np.linspace(0, 1, 9)], axis=0)
    climbs = end[:, 2] > start[:, 2]
    end[climbs, 2], start[~climbs, 2] = crest[climbs], crest[~climbs]
    straight = (norm((start + end)[:, :2] / 2 - middle[:, :2]) < MAX_BULGE) & (norm(end - start) > frontage * 0.97)
    start, middle, end = start[straight], middle[straight], end[straight]

    inland = with_height(left_of(unit((end - start)[:, :2])) * area / frontage, 0)
    lots = Rings.regular(np.stack([start, end, end + inland, start + inland], axis=1))
    labels = np.full((len(lots), 4), NO_LABEL)
    sides = shapely.linestrings(np.stack([edge.points, edge.points[edge.following]], axis=1)[..., :2])
    pavements = shapely.STRtree(sides)
    labels[:, 0] = edge.labels[pavements.nearest(shapely.points(middle[:, :2]))]
    lots = Rings(lots.points, lots.counts, labels.ravel())

    polygons = lots.to_shapely()
    free = np.ones(len(lots), bool)
    free[pavements.query(shapely.buffer(polygons, -MAX_BULGE - 0.1, join_style="mitre"), "intersects")[0]] = False
    for one, other in shapely.STRtree(polygons).query(polygons, "intersects").T.tolist():
        if one < other and free[one]:
            free[other] = False
    return lots.take(free)

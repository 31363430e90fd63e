"""Extending loose ends to the street just ahead of them."""

import numpy as np
import shapely

from ..base.arrays import best_in_group, dot, unit
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from .graph import GENERATED, Stroke

OVERSHOOT = 0.5  # so that the lines surely cross; the clean-up trims it
CORNER_REACH = 25.0


def joined(strokes: list[Stroke], distance: float, room: Grid) -> list[Stroke]:
    """The strokes, with every end carried straight on to a street within `distance`, over ground that `room` marks."""
    if not strokes or distance <= 0:
        return strokes
    lines = Lines.of([stroke.points for stroke in strokes])
    tips = lines.points[np.r_[lines.starts, lines.lasts]]
    ahead = unit(tips - lines.points[np.r_[lines.starts + 1, lines.lasts - 1]])
    owner = np.tile(np.arange(len(lines)), 2)
    is_ring = np.tile((lines.points[lines.starts] == lines.points[lines.lasts]).all(axis=1), 2)

    probes = shapely.linestrings(np.stack([tips, tips + ahead * distance], axis=1))
    # Two ends that just miss each other make a corner. An end with a street ahead takes the street.
    short = min(distance, CORNER_REACH)
    streets = np.r_[lines.to_shapely(), shapely.linestrings(np.stack([tips, tips + ahead * short], axis=1))]
    end, street = shapely.STRtree(streets).query(probes, "intersects")
    other = (np.r_[np.arange(len(lines)), owner][street] != owner[end]) & ~is_ring[end]
    end = end[other]
    street = street[other]
    gaps = shapely.distance(shapely.points(tips[end]), shapely.intersection(probes[end], streets[street]))
    is_corner = street >= len(lines)
    facing = (street - len(lines)).clip(0)
    fits = ~is_corner | ((gaps < short) & (dot(ahead[end], ahead[facing]) < 0.5) & ~is_ring[facing])
    end = end[fits]
    gaps = gaps[fits]
    is_corner = is_corner[fits]
    nearest = best_in_group(end, -gaps - is_corner * distance)
    end = end[nearest]
    gaps = gaps[nearest]
    way = tips[end, None] + ahead[end, None] * (gaps[:, None] * np.linspace(0, 1, 12))[..., None]
    clear = (room.at(way) > 0.2).all(axis=1)

    strokes = list(strokes)
    for index, gap in zip(end[clear], gaps[clear], strict=True):
        stroke = strokes[owner[index]]
        target = [tips[index] + ahead[index] * (gap + OVERSHOOT)]
        if stroke.drawn_width == GENERATED:
            points = np.r_[target, stroke.points] if index < len(lines) else np.r_[stroke.points, target]
            strokes[owner[index]] = stroke._replace(points=points)
        elif gap > OVERSHOOT:
            strokes.append(Stroke(np.r_[[tips[index]], target], stroke.street_class))
    return strokes

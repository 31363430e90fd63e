"""Bridges: a deck on shallow arches between piers, with a railing on each side."""

import numpy as np
import shapely

from ..base.arrays import Floats, expand, left_of, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import boxes, swept
from .network import KERB_HEIGHT, Roads
from .spans import Structure

SPAN = 27.0
DECK, HAUNCH = 0.9, 1.9  # the girder's depth at midspan, and how much more at a pier
PARAPET = 0.35
RAILING = 1.15
POST_SPACING = 1.6
STONE = 0xB0A898
IRON = 0x33393A


def bridge_meshes(roads: Roads, land: Grid, beneath: shapely.Geometry | None = None) -> list[Mesh]:
    """No pier stands on the roadways `beneath`."""
    courses, streets = roads.courses(Structure.BRIDGE)
    if not len(courses):
        return []
    spans = np.maximum(np.rint(courses.lengths / SPAN), 1).astype(int)
    decks = courses.resampled(courses.lengths / (spans * 12) + 1e-9)
    reach = roads.graph.reaches[streets][decks.run, None]
    along_span = decks.stations / (decks.lengths / spans)[decks.run] % 1
    depth = (DECK + HAUNCH * (2 * along_span - 1) ** 2)[:, None]
    # From the right pavement's back, over the parapet, under the deck, and up the left side.
    aside = np.array([-0.0, -0.0, -0.35, -0.35, 0.25, 0.25]) * np.ones_like(reach) - reach
    up = np.c_[np.array([KERB_HEIGHT, PARAPET, PARAPET, -0.35, -0.5]) * np.ones_like(reach), -depth]
    girder = swept(decks, np.c_[aside, -aside[:, ::-1]], np.c_[up, up[:, ::-1]])

    bridge, number = expand(spans + 1)
    stations = (number / spans[bridge]) * courses.lengths[bridge]
    tops = courses.at(bridge, stations) - [0, 0, 0.3]
    along = courses.direction_at(bridge, stations)
    widths = 2 * roads.graph.reaches[streets][bridge] + 0.4
    across = left_of(along)[:, None] * (widths[:, None] * [-0.5, 0, 0.5])[..., None]
    feet = np.minimum(land.at(tops[:, None, :2] + across).min(axis=1) - 2, tops[:, 2] - DECK - HAUNCH - 1)
    free = ~shapely.intersects(beneath, shapely.linestrings(tops[:, None, :2] + across))
    piers = boxes(tops[free], along[free], 1.8, widths[free], feet[free])
    return [
        Mesh.of_faces(Rings.join([girder, piers]), "stone", STONE),
        Mesh.of_faces(_railings(decks, reach[:, 0] + 0.17), "paint", IRON),
    ]


def _railings(decks: Lines, offsets: Floats) -> Rings:
    parts = []
    for side in (-1, 1):
        line = Lines(decks.points + with_height(left_of(decks.tangents()) * (offsets * side)[:, None], 0), decks.counts)
        for height, size in ((RAILING, 0.05), (0.88, 0.02), (0.62, 0.02)):
            parts.append(swept(line, np.array([1, 1, -1, -1, 1]) * size, height + np.array([-1, 1, 1, -1, -1]) * size))
        posts = line.resampled(POST_SPACING)
        parts.append(boxes(posts.points + [0, 0, RAILING], posts.tangents(), 0.07, 0.07, posts.points[:, 2] + PARAPET))
    return Rings.join(parts)

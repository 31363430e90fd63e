"""Bridges: a deck on shallow arches between piers, with a railing on each side."""

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, expand, left_of, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import boxes, swept
from .network import KERB_HEIGHT, Roads
from .spans import Structure

STEPS_PER_SPAN = 12

# Metres. Heights and depths count from the road.
SPAN = 27.0  # the usual distance between piers
DECK = 0.9  # the girder's depth at midspan
HAUNCH = 1.9  # how much deeper it is at a pier
PARAPET = 0.35  # its height
PARAPET_WIDTH = 0.35
FASCIA_DEPTH = 0.35  # how far the parapet's outer face reaches below the road
GIRDER_TOP_DEPTH = 0.5  # below the road, where the girder's side begins
GIRDER_INSET = 0.25  # of that side, from the back of the pavement
PIER_THICKNESS = 1.8
PIER_WIDENING = 0.4  # how much wider a pier is than the road with its pavements
PIER_TOP_DEPTH = 0.3
PIER_FOOTING = 2  # how far a pier reaches into the land
SHORTEST_PIER = 1  # below the girder
RAILING = 1.15  # its height
RAILING_OFFSET = 0.17  # from the back of the pavement, which puts it on the middle of the parapet
RAILS = ((RAILING, 0.05), (0.88, 0.02), (0.62, 0.02))  # the height of each, and half its thickness
POST_SPACING = 1.6
POST_THICKNESS = 0.07

STONE_COLOR = 0xB0A898
IRON_COLOR = 0x33393A


def bridge_meshes(roads: Roads, land: Grid, beneath: shapely.Geometry | None = None) -> list[Mesh]:
    """The stone and the iron of all bridges. No pier stands on the roadways `beneath`."""
    courses, streets = roads.courses(Structure.BRIDGE)
    if not len(courses):
        return []
    reaches = roads.graph.reaches[streets]
    span_counts = np.maximum(np.rint(courses.lengths / SPAN), 1).astype(int)
    # A hair longer, so that rounding never adds a step.
    decks = courses.resampled(courses.lengths / (span_counts * STEPS_PER_SPAN) + 1e-9)
    stonework = Rings.join(
        [_girders(decks, reaches, span_counts), _piers(courses, reaches, span_counts, land, beneath)]
    )
    return [
        Mesh.of_faces(stonework, "stone", STONE_COLOR),
        Mesh.of_faces(_railings(decks, reaches), "paint", IRON_COLOR),
    ]


def _girders(decks: Lines, reaches: Floats, span_counts: Ints) -> Rings:
    """The faces of the parapets, sides and arched undersides, along `decks`: a line in space for each bridge.

    `reaches`, the metres to the back of the pavement, and `span_counts` are (bridges,).
    """
    span_lengths = decks.lengths / span_counts
    along_span = decks.stations / span_lengths[decks.run] % 1
    depths = DECK + HAUNCH * (2 * along_span - 1) ** 2

    # The right half of the profile: from the back of the pavement, over the parapet, and down to the underside.
    inward = np.array([0, 0, -PARAPET_WIDTH, -PARAPET_WIDTH, GIRDER_INSET, GIRDER_INSET])
    heights_above_arch = np.array([KERB_HEIGHT, PARAPET, PARAPET, -FASCIA_DEPTH, -GIRDER_TOP_DEPTH])
    aside = inward - reaches[decks.run, None]
    up = np.c_[np.tile(heights_above_arch, (len(depths), 1)), -depths]
    # The left half is its mirror image, run the other way.
    return swept(decks, np.c_[aside, -aside[:, ::-1]], np.c_[up, up[:, ::-1]])


def _piers(courses: Lines, reaches: Floats, span_counts: Ints, land: Grid, beneath: shapely.Geometry | None) -> Rings:
    """The faces of a pier at both ends of every span of `courses`, a line in space for each bridge.

    `reaches`, the metres to the back of the pavement, and `span_counts` are (bridges,).
    """
    bridge, number = expand(span_counts + 1)
    stations = (number / span_counts[bridge]) * courses.lengths[bridge]
    tops = courses.at(bridge, stations) - [0, 0, PIER_TOP_DEPTH]
    along = courses.direction_at(bridge, stations)
    widths = 2 * reaches[bridge] + PIER_WIDENING

    # The right end, the middle and the left end of each pier in plan: (piers, 3, 2).
    offsets = widths[:, None] * [-0.5, 0, 0.5]
    across = tops[:, None, :2] + left_of(along)[:, None] * offsets[..., None]
    feet = np.minimum(land.at(across).min(axis=1) - PIER_FOOTING, tops[:, 2] - DECK - HAUNCH - SHORTEST_PIER)
    is_free = ~shapely.intersects(beneath, shapely.linestrings(across))
    return boxes(tops[is_free], along[is_free], PIER_THICKNESS, widths[is_free], feet[is_free])


def _railings(decks: Lines, reaches: Floats) -> Rings:
    """The faces of rails and posts along `decks`, whose pavements end at `reaches`, (bridges,), metres."""
    square_aside = np.array([1, 1, -1, -1, 1])
    square_up = np.array([-1, 1, 1, -1, -1])
    lefts = left_of(decks.tangents())
    offsets = reaches[decks.run] + RAILING_OFFSET
    parts = []
    for side in (-1, 1):
        railing = Lines(decks.points + with_height(lefts * (offsets * side)[:, None], 0), decks.counts)
        for height, half_thickness in RAILS:
            parts.append(swept(railing, square_aside * half_thickness, height + square_up * half_thickness))
        posts = railing.resampled(POST_SPACING)
        tops = posts.points + [0, 0, RAILING]
        feet = posts.points[:, 2] + PARAPET
        parts.append(boxes(tops, posts.tangents(), POST_THICKNESS, POST_THICKNESS, feet))
    return Rings.join(parts)

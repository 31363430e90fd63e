"""What the rules start on, for one of the artist's objects: its volume among its neighbours, or its lots.

Throughout, `front` is the unit vector in plan towards the object's street, and its ground is at height 0.
"""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, Ints, best_in_group, dot, left_of, norm, unit
from ..cga import Side, StartShapes
from ..cga.lots import lot_depths, sides_of
from ..cga.volumes import FIRST_FACET, Facets, StartVolumes
from ..geometry.groups import groups_of
from ..geometry.ragged import NO_LABEL, Rings
from ..geometry.seams import SEAM, as_polygons, from_polygons
from .shells import Blockout
from .walls import Neighbour, WallPieces, corners_of, pieces_of

DEFAULT_VARIATION = "default"
SHORTEST_FRONT = 0.25  # of a lot's longest edge
PARTY_GAP = 0.1  # metres: an edge is a party wall if another lot lies so far beyond its middle
_STRAIGHT = 1e-3  # metres: a corner that is nearer to the line between its neighbours is dropped
_LEAST_RISE = 1e-4  # the upward part of the normal of a face that is seen from above
# The labels of a lot's edges until their sides are known.
_STREET = 0
_PARTY = -3
# An edge's score as the front is a cosine, from -1 to 1, so each penalty outweighs all that comes before it.
_COSINE_DECIMALS = 3
_SCORE_PER_METRE = 1e-7  # of edges that face the same way, the one furthest forward wins
_UNFIT_PENALTY = 3  # for a party wall, and again for a short edge
_SEAM_PENALTY = 9


def variation_code(name: str) -> int:
    """What a face stores. It comes from the name alone, so it outlasts joining meshes and changing rules."""
    if name == DEFAULT_VARIATION:
        return 0
    checksum = zlib.crc32(name.encode()) >> 1  # 31 bits, to fit Blender's signed integers
    return checksum or 1


def start_volume(
    shells: Sequence[Blockout], neighbours: Sequence[Neighbour], front: Floats, seed: int, variations: Sequence[str]
) -> StartVolumes:
    """All of an object's shells as one volume. `front` is (2,), and `variations` are the names that the rules know."""
    pieces = WallPieces.join(
        [pieces_of(shell, [*neighbours, *_siblings(shells, number)]) for number, shell in enumerate(shells)]
    )
    faces = _labelled(pieces.faces, FIRST_FACET + pieces.faces.run)

    points = np.concatenate([shell.faces.points for shell in shells])
    hull = shapely.simplify(shapely.convex_hull(shapely.multipoints(points[:, :2])), _STRAIGHT)
    lot = _lots(np.array([hull]), levels=np.zeros(1), front=front, seed=seed)

    names_by_code = {variation_code(name): name for name in variations}
    corners, mitres = corners_of(pieces)
    facets = Facets(
        kinds=pieces.kinds,
        variations=tuple(names_by_code.get(code, DEFAULT_VARIATION) for code in pieces.variations.tolist()),
        corners=corners,
        mitres=mitres,
        top=points[:, 2].max(),
    )
    attributes = {**lot.attributes, "zoneHeight": np.array([np.ptp(points[:, 2])])}
    return StartVolumes(lot.outlines, lot.levels, lot.keys, attributes, faces=faces, facets=facets)


def _siblings(shells: Sequence[Blockout], rank: int) -> list[Neighbour]:
    """An object's other shells, as neighbours of the one at `rank`. Those before it are senior."""
    return [Neighbour(shell, is_senior=number < rank) for number, shell in enumerate(shells) if number != rank]


def footprints(shells: Sequence[Blockout], front: Floats, seed: int) -> StartShapes:
    """For rules that build on lots: each shell's outline from above, to be built up to its height. `front` is (2,)."""
    upper_faces = [shell.faces.take(shell.normals[:, 2] > _LEAST_RISE) for shell in shells]
    shadows = np.array([shapely.union_all(as_polygons(faces)) for faces in upper_faces])
    polygons, shell_numbers = shapely.get_parts(shadows, return_index=True)
    bottoms = np.array([shell.faces.points[:, 2].min() for shell in shells])[shell_numbers]
    tops = np.array([shell.faces.points[:, 2].max() for shell in shells])[shell_numbers]
    lots = _lots(polygons, bottoms, front, seed)
    # As on a map, mapUse tells a kit that the lot is the building's outline.
    return replace(lots, attributes={**lots.attributes, "zoneHeight": tops - bottoms, "mapUse": "yes"})


def flat_lots(flat: Blockout, front: Floats, seed: int) -> StartShapes:
    """A lot for each face, at the height of its lowest corner. Triangles that adjoin are one lot. `front` is (2,)."""
    pairs = flat.adjoining_faces
    are_triangles = (flat.loops.counts[pairs] == 3).all(axis=1)
    groups = groups_of(len(flat.numbers), pairs[are_triangles])
    group_count = groups.max() + 1
    levels = np.full(group_count, np.inf)
    np.minimum.at(levels, groups[flat.faces.run], flat.faces.points[:, 2])

    face_polygons = as_polygons(flat.faces)
    areas = np.array([shapely.union_all(face_polygons[groups == group]) for group in range(group_count)])
    polygons, polygon_groups = shapely.get_parts(areas, return_index=True)
    return _lots(polygons, levels[polygon_groups], front, seed)


def _lots(polygons: Geometries, levels: Floats, front: Floats, seed: int) -> StartShapes:
    """Lots from `polygons` in plan and their `levels`, both (polygons,), with the sides and attributes of a city's."""
    outlines, parents = from_polygons(shapely.simplify(polygons, _STRAIGHT))
    outward = -left_of(unit(outlines.edges))
    beyond = shapely.points(outlines.points + outlines.edges / 2 + outward * PARTY_GAP)
    party_edges, _ = shapely.STRtree(polygons).query(beyond, "within")
    is_party = np.isin(np.arange(len(outlines.points)), party_edges)

    front_edges = _front_edges(outlines, outward, is_party, front)
    marked = _labelled(outlines, np.where(is_party, _PARTY, NO_LABEL))
    marked.labels[front_edges] = _STREET
    marked = marked.starting_at(front_edges)
    sided = _labelled(marked, sides_of(marked))

    abuts = marked.labels == _PARTY
    attributes = {
        "lotDepth": lot_depths(sided),
        "partyLeft": sided.reduce(np.logical_or, abuts & (sided.labels == Side.LEFT)),
        "partyRight": sided.reduce(np.logical_or, abuts & (sided.labels == Side.RIGHT)),
    }
    keys = keyed.numbered(keyed.key_of(seed, "volumes"), np.arange(len(sided)))
    return StartShapes(sided, levels[parents], keys, attributes)


def _front_edges(outlines: Rings, outward: Floats, is_party: Bools, front: Floats) -> Ints:
    """Each lot's street edge, (lots,): the free edge, not too short, that faces most nearly to the `front`, (2,).

    `outward` is (edges, 2): each edge's unit normal. `is_party` is (edges,).
    """
    lengths = norm(outlines.edges)
    is_short = lengths < SHORTEST_FRONT * outlines.reduce(np.maximum, lengths)[outlines.run]
    scores = dot(outward, front).round(_COSINE_DECIMALS) + _SCORE_PER_METRE * dot(outlines.points, front)
    scores[is_party] -= _UNFIT_PENALTY
    scores[is_short] -= _UNFIT_PENALTY
    scores[outlines.labels == SEAM] -= _SEAM_PENALTY
    return best_in_group(outlines.run, scores)


def _labelled(rings: Rings, labels: Ints) -> Rings:
    """The rings with new `labels`, (edges,), except on their seams."""
    return Rings(rings.points, rings.counts, np.where(rings.labels == SEAM, SEAM, labels))

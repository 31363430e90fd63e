"""What the rules start on, for one of the artist's objects: its volume among its neighbours, or its lots."""

import zlib
from collections.abc import Sequence

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Floats, Geometries, Ints, best_in_group, dot, left_of, norm, unit
from ..cga import Side, StartShapes
from ..cga.lots import lot_depths, sides_of
from ..cga.volumes import FIRST_FACET, Facets, StartVolumes
from ..geometry.groups import groups_of
from ..geometry.ragged import NO_LABEL, Rings
from ..geometry.seams import SEAM, as_polygons, from_polygons
from .shells import Blockout
from .walls import Neighbour, WallPieces, corners_of, pieces_of

DEFAULT_VARIATION = "default"
_PARTY = -3  # labels an edge that another lot lies against
SHORTEST_FRONT = 0.25  # of a lot's longest edge


def variation_code(name: str) -> int:
    """What a face stores. It comes from the name alone, so it outlasts joining meshes and changing rules."""
    return 0 if name == DEFAULT_VARIATION else zlib.crc32(name.encode()) >> 1 or 1


def start_volume(
    shells: Sequence[Blockout], neighbours: Sequence[Neighbour], front: Floats, seed: int, variations: Sequence[str]
) -> StartVolumes:
    """The building's ground is at height 0. `front` is the level direction of its street."""
    pieces = WallPieces.join(
        [
            pieces_of(shell, [*neighbours, *(Neighbour(other, n < own) for n, other in enumerate(shells) if n != own)])
            for own, shell in enumerate(shells)
        ]
    )
    known = {variation_code(name): name for name in variations}
    faces = pieces.faces
    names = tuple(known.get(code, DEFAULT_VARIATION) for code in pieces.variations.tolist())
    faces = Rings(faces.points, faces.counts, np.where(faces.labels == SEAM, SEAM, FIRST_FACET + faces.run))
    points = np.concatenate([shell.faces.points for shell in shells])
    hull = shapely.simplify(shapely.convex_hull(shapely.multipoints(points[:, :2])), 1e-3)
    lot = _lots(np.array([hull]), np.zeros(1), front, seed)
    facets = Facets(pieces.kinds, names, *corners_of(pieces), points[:, 2].max())
    attributes = {**lot.attributes, "zoneHeight": np.ptp(points[:, 2])[None]}
    return StartVolumes(lot.outlines, lot.levels, lot.keys, attributes, faces=faces, facets=facets)


def footprints(shells: Sequence[Blockout], front: Floats, seed: int) -> StartShapes:
    """For rules that build on lots: each shell's outline, to be built up to its height."""
    shadows = np.array(
        [shapely.union_all(as_polygons(shell.faces.take(shell.normals[:, 2] > 1e-4))) for shell in shells]
    )
    parts, shell = shapely.get_parts(shadows, return_index=True)
    low, high = np.array([(own.faces.points[:, 2].min(), own.faces.points[:, 2].max()) for own in shells])[shell].T
    lots = _lots(parts, low, front, seed)
    attributes = {**lots.attributes, "zoneHeight": high - low, "mapUse": "yes"}
    return StartShapes(lots.outlines, lots.levels, lots.keys, attributes)


def flat_lots(flat: Blockout, front: Floats, seed: int) -> StartShapes:
    """A lot for each face, at its lowest corner. Triangles that adjoin are one."""
    pairs = flat.loops.run[flat.twins]
    groups = groups_of(len(flat.numbers), pairs[(flat.loops.counts[pairs] == 3).all(axis=1)])
    polygons = as_polygons(flat.faces)
    lowest = np.full(groups.max() + 1, np.inf)
    np.minimum.at(lowest, groups[flat.faces.run], flat.faces.points[:, 2])
    areas = np.array([shapely.union_all(polygons[groups == group]) for group in range(len(lowest))])
    parts, group = shapely.get_parts(areas, return_index=True)
    return _lots(parts, lowest[group], front, seed)


def _lots(polygons: Geometries, levels: Floats, front: Floats, seed: int) -> StartShapes:
    """Each one's street is the free edge that looks most nearly to the front."""
    outlines, parents = from_polygons(shapely.simplify(polygons, 1e-3))
    outward = -left_of(unit(outlines.edges))
    lengths = norm(outlines.edges)
    beyond = shapely.points(outlines.points + outlines.edges / 2 + outward * 0.1)
    is_party = np.isin(np.arange(len(lengths)), shapely.STRtree(polygons).query(beyond, "within")[0])
    is_short = lengths < SHORTEST_FRONT * outlines.reduce(np.maximum, lengths)[outlines.run]
    # Of edges that look the same way, the one furthest forward.
    scores = dot(outward, front).round(3) + 1e-7 * dot(outlines.points, front) - 3 * is_party - 3 * is_short
    first: Ints = best_in_group(outlines.run, scores - 9 * (outlines.labels == SEAM))
    labels = np.where(outlines.labels == SEAM, SEAM, np.where(is_party, _PARTY, NO_LABEL))
    labels[first] = 0
    marked = Rings(outlines.points, outlines.counts, labels).starting_at(first)
    sided = Rings(marked.points, marked.counts, np.where(marked.labels == SEAM, SEAM, sides_of(marked)))
    abuts = marked.labels == _PARTY
    attributes = {
        "lotDepth": lot_depths(sided),
        "partyLeft": sided.reduce(np.logical_or, abuts & (sided.labels == Side.LEFT)),
        "partyRight": sided.reduce(np.logical_or, abuts & (sided.labels == Side.RIGHT)),
    }
    keys = keyed.numbered(keyed.key_of(seed, "volumes"), np.arange(len(sided)))
    return StartShapes(sided, levels[parents], keys, attributes)

"""What a map has on the ground besides its streets: paths, tracks, squares, pitches, and the yards of a dense town."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, with_height
from ..geometry.draped import draped, outlines_of, polygons_in
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import boxes, swept, upright
from ..ground.earthworks import GRAVEL, PAVING, Ground, make_ground
from ..ground.paths import FOOTPATH_WIDTH, PathsAndSquares
from ..lots.parcels import Lots
from ..roads.merged import MergedRoads
from ..roads.network import KERB_HEIGHT
from ..terrain.landscape import Terrain
from .buildings import MapBuildings
from .greenery import with_parks
from .projected import ProjectedMap
from .tags import is_set, measure
from .water import inland_waters

BALLAST = 4.4
GAUGE = 1.5
SLEEPER_STEP = 0.9
PIER = 36.0  # land narrower than this, with water on both sides, is paved
YARD = 7.0  # paved round the buildings of a dense town
LIFT = KERB_HEIGHT - 0.04


def mapped_ground(
    place: ProjectedMap, buildings: MapBuildings, roads: MergedRoads, lots: Lots, terrain: Terrain
) -> Ground:
    """The land graded to the map's paths and squares as well as to its roads and lots, with the map's parks."""
    surfaces = lay_surfaces(place, buildings, roads, lots, terrain)
    ground = with_parks(make_ground(terrain, roads, lots, surfaces.faces), place)
    return replace(ground, paths_and_squares=surfaces)


def lay_surfaces(
    place: ProjectedMap, buildings: MapBuildings, roads: MergedRoads, lots: Lots, terrain: Terrain
) -> PathsAndSquares:
    """Each gives way to those before it, so that none lies over another."""

    def area(*kinds: str) -> shapely.Geometry:
        return shapely.union_all(place.shapes(*kinds))

    def along(lines: Geometries, widths: Floats | float) -> shapely.Geometry:
        return shapely.union_all(shapely.buffer(lines, widths / 2, quad_segs=2))

    widths = np.array(
        [np.fmax(measure(tags, "width", most=12), 0) or FOOTPATH_WIDTH for _, tags, _ in place.of("path")]
    )
    # A footway that only follows a street is its pavement, whatever its tags.
    lines = place.shapes("path")
    is_own = shapely.length(shapely.difference(lines, roads.paved.buffer(2.0, quad_segs=1))) > 0.25 * shapely.length(
        lines
    )
    is_standing = lots.real is not None
    dense = shapely.buffer(
        buildings.polygons[buildings.is_dense & is_standing], YARD + 3, join_style="mitre", mitre_limit=2
    )
    yards = shapely.union_all(dense).buffer(-3, quad_segs=2).simplify(0.2).intersection(place.area)
    water = shapely.union_all(terrain.water)
    piers = water.buffer(PIER / 2, quad_segs=2).buffer(-PIER / 2 - 1, quad_segs=2).intersection(place.area)
    layers = [
        (along(place.shapes("rail"), BALLAST), "roofing", 0x6F675E),
        (area("square"), "flagstones", 0xA59E90),
        (along(lines[is_own], widths[is_own]), "plaster", GRAVEL),
        (shapely.union_all(inland_waters(place)[1]).intersection(place.area), "gloss", 0x3C5C60),
        (area("parking"), "concrete", 0x6E6D6A),
        (area("pitch"), "lawn", 0x56803C),
        (area("sand"), "plaster", 0xCDBB94),
        (area("wood", "park", "grass", "farm"), "", 0),
        (yards, "paving", PAVING),
        (piers, "concrete", PAVING),
        (area("waste"), "plaster", 0x8F8570),
    ]
    pads = shapely.make_valid(lots.outlines.take(~lots.is_real).to_shapely())
    taken = [roads.paved, *terrain.water, *pads]
    meshes = []
    faces = []
    bare = [roads.paved]
    for shape, material, color in layers:
        pieces = _without(polygons_in(shape), np.array(taken, object))
        taken += list(pieces)
        if material and len(pieces):
            own = shapely.multipolygons(pieces)
            rims = outlines_of(own, roads.level, LIFT)
            tops = draped(own, roads.level, LIFT)
            meshes.append(Mesh.of_faces(Rings.join([tops, upright(rims, rims.points[:, 2] - 2)]), material, color))
            faces.append(tops)
            bare += list(pieces)
    paths = _on(roads.level, lines[is_own], 12.0)
    meshes += [*_tracks(place, roads.level), *_spans(place, roads.level, terrain)]
    none = Rings.unlabelled(np.empty((0, 3)), np.empty(0, int))
    return PathsAndSquares(Mesh.join(meshes), Rings.join([none, *faces]), shapely.GeometryCollection(bare), paths)


def _without(pieces: Geometries, others: Geometries) -> Geometries:
    """Each piece meets only what lies in its own bounds, which keeps the work near linear."""
    others = polygons_in(others)
    piece, other = shapely.STRtree(others).query(pieces)
    pieces = pieces.copy()
    for number, first, count in zip(*np.unique(piece, return_index=True, return_counts=True), strict=True):
        box = np.add(pieces[number].bounds, (-1, -1, 1, 1))
        near = shapely.make_valid(shapely.clip_by_rect(others[other[first : first + count]], *box), method="structure")
        pieces[number] = pieces[number].difference(shapely.union_all(near))
    return polygons_in(pieces, 0.3)


def _on(level: Grid, lines: Sequence[shapely.Geometry] | Geometries, step: float) -> Lines:
    plan = Lines.from_shapely(shapely.segmentize(np.array(lines, object), step))
    return Lines(with_height(plan.points, level.at(plan.points)), plan.counts)


def _tracks(place: ProjectedMap, level: Grid) -> list[Mesh]:
    """A tram's rails lie in the road, and a railway's on sleepers."""
    meshes = []
    for kind, top in (("rail", LIFT + 0.22), ("tram", 0.04)):
        if len(lines := _on(level, place.shapes(kind), 6.0)):
            rails = [
                swept(lines, side * GAUGE / 2 + np.array([1, 1, -1, -1]) * 0.045, top - np.array([0.2, 0, 0, 0.2]))
                for side in (-1, 1)
            ]
            meshes.append(Mesh.of_faces(Rings.join(rails), "metal", 0x7A7068))
    if len(lines := _on(level, place.shapes("rail"), 6.0)):
        spots = lines.resampled(SLEEPER_STEP)
        sleepers = boxes(spots.points + [0, 0, LIFT + 0.08], spots.tangents(), 0.26, 2.5, spots.points[:, 2])
        meshes.append(Mesh.of_faces(sleepers.take(np.arange(len(spots.points))), "concrete", 0x4E443A))
    return meshes


def _spans(place: ProjectedMap, level: Grid, terrain: Terrain) -> list[Mesh]:
    """A deck with low sides where a path or a railway is carried over water."""
    meshes = []
    water = shapely.union_all(terrain.water).buffer(2.5)
    for kind, half in (("path", FOOTPATH_WIDTH / 2 + 0.3), ("rail", BALLAST / 2)):
        bridges = np.array([shape for _, tags, shape in place.of(kind) if is_set(tags, "bridge")], object)
        if len(lines := _on(level, shapely.intersection(bridges, water), 6.0)):
            aside = np.array([1, 1, 0.9, 0.9, -0.9, -0.9, -1, -1, 1]) * half
            up = LIFT + 0.03 + np.array([-0.6, 0.9, 0.9, 0, 0, 0.9, 0.9, -0.6, -0.6])
            meshes.append(Mesh.of_faces(swept(lines, aside, up), "concrete", 0xA09A8E))
    return meshes

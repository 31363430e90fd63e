"""What a map has on the ground besides its streets: paths, tracks, squares, pitches, and the yards of a dense town."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, with_height
from ..geometry.draped import draped, outlines_of, polygons_in
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import boxes, swept, walls_under
from ..ground.earthworks import Ground, make_ground
from ..ground.pads import PAVING
from ..ground.park_paths import GRAVEL
from ..ground.paths import FOOTPATH_WIDTH, PathsAndSquares
from ..lots.parcels import Lots
from ..roads.merged import MergedRoads
from ..roads.network import KERB_HEIGHT
from ..terrain.landscape import Terrain
from .buildings import MapBuildings
from .greenery import with_parks
from .projected import ProjectedMap
from .tags import is_set, width_or
from .water import inland_waters

SMALLEST_PIECE = 0.3  # square metres of a surface
LEAST_OFF_STREET = 0.25  # of a footway's length; one with no more than this away from streets is a pavement

# Metres.
LIFT = KERB_HEIGHT - 0.04  # of all surfaces above the roads' level: a little lower than the pavements
SKIRT = 2  # that a surface's rim reaches down, so that no gap shows above the land
BESIDE_STREET = 2.0  # from the paving, within which a footway follows a street
PATH_STEP = 12.0  # between the points of a path's middle line, so that it follows the heights
SWEEP_STEP = 6.0  # the same for rails and decks
PIER = 36.0  # land narrower than this, with water on both sides, is paved
PIER_INSET = 1  # so that no strip of paving is left along an ordinary shore
YARD = 7.0  # paved round the buildings of a dense town
YARD_GAP = 3  # yards are joined across gaps of up to twice this
YARD_TOLERANCE = 0.2

# A railway, in metres.
BALLAST_WIDTH = 4.4
GAUGE = 1.5
RAIL_HALF_WIDTH = 0.045
RAIL_HEIGHT = 0.2
RAIL_TOPS = {"rail": LIFT + 0.22, "tram": 0.04}  # above the roads' level, by the kind of track
SLEEPER_TOP = LIFT + 0.08
SLEEPER_STEP = 0.9

# A deck over water, in metres.
DECK_HALF_WIDTHS = {"path": FOOTPATH_WIDTH / 2 + 0.3, "rail": BALLAST_WIDTH / 2}
DECK_OVERLAP = 2.5  # onto the bank
DECK_TOP = LIFT + 0.03
# Its profile, from the lower left corner over both parapets and back.
DECK_ASIDE = np.array([1, 1, 0.9, 0.9, -0.9, -0.9, -1, -1, 1])  # in half widths
DECK_UP = np.array([-0.6, 0.9, 0.9, 0, 0, 0.9, 0.9, -0.6, -0.6])  # from its top

BALLAST_COLOR = 0x6F675E
SQUARE_COLOR = 0xA59E90
WATER_COLOR = 0x3C5C60
PARKING_COLOR = 0x6E6D6A
PITCH_COLOR = 0x56803C
SAND_COLOR = 0xCDBB94
WASTE_COLOR = 0x8F8570
RAIL_COLOR = 0x7A7068
SLEEPER_COLOR = 0x4E443A
DECK_COLOR = 0xA09A8E


class _Surface(NamedTuple):
    area: shapely.Geometry
    material: str  # or "" to leave the land as it is, and only keep later surfaces off it
    color: int


def mapped_ground(
    projected: ProjectedMap, buildings: MapBuildings, roads: MergedRoads, lots: Lots, terrain: Terrain
) -> Ground:
    """The land graded to the map's paths and squares as well as to its roads and lots, with the map's parks."""
    surfaces = lay_surfaces(projected, buildings, roads, lots, terrain)
    ground = with_parks(make_ground(terrain, roads, lots, surfaces.faces), projected)
    return replace(ground, paths_and_squares=surfaces)


def lay_surfaces(
    projected: ProjectedMap, buildings: MapBuildings, roads: MergedRoads, lots: Lots, terrain: Terrain
) -> PathsAndSquares:
    """Each surface gives way to roads, water, generated lots and the surfaces before it, so that none overlap."""
    footpaths, footpath_widths = _footpaths(projected, roads)
    footpath_area = _strips(footpaths, footpath_widths)
    yards = _yards(buildings, lots).intersection(projected.area)
    piers = _piers(terrain).intersection(projected.area)
    generated_lots = shapely.make_valid(lots.outlines.take(~lots.is_real).to_shapely())

    taken = [roads.paved, *terrain.water, *generated_lots]
    bare = [roads.paved]
    meshes = []
    faces = [Rings.unlabelled(np.empty((0, 3)), np.empty(0, int))]  # so that there is something to join
    for surface in _surfaces(projected, footpath_area, yards, piers):
        pieces = _without(polygons_in(surface.area), np.array(taken, object))
        taken.extend(pieces)
        if not surface.material or not len(pieces):
            continue
        area = shapely.multipolygons(pieces)
        tops = draped(area, roads.level, LIFT)
        rims = outlines_of(area, roads.level, LIFT)
        skirts = walls_under(rims, rims.points[:, 2] - SKIRT)
        meshes.append(Mesh.of_faces(Rings.join([tops, skirts]), surface.material, surface.color))
        faces.append(tops)
        bare.extend(pieces)

    meshes += _rails(projected, roads.level)
    meshes += _sleepers(projected, roads.level)
    meshes += _decks(projected, roads.level, terrain)
    paths = _draped_lines(footpaths, roads.level, PATH_STEP)
    return PathsAndSquares(Mesh.join(meshes), Rings.join(faces), shapely.GeometryCollection(bare), paths)


def _surfaces(
    projected: ProjectedMap, footpaths: shapely.Geometry, yards: shapely.Geometry, piers: shapely.Geometry
) -> list[_Surface]:
    """All surfaces, in their order of precedence."""

    def area_of(*kinds: str) -> shapely.Geometry:
        return shapely.union_all(projected.shapes(*kinds))

    ballast = _strips(projected.shapes("rail"), BALLAST_WIDTH)
    # What is sunk into the land has been taken by now, so this leaves the water that was too narrow for that.
    water = shapely.union_all(inland_waters(projected)).intersection(projected.area)
    return [
        _Surface(ballast, "roofing", BALLAST_COLOR),
        _Surface(area_of("square"), "flagstones", SQUARE_COLOR),
        _Surface(footpaths, "plaster", GRAVEL),
        _Surface(water, "gloss", WATER_COLOR),
        _Surface(area_of("parking"), "concrete", PARKING_COLOR),
        _Surface(area_of("pitch"), "lawn", PITCH_COLOR),
        _Surface(area_of("sand"), "plaster", SAND_COLOR),
        _Surface(area_of("wood", "park", "grass", "farm"), material="", color=0),
        _Surface(yards, "paving", PAVING),
        _Surface(piers, "concrete", PAVING),
        _Surface(area_of("waste"), "plaster", WASTE_COLOR),
    ]


def _footpaths(projected: ProjectedMap, roads: MergedRoads) -> tuple[Geometries, Floats]:
    """The lines of the footpaths, and their widths in metres. Both are (paths,).

    A footway that only follows a street is its pavement, whatever its tags, and is left out.
    """
    lines = projected.shapes("path")
    widths = np.array([width_or(FOOTPATH_WIDTH, path.tags, most=12) for path in projected.of("path")])
    off_street = shapely.difference(lines, roads.paved.buffer(BESIDE_STREET, quad_segs=1))
    is_footpath = shapely.length(off_street) > LEAST_OFF_STREET * shapely.length(lines)
    return lines[is_footpath], widths[is_footpath]


def _strips(lines: Geometries, widths: Floats | float) -> shapely.Geometry:
    """The area of strips along `lines`, (lines,). Their `widths` in metres are (lines,), or one number for all."""
    return shapely.union_all(shapely.buffer(lines, widths / 2, quad_segs=2))


def _yards(buildings: MapBuildings, lots: Lots) -> shapely.Geometry:
    """The area round the buildings of a dense town. There is none if the lots do not include the map's buildings."""
    are_built = lots.real is not None
    dense = buildings.polygons[buildings.is_dense & are_built]
    joined = shapely.union_all(shapely.buffer(dense, YARD + YARD_GAP, join_style="mitre", mitre_limit=2))
    return joined.buffer(-YARD_GAP, quad_segs=2).simplify(YARD_TOLERANCE)


def _piers(terrain: Terrain) -> shapely.Geometry:
    """The water, grown and shrunk again, which takes in the narrow strips of land that reach into it."""
    water = shapely.union_all(terrain.water)
    return water.buffer(PIER / 2, quad_segs=2).buffer(-PIER / 2 - PIER_INSET, quad_segs=2)


def _without(polygons: Geometries, taken: Geometries) -> Geometries:
    """The pieces, (pieces,), that are left of `polygons`, (polygons,), outside the areas `taken`, (areas,).

    Each polygon is cut only by what lies in its own bounds, which keeps the work near linear.
    """
    obstacles = polygons_in(taken)
    polygon, obstacle = shapely.STRtree(obstacles).query(polygons)  # the pairs come sorted by polygon
    numbers, firsts, counts = np.unique(polygon, return_index=True, return_counts=True)
    rests = polygons.copy()
    margin = 1  # metres
    for number, first, count in zip(numbers, firsts, counts, strict=True):
        west, south, east, north = polygons[number].bounds
        near = obstacles[obstacle[first : first + count]]
        near = shapely.clip_by_rect(near, west - margin, south - margin, east + margin, north + margin)
        near = shapely.make_valid(near, method="structure")  # clipping may break a polygon
        rests[number] = polygons[number].difference(shapely.union_all(near))
    return polygons_in(rests, SMALLEST_PIECE)


def _draped_lines(line_strings: Geometries, level: Grid, step: float) -> Lines:
    """Line strings, (lines,), as lines in space on the surface `level`, with points at most `step` metres apart."""
    in_plan = Lines.from_shapely(shapely.segmentize(line_strings, step))
    return Lines(with_height(in_plan.points, level.at(in_plan.points)), in_plan.counts)


def _rails(projected: ProjectedMap, level: Grid) -> list[Mesh]:
    """A pair of rails along each track. A tram's lie in the road, and a railway's on sleepers."""
    profile_aside = np.array([1, 1, -1, -1]) * RAIL_HALF_WIDTH
    profile_down = np.array([RAIL_HEIGHT, 0, 0, RAIL_HEIGHT])
    meshes = []
    for kind, top in RAIL_TOPS.items():
        tracks = _draped_lines(projected.shapes(kind), level, SWEEP_STEP)
        if len(tracks):
            rails = [swept(tracks, side * GAUGE / 2 + profile_aside, top - profile_down) for side in (-1, 1)]
            meshes.append(Mesh.of_faces(Rings.join(rails), "metal", RAIL_COLOR))
    return meshes


def _sleepers(projected: ProjectedMap, level: Grid) -> list[Mesh]:
    """A mesh of the tops of the railways' sleepers, if there are any."""
    tracks = _draped_lines(projected.shapes("rail"), level, SWEEP_STEP)
    if not len(tracks):
        return []
    spots = tracks.resampled(SLEEPER_STEP)
    tops = spots.points + [0, 0, SLEEPER_TOP]
    faces = boxes(tops, spots.tangents(), length=0.26, width=2.5, feet=spots.points[:, 2])
    lids = faces.take(np.arange(len(tops)))
    return [Mesh.of_faces(lids, "concrete", SLEEPER_COLOR)]


def _decks(projected: ProjectedMap, level: Grid, terrain: Terrain) -> list[Mesh]:
    """A deck with low parapets wherever a path or a railway is tagged as a bridge, and is over water."""
    water = shapely.union_all(terrain.water).buffer(DECK_OVERLAP)
    meshes = []
    for kind, half_width in DECK_HALF_WIDTHS.items():
        bridges = np.array([shape for _, tags, shape in projected.of(kind) if is_set(tags, "bridge")], object)
        spans = _draped_lines(shapely.intersection(bridges, water), level, SWEEP_STEP)
        if len(spans):
            faces = swept(spans, DECK_ASIDE * half_width, DECK_TOP + DECK_UP)
            meshes.append(Mesh.of_faces(faces, "concrete", DECK_COLOR))
    return meshes

"""What grows in a real place: its woods and parks, its mapped trees, and no prop where something else stands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, smoothstep, with_height
from ..buildings.kit import Kit
from ..geometry.draped import polygons_in
from ..geometry.grid import Grid, NestedGrids
from ..geometry.mesh import Instances, merge_instances
from ..geometry.ragged import Lines
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..ground.paths import PathsAndSquares
from ..lots.parcels import Lots
from ..props.spots import Spots
from ..roads.merged import MergedRoads
from ..roads.network import KERB_HEIGHT
from .masks import mask_of
from .projected import ProjectedMap
from .tags import measure

LAND_USES = ("wood", "park", "grass", "farm", "waste", "industry", "commerce", "housing")  # kinds of feature
# Metres from the nearest road or lot.
MAPPED_COVER_BEGINS = 2
MADE_UP_COVER_BEGINS = 50
MADE_UP_COVER_IS_FULL = 110

# A mapped tree.
ROW_SPACING = 8.0  # metres between those of a row
USUAL_TREE = 10.0  # metres high, at a scale of 1
LOWEST_TREE = 1  # metres; a tagged height that is no more than this is not believed
# Without a height, its scale is random in this range.
LEAST_SCALE = 0.75
SCALE_RANGE = 0.4

# The metres that props keep from the map's buildings.
MAPPED_TREE_TO_WALL = 0.3
CAR_TO_WALL = 1.5
STREET_TREE_TO_WALL = 2.2
FURNITURE_TO_WALL = 0.4
RURAL_TO_WALL = 3.0
# And from its trees.
STREET_TREE_TO_TREE = 9
FURNITURE_TO_TREE = 1.5
ON_THE_GROUND = 1.5  # metres; a prop further than this above or below the roads' level is on a bridge or in a tunnel


class _Surroundings(NamedTuple):
    """What decides whether a prop may stand beside or on a street."""

    roads: MergedRoads
    buildings: shapely.STRtree  # of the map's footprints
    marked_roadway: shapely.STRtree  # of the sections that have markings, which junctions do not
    mapped_trees: cKDTree


def with_parks(ground: Ground, projected: ProjectedMap) -> Ground:
    """The ground, with the map's parks added to its parkland."""
    axis = ground.parkland.axis
    parkland = np.maximum(ground.parkland.values, mask_of(projected.shapes("park"), axis))
    return replace(ground, parkland=Grid(axis, parkland))


def mapped_cover(cover: Cover, ground: Ground, projected: ProjectedMap) -> Cover:
    """The map's woods and fields. Those of `cover`, which are made up, stay only where it has nothing for some way."""
    axis = cover.woods[0].axis
    built_distance = ground.built_distance.values
    has_land_use = mask_of(projected.shapes(*LAND_USES), axis)
    blankness = smoothstep(MADE_UP_COVER_BEGINS, MADE_UP_COVER_IS_FULL, built_distance) * (1 - has_land_use)

    def with_mapped(made_up: NestedGrids, kind: str) -> NestedGrids:
        """Only the finest grid changes, since the others are for the land beyond the city's square."""
        finest, *coarser = made_up
        mapped = np.where(built_distance > MAPPED_COVER_BEGINS, mask_of(projected.shapes(kind), axis), 0)
        return NestedGrids([Grid(axis, np.maximum(finest.values * blankness, mapped)), *coarser])

    return replace(cover, woods=with_mapped(cover.woods, "wood"), farm=with_mapped(cover.farm, "farm"))


def mapped_props(
    kerbside: Sequence[Instances],
    rural: Sequence[Instances],
    projected: ProjectedMap,
    roads: MergedRoads,
    lots: Lots,
    surfaces: PathsAndSquares,
    ground: Ground,
    kit: Kit,
) -> tuple[Instances, ...]:
    """The map's trees, and those of the generated props, `kerbside` and `rural`, for which the map leaves room."""
    tree_places, tree_heights = _mapped_trees(projected)
    marked_sections = roads.sections(roads.graph.widths / 2)[roads.is_marked]
    surroundings = _Surroundings(
        roads=roads,
        buildings=shapely.STRtree(lots.outlines.take(lots.is_real).to_shapely()),
        marked_roadway=shapely.STRtree(shapely.polygons(marked_sections[..., :2])),
        mapped_trees=cKDTree(tree_places),
    )
    bare_areas = polygons_in(surfaces.bare)

    tables = _planted(tree_places, tree_heights, surroundings, ground, kit)
    tables += [_fitted_kerbside(table, surroundings, kit) for table in kerbside]
    tables += [_fitted_rural(table, surroundings, bare_areas) for table in rural]
    return merge_instances(tables)


def _mapped_trees(projected: ProjectedMap) -> tuple[Floats, Floats]:
    """The places, (trees, 2), of the single trees and then of those in rows; and their heights or NaN, (trees,)."""
    rows = Lines.from_shapely(projected.shapes("tree row"))
    if len(rows):
        rows = rows.resampled(ROW_SPACING)
    places = np.r_[shapely.get_coordinates(projected.shapes("tree")), rows.points]
    tagged_heights = [measure(tree.tags, "height", most=60) for tree in projected.of("tree")]
    heights = np.full(len(places), np.nan)
    heights[: len(tagged_heights)] = tagged_heights
    return places, heights


def _planted(places: Floats, heights: Floats, surroundings: _Surroundings, ground: Ground, kit: Kit) -> list[Instances]:
    """The kit's street trees at those `places`, (trees, 2), that are off the buildings and the carriageway.

    `heights` is (trees,): in metres, or NaN.
    """
    keys = keyed.place_keys(keyed.key_of("trees"), places)
    random_scales = LEAST_SCALE + SCALE_RANGE * keyed.uniform(keys, "size")
    scales = np.where(heights > LOWEST_TREE, heights / USUAL_TREE, random_scales)
    is_free = ~_is_near(surroundings.buildings, places, MAPPED_TREE_TO_WALL)
    is_free &= ~_is_on_carriageway(surroundings.roads, places)
    angles = np.zeros(len(places))
    spots = Spots(with_height(places, ground.heights.at(places)), angles, keys).spun().where(is_free)
    return spots.holding(kit.props["street_trees"], scales[is_free])


def _fitted_kerbside(table: Instances, surroundings: _Surroundings, kit: Kit) -> Instances:
    """Those of a table of cars, street trees or street furniture that have room, set down on the road or pavement."""
    roads = surroundings.roads
    places = table.positions[:, :2]
    is_car = table.module in kit.props["cars"].modules
    if is_car:
        has_room = _is_near(surroundings.marked_roadway, places, distance=0)
        has_room &= ~_is_near(surroundings.buildings, places, CAR_TO_WALL)
    else:
        is_tree = table.module in kit.props["street_trees"].modules
        to_wall = STREET_TREE_TO_WALL if is_tree else FURNITURE_TO_WALL
        to_tree = STREET_TREE_TO_TREE if is_tree else FURNITURE_TO_TREE
        tree_distances, _ = surroundings.mapped_trees.query(places, distance_upper_bound=to_tree)
        has_room = ~_is_on_carriageway(roads, places) & ~_is_near(surroundings.buildings, places, to_wall)
        has_room &= np.isinf(tree_distances)

    # What stands on the ground takes the surface's height there, which the middle of the street need not have.
    surface_heights = roads.level.at(places) + (0.0 if is_car else KERB_HEIGHT)
    old_heights = table.positions[:, 2]
    heights = np.where(np.abs(surface_heights - old_heights) < ON_THE_GROUND, surface_heights, old_heights)
    return replace(table, positions=with_height(places, heights)).where(has_room)


def _fitted_rural(table: Instances, surroundings: _Surroundings, bare_areas: Geometries) -> Instances:
    """Those of a table of props that stand clear of the buildings, and in none of `bare_areas`, (polygons,)."""
    places = table.positions[:, :2]
    _, on_bare = shapely.STRtree(shapely.points(places)).query(bare_areas, "contains")
    has_room = ~_is_near(surroundings.buildings, places, RURAL_TO_WALL)
    has_room[on_bare] = False
    return table.where(has_room)


def _is_on_carriageway(roads: MergedRoads, places: Floats) -> Bools:
    """Which of `places`, (places, 2), lie between the kerbs of a road on the ground: (places,)."""
    return np.asarray(shapely.contains_xy(roads.carriageway, places[:, 0], places[:, 1]))


def _is_near(shapes: shapely.STRtree, places: Floats, distance: float) -> Bools:
    """Which of `places`, (places, 2), lie in one of the shapes or within `distance` metres of one: (places,)."""
    near, _ = shapes.query(shapely.points(places), "dwithin", distance)
    is_near = np.zeros(len(places), bool)
    is_near[near] = True
    return is_near

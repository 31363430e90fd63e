"""What grows in a real place: its woods and parks, its mapped trees, and no prop where something else stands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Floats, Geometries, smoothstep, with_height
from ..buildings.kit import Kit
from ..geometry.draped import polygons_in
from ..geometry.grid import Grid, Nest
from ..geometry.mesh import Instances, merge_instances
from ..geometry.ragged import Lines
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..ground.paths import PathsAndSquares
from ..lots.parcels import Lots
from ..props.spots import Spots
from ..roads.merged import MergedRoads
from ..roads.network import KERB_HEIGHT
from .projected import ProjectedMap
from .tags import measure

ROW_SPACING = 8.0
USUAL_TREE = 10.0


def marked(shapes: Geometries, axis: Floats) -> Floats:
    """1 at the nodes that lie in any."""
    marks = np.zeros((len(axis), len(axis)))
    nodes = np.stack(np.meshgrid(axis, axis))
    for shape, (west, south, east, north) in zip(shapes, shapely.bounds(shapes).reshape(-1, 4), strict=True):
        rows = slice(*np.searchsorted(axis, (south, north)))
        columns = slice(*np.searchsorted(axis, (west, east)))
        shapely.prepare(shape)
        marks[rows, columns][shapely.contains_xy(shape, *nodes[:, rows, columns])] = 1
    return marks


def with_parks(ground: Ground, place: ProjectedMap) -> Ground:
    axis = ground.parkland.axis
    return replace(ground, parkland=Grid(axis, np.maximum(ground.parkland.values, marked(place.shapes("park"), axis))))


def mapped_cover(cover: Cover, ground: Ground, place: ProjectedMap) -> Cover:
    """The map's own woods and fields; and made-up ones only where it has nothing for some way."""
    axis = cover.woods[0].axis
    built = ground.built_distance.values
    known = marked(place.shapes("wood", "park", "grass", "farm", "waste", "industry", "commerce", "housing"), axis)
    blank = smoothstep(50, 110, built) * (1 - known)
    nests = {
        name: Nest(
            [Grid(axis, np.maximum(nest[0].values * blank, marked(place.shapes(kind), axis) * (built > 2))), *nest[1:]]
        )
        for name, nest, kind in (("woods", cover.woods, "wood"), ("farm", cover.farm, "farm"))
    }
    return replace(cover, **nests)


def mapped_props(
    kerbside: Sequence[Instances],
    rural: Sequence[Instances],
    place: ProjectedMap,
    roads: MergedRoads,
    lots: Lots,
    surfaces: PathsAndSquares,
    ground: Ground,
    kit: Kit,
) -> tuple[Instances, ...]:
    walls = shapely.STRtree(lots.outlines.take(lots.is_real).to_shapely())
    rows = Lines.from_shapely(place.shapes("tree row"))
    places = np.r_[
        shapely.get_coordinates(place.shapes("tree")), rows.resampled(ROW_SPACING).points if len(rows) else rows.points
    ]
    heights = np.r_[[measure(tags, "height", most=60) for _, tags, _ in place.of("tree")], np.full(len(places), np.nan)]
    keys = keyed.place_keys(keyed.key_of("trees"), places)
    mapped = cKDTree(places)
    sizes = np.where(
        heights[: len(places)] > 1, heights[: len(places)] / USUAL_TREE, 0.75 + 0.4 * keyed.uniform(keys, "size")
    )
    is_free = ~_near(walls, places, 0.3) & ~shapely.contains_xy(roads.carriageway, *places.T)
    spots = Spots(with_height(places, ground.heights.at(places)), places[:, 0], keys).spun().where(is_free)
    tables = spots.holding(kit.props["street_trees"], sizes[is_free])

    sections = shapely.STRtree(shapely.polygons(roads.sections(roads.graph.widths / 2)[roads.is_marked][..., :2]))
    for table in kerbside:
        places = table.positions[:, :2]
        if table.module in kit.props["cars"].modules:
            fits = _near(sections, places, 0) & ~_near(walls, places, 1.5)
        else:
            is_tree = table.module in kit.props["street_trees"].modules
            fits = ~shapely.contains_xy(roads.carriageway, *places.T) & ~_near(walls, places, 2.2 if is_tree else 0.4)
            fits &= np.isinf(mapped.query(places, distance_upper_bound=9 if is_tree else 1.5)[0])
        # What stands on the ground takes the surface's height there, which the middle of the street need not have.
        level = roads.level.at(places) + KERB_HEIGHT * (table.module not in kit.props["cars"].modules)
        heights = np.where(np.abs(level - table.positions[:, 2]) < 1.5, level, table.positions[:, 2])
        tables.append(replace(table, positions=with_height(places, heights)).where(fits))
    bare = shapely.STRtree(polygons_in(surfaces.bare))
    for table in rural:
        places = table.positions[:, :2]
        is_bare = np.isin(
            np.arange(len(table)), shapely.STRtree(shapely.points(places)).query(bare.geometries, "contains")[1]
        )
        tables.append(table.where(~is_bare & ~_near(walls, places, 3.0)))
    return merge_instances(tables)


def _near(shapes: shapely.STRtree, places: Floats, distance: float) -> Floats:
    found = np.zeros(len(places), bool)
    found[shapes.query(shapely.points(places), "dwithin", distance)[0]] = True
    return found

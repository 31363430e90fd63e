"""A city's land and water, and the roads and lots that lie on them."""

from collections import defaultdict
from functools import partial

import bpy
import numpy as np

from ..core.base import keyed
from ..core.base.arrays import Ints
from ..core.design import Draft
from ..core.geometry.mesh import Mesh
from ..core.ground.tiles import GroundTile
from ..core.terrain.landscape import Terrain
from ..core.terrain.meshes import land_mesh, land_nodes, water_mesh
from ..core.views.solid import LAND_VALUES, land_colors, water_colors
from .builder import Builder, checksum, token_of
from .mesh_data import SOLID, Layer, read_layer, write_layer
from .meshes import mesh_data
from .ownership import LAND, TAG
from .paint import PAINT, add_paint

SHORE_HEIGHT = 0.3  # metres; the water's mesh reaches under land that is less than this above it
LAND_FACES = "cityloom_faces"  # on the land: what its faces were made from

_tile_meshes: dict[str, Mesh] = {}  # those of the last city, by their sources


def add_ground(builder: Builder, draft: Draft, collection: bpy.types.Collection) -> None:
    """Add the land, unless the city stands on a mesh of the artist's, then the water and all that lies on the land."""
    terrain = draft.terrain
    if not terrain.draping:
        make_land = partial(_new_land, builder, draft, collection)
        builder.take_over_or_make(f"Land {token_of(draft.ground, draft.cover)}", collection, make_land)
    if any((heights.values < SHORE_HEIGHT).any() for heights in terrain.above_water):
        builder.take_over_or_make(
            f"Water {token_of(terrain)}", collection, partial(_new_water, builder, terrain, collection)
        )

    tiles_by_name = defaultdict(list)
    for tile in draft.tiles:
        name, _column, _row = tile.name.rsplit(" ", 2)
        tiles_by_name[name].append(tile)
    for source in _tile_meshes.keys() - {tile.source for tile in draft.tiles}:
        del _tile_meshes[source]
    for name, tiles in tiles_by_name.items():
        builder.mesh(name, str(keyed.key_of(*(tile.source for tile in tiles))), partial(_joined, tiles), collection)


def _new_land(builder: Builder, draft: Draft, collection: bpy.types.Collection) -> bpy.types.Object:
    """After an edit of the town it is a copy of the earlier land, with some points moved."""
    earlier = next((part for part in builder.earlier.values() if part.get(TAG) == LAND), None)
    faces = f"{token_of(draft.terrain)} {checksum(draft.ground.holes)}"
    land = _regraded(builder, earlier, draft, collection) if earlier and earlier.get(LAND_FACES) == faces else None
    if land is None:
        mesh = land_mesh(draft.terrain, draft.ground.heights, draft.ground.holes, vars(draft.cover))
        land = builder.new_object("Land", mesh_data(mesh, builder.material, has_solid=False), collection, role=LAND)
        add_paint(land.data, earlier)
        color_land(land.data)
    land[LAND_FACES] = faces
    return land


def _regraded(
    builder: Builder, earlier: bpy.types.Object, draft: Draft, collection: bpy.types.Collection
) -> bpy.types.Object | None:
    """None if the artist has remodelled the earlier land."""
    nodes = land_nodes(draft.terrain, draft.ground.holes)
    points = nodes.points(draft.ground.heights).astype(np.float32)
    has_attributes = all(name in earlier.data.attributes for name in (*LAND_VALUES, PAINT, SOLID))
    if len(earlier.data.vertices) != len(points) or not has_attributes:
        return None
    mesh = builder.factory.copy(earlier.data)
    is_changed = read_layer(mesh, "position")[:, 2] != points[:, 2]
    write_layer(mesh, "position", Layer("FLOAT_VECTOR", "POINT", points))
    for name, nest in vars(draft.cover).items():
        values = nodes.values(nest).astype(np.float32)
        is_changed |= read_layer(mesh, name) != values
        write_layer(mesh, name, Layer("FLOAT", "POINT", values))
    mesh.update()
    color_land(mesh, np.flatnonzero(is_changed))
    return builder.factory.object("Land", mesh, collection, role=LAND)


def color_land(land: bpy.types.Mesh, points: Ints | None = None) -> None:
    """Work out what Solid shading shows at some points, (chosen,), or at all, from the land's values and its paint."""
    if not len(land.vertices) or not all(name in land.attributes for name in (*LAND_VALUES, PAINT)):
        return
    chosen = slice(None) if points is None else points
    normals = np.empty((len(land.vertices), 3), np.float32)
    land.vertex_normals.foreach_get("vector", normals.ravel())
    values = {name: read_layer(land, name)[chosen] for name in LAND_VALUES}
    colors = land_colors(
        read_layer(land, "position")[chosen], values, normals[chosen, 2], read_layer(land, PAINT)[chosen]
    )
    if points is not None:
        all_colors = read_layer(land, SOLID)
        all_colors[points] = colors
        colors = all_colors
    write_layer(land, SOLID, Layer("FLOAT_COLOR", "POINT", colors))
    land.color_attributes.active_color_name = SOLID


def show_paint(land: bpy.types.Mesh, is_painted: bool) -> None:
    """Make the paint the land's active colours, which are those that a brush changes, or else its Solid ones."""
    colors = land.color_attributes
    if PAINT not in colors or SOLID not in colors:  # it is of format 1, or the artist has changed it
        return
    if is_painted and colors.active_color_name == SOLID:
        colors.active_color_name = PAINT
    elif not is_painted and colors.active_color_name == PAINT:
        color_land(land)
        land.update()


def _new_water(builder: Builder, terrain: Terrain, collection: bpy.types.Collection) -> bpy.types.Object:
    mesh = water_mesh(terrain)
    data = mesh_data(mesh, builder.material, has_solid=False)
    data.layers[SOLID] = Layer("FLOAT_COLOR", "POINT", water_colors(mesh.point_values["depth"]))
    return builder.new_object("Water", data, collection)


def _joined(tiles: list[GroundTile]) -> Mesh:
    """One mesh, so that the artist's modifiers and scripts can aim at all the roads at once."""
    for tile in tiles:
        if tile.source not in _tile_meshes:
            _tile_meshes[tile.source] = tile.make()
    return Mesh.join([_tile_meshes[tile.source] for tile in tiles])

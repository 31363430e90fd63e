"""From the parts of a city that Blender's tools have selected to the buildings, streets and volumes that were meant.

Blender selects whole objects, and so a whole block or all the roads. Where the click or the box was says the rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...core.base.arrays import Bools, Floats, Ints, norm
from ...core.geometry.mesh import rotation_matrices
from ..datablocks import world_matrix_of
from ..mesh_data import MeshData, read_layer
from ..meshes import BUILDING, FAR, PANEL_BUILDING, ROTATION, SCALE, TILES
from ..module_lists import FORMS, TILE_SIZE
from ..ownership import RECORD, TAG, find_city, members, plain_name
from ..volumes.facades import FACADE
from . import handles, street_handles
from .handle_state import STREET
from .lifting import LIFTED, ShownBlock, places_in
from .objects import ORIGIN
from .picking import ShownCity


class Ray(NamedTuple):
    """A click, in the world."""

    origin: Vector
    direction: Vector


Region = Callable[[Floats], Bools]  # a box on the screen: which of some places in the world, (places, 3), it takes in


def refine_selection(scene: bpy.types.Scene, layer: bpy.types.ViewLayer, gesture: Ray | Region) -> None:
    """Select what a click or a box meant, in place of the city's objects. Then put back what is no longer picked."""
    selected = [obj for obj in layer.objects.selected if TAG in obj and STREET not in obj]
    facades = [part for part in selected if part[TAG] == FACADE and part.parent]
    meant = [part.parent for part in facades]
    unmeant = facades
    collection = find_city(scene)
    city = ShownCity(scene) if collection and RECORD in collection else None
    try:
        if city and city.record.groups is not None:
            in_city = set(members(city.collection))
            parts = [part for part in selected if part in in_city or part[TAG] == ORIGIN]
            # A click on the land or the sun does mean that. A box cannot help taking them in.
            is_click = isinstance(gesture, Ray)
            unmeant += [part for part in parts if not is_click or city.blocks.of_part(part) or _is_paving(part)]
            meant += _clicked(city, parts, gesture) if isinstance(gesture, Ray) else _boxed(city, parts, gesture)
    finally:
        for part in unmeant:
            part.select_set(False, view_layer=layer)
        if layer.objects.active in unmeant:
            layer.objects.active = None

    layer.update()
    for obj in meant:
        if obj.name in layer.objects:
            obj.hide_set(False, view_layer=layer)
            obj.select_set(True, view_layer=layer)
            layer.objects.active = obj
    if city:
        handles.put_back(city, layer)
        street_handles.drop(scene, keeps_selected=True)


def _is_paving(part: bpy.types.Object) -> bool:
    return plain_name(part) in ("Roads", "Lots")


def _blocks_of(city: ShownCity, parts: list[bpy.types.Object]) -> list[ShownBlock]:
    chosen = {*parts, *(part.parent for part in parts)}
    return [block for block in city.blocks.by_group.values() if block.walls in chosen]


def _clicked(city: ShownCity, parts: list[bpy.types.Object], ray: Ray) -> list[bpy.types.Object]:
    """Lots are clicked to bring a deleted building back, or to build on a green."""
    for block in _blocks_of(city, parts):
        lot = _lot_on_ray(block, ray)
        return [] if lot is None else handles.pick(city, [lot])
    for part in filter(_is_paving, parts):
        to_part = world_matrix_of(part).inverted_safe()
        is_hit, place, _, _ = part.ray_cast(to_part @ ray.origin, to_part.to_3x3() @ ray.direction)
        if is_hit and plain_name(part) == "Roads":
            street = city.street_at(place[:2])
            return [] if street is None else [street_handles.pick(city, street)]
        lot = city.record.lot_at(place[:2]) if is_hit else None
        return [] if lot is None else handles.pick(city, [lot])
    return []


def _lot_on_ray(block: ShownBlock, ray: Ray) -> int | None:
    """That of the first wall or roof on the ray. Failing that, as for a tree or a balcony, of what comes nearest."""
    to_block = world_matrix_of(block.walls).inverted_safe()
    origin = to_block @ ray.origin
    direction = (to_block.to_3x3() @ ray.direction).normalized()
    walls, panels = _shown_data(block)
    quads, quad_places = _wall_quads(block, panels)
    points = np.concatenate([walls.points, quads.reshape(-1, 3)])
    faces = [face.tolist() for face in np.split(walls.corners, np.cumsum(walls.counts))[:-1]]
    faces += (len(walls.points) + np.arange(4 * len(quads))).reshape(-1, 4).tolist()
    _, _, face, _ = BVHTree.FromPolygons(points.tolist(), faces).ray_cast(origin, direction)
    if face is not None:
        return int(block.lots[np.r_[places_in(walls, BUILDING), quad_places][face]])

    points, places = _points_and_places(walls, panels)
    if not len(points):
        return None
    return int(block.lots[places[norm(np.cross(points - origin, direction)).argmin()]])


def _shown_data(block: ShownBlock) -> tuple[MeshData, MeshData]:
    """Its walls and panels, but for those of the buildings that are picked already."""
    walls, panels = block.whole_data()
    lifted = list(block.walls.get(LIFTED, []))
    faces = np.flatnonzero(~np.isin(places_in(walls, BUILDING), lifted))
    points = np.flatnonzero(~np.isin(places_in(panels, PANEL_BUILDING), lifted))
    return walls.take_faces(faces), panels.take_points(points)


def _wall_quads(block: ShownBlock, panels: MeshData) -> tuple[Floats, Ints]:
    """The corners, (quads, 4, 3), of the panels that are pieces of wall, and the place of each one's lot, (quads,)."""
    stand_ins = block.lists().get("Stand-ins")
    if not stand_ins or not len(panels.points):
        return np.empty((0, 4, 3)), np.empty(0, int)
    entries = panels.layers[FAR].values
    tile_sizes = read_layer(stand_ins.data, TILE_SIZE)[entries]
    is_wall = (read_layer(stand_ins.data, FORMS)[entries, 0] > 0) | (tile_sizes[:, 1] == 0)
    sizes = tile_sizes * panels.layers[SCALE].values * panels.layers[TILES].values
    corners = sizes[:, None] * [(0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)]
    quads = (
        np.einsum("nij,ncj->nci", rotation_matrices(panels.layers[ROTATION].values), corners) + panels.points[:, None]
    )
    return quads[is_wall], places_in(panels, PANEL_BUILDING)[is_wall]


def _points_and_places(walls: MeshData, panels: MeshData) -> tuple[Floats, Ints]:
    """All their points, (points, 3), and the place of each one's lot, (points,). The walls have a point a corner."""
    places = np.r_[places_in(walls, BUILDING).repeat(walls.counts), places_in(panels, PANEL_BUILDING)]
    return np.concatenate([walls.points, panels.points]), places.astype(int)


def _boxed(city: ShownCity, parts: list[bpy.types.Object], region: Region) -> list[bpy.types.Object]:
    """The buildings whose middles are in the box."""
    lots: list[int] = []
    for block in _blocks_of(city, parts):
        points, places = _points_and_places(*_shown_data(block))
        shown = np.unique(places)
        middles = np.array([(points[places == place].min(0) + points[places == place].max(0)) / 2 for place in shown])
        to_world = np.array(world_matrix_of(block.walls))
        is_inside = region(middles.reshape(-1, 3) @ to_world[:3, :3].T + to_world[:3, 3])
        lots += block.lots[shown[is_inside]].tolist()
    return handles.pick(city, lots) if lots else []

"""Finding and making controls, and the origin that they and the city hang from."""

import bpy
from mathutils import Matrix

from ..datablocks import is_linked, reparent, world_of
from ..ownership import TAG

CONTROLS = "controls"
ORIGIN = "origin"


def with_role(scene: bpy.types.Scene, *roles: str) -> list[bpy.types.Object]:
    return [part for part in scene.objects if part.cityloom.role in roles]


def find_origin(scene: bpy.types.Scene) -> bpy.types.Object | None:
    return next((part for part in scene.objects if part.get(TAG) == ORIGIN and not is_linked(part)), None)


def origin_matrix(scene: bpy.types.Scene) -> Matrix:
    origin = find_origin(scene)
    return world_of(origin) if origin else Matrix()


def _collection(scene: bpy.types.Scene) -> bpy.types.Collection:
    for collection in scene.collection.children_recursive:
        if collection.get(TAG) == CONTROLS and not is_linked(collection):
            return collection
    collection = bpy.data.collections.new("City Controls")
    collection[TAG] = CONTROLS
    scene.collection.children.link(collection)
    return collection


def ensure_origin(scene: bpy.types.Scene) -> bpy.types.Object:
    if (origin := find_origin(scene)) is None:
        origin = bpy.data.objects.new("City Origin", None)
        origin[TAG] = ORIGIN
        origin.empty_display_size = 20
        _collection(scene).objects.link(origin)
    return origin


def drop_unused_origin(scene: bpy.types.Scene) -> None:
    """Copies of the city's objects hang from it too, and have no need of it."""
    origin = find_origin(scene)
    is_own = origin and len(origin.users_scene) == 1
    if origin and is_own and origin.matrix_basis == Matrix() and all(TAG in child for child in origin.children):
        homes = [home for home in origin.users_collection if home.get(TAG) == CONTROLS]
        bpy.data.objects.remove(origin)
        bpy.data.batch_remove([home for home in homes if not home.objects and not home.children])


def new_control(scene: bpy.types.Scene, name: str, role: str, data: bpy.types.ID | None = None) -> bpy.types.Object:
    control = bpy.data.objects.new(name, data)
    control.cityloom.role = role
    control.parent = ensure_origin(scene)
    control.hide_render = control.show_in_front = True
    _collection(scene).objects.link(control)
    return control


def remove_control(control: bpy.types.Object) -> None:
    data = control.data
    for child in control.children:
        reparent(child, None)
    bpy.data.objects.remove(control)
    if data and not data.users:
        bpy.data.batch_remove([data])


def show_only(layer: bpy.types.ViewLayer, control: bpy.types.Object) -> None:
    """Visible, active, and all that is selected."""
    layer.update()
    if control.name in layer.objects:
        for other in layer.objects.selected[:]:
            other.select_set(False, view_layer=layer)
        control.hide_set(False, view_layer=layer)
        control.select_set(True, view_layer=layer)
        layer.objects.active = control

"""Finding, making and selecting controls, and the origin that they and the city hang from."""

import bpy
from mathutils import Matrix

from ..datablocks import is_linked, reparent, world_matrix_of
from ..ownership import TAG

# The tags of the collection that holds the controls, and of the empty that is their parent.
CONTROLS = "controls"
ORIGIN = "origin"
ORIGIN_DISPLAY_SIZE = 20  # metres


def with_role(scene: bpy.types.Scene, *roles: str) -> list[bpy.types.Object]:
    """The scene's objects that have any of these roles."""
    return [obj for obj in scene.objects if obj.cityloom.role in roles]


def find_origin(scene: bpy.types.Scene) -> bpy.types.Object | None:
    return next((obj for obj in scene.objects if obj.get(TAG) == ORIGIN and not is_linked(obj)), None)


def origin_matrix(scene: bpy.types.Scene) -> Matrix:
    """The origin's world matrix, or the identity while the scene has no origin."""
    origin = find_origin(scene)
    return world_matrix_of(origin) if origin else Matrix()


def ensure_controls_collection(scene: bpy.types.Scene) -> bpy.types.Collection:
    for collection in scene.collection.children_recursive:
        if collection.get(TAG) == CONTROLS and not is_linked(collection):
            return collection
    collection = bpy.data.collections.new("City Controls")
    collection[TAG] = CONTROLS
    scene.collection.children.link(collection)
    return collection


def ensure_origin(scene: bpy.types.Scene) -> bpy.types.Object:
    origin = find_origin(scene)
    if origin is None:
        origin = bpy.data.objects.new("City Origin", None)
        origin[TAG] = ORIGIN
        origin.empty_display_size = ORIGIN_DISPLAY_SIZE
        ensure_controls_collection(scene).objects.link(origin)
    return origin


def drop_unused_origin(scene: bpy.types.Scene) -> None:
    """Remove the origin if nothing depends on it, and then its collection if that is left empty."""
    origin = find_origin(scene)
    if origin is None or not _is_unused(origin):
        return
    collections = [collection for collection in origin.users_collection if collection.get(TAG) == CONTROLS]
    bpy.data.objects.remove(origin)
    emptied = [collection for collection in collections if not collection.objects and not collection.children]
    bpy.data.batch_remove(emptied)


def _is_unused(origin: bpy.types.Object) -> bool:
    """Whether it is in one scene only, has not been moved, and carries no control or other object of the artist's.

    Its tagged children are copies of the city's objects, which have no need of it.
    """
    is_in_one_scene = len(origin.users_scene) == 1
    return is_in_one_scene and origin.matrix_basis == Matrix() and all(TAG in child for child in origin.children)


def new_control(scene: bpy.types.Scene, name: str, role: str, data: bpy.types.ID | None = None) -> bpy.types.Object:
    """A child of the origin, drawn in front of the city and never rendered. Without a mesh or curve it is an empty."""
    control = bpy.data.objects.new(name, data)
    control.cityloom.role = role
    control.parent = ensure_origin(scene)
    control.hide_render = True
    control.show_in_front = True
    ensure_controls_collection(scene).objects.link(control)
    return control


def remove_control(control: bpy.types.Object) -> None:
    """Its children stay where they are. Its mesh or curve goes too, unless something else uses that."""
    mesh_or_curve = control.data
    for child in control.children:
        reparent(child, None)
    bpy.data.objects.remove(control)
    if mesh_or_curve and not mesh_or_curve.users:
        bpy.data.batch_remove([mesh_or_curve])


def use_as_streets(drawings: list[bpy.types.Object]) -> None:
    """Make these curves and meshes of the artist's into controls that are built as streets."""
    for drawing in drawings:
        drawing.cityloom.role = "streets"
        drawing.update_tag()  # so that live update hears of it


def move_to_cursor(scene: bpy.types.Scene, control: bpy.types.Object) -> None:
    """Put a child of the origin at the 3D cursor."""
    control.location = origin_matrix(scene).inverted_safe() @ scene.cursor.location


def hide_control(control: bpy.types.Object) -> None:
    """Hide it in the current view layer, as the H key does."""
    control.hide_set(True)


def select_only(layer: bpy.types.ViewLayer, control: bpy.types.Object) -> None:
    """Make it visible, active, and all that is selected. Nothing happens if the view layer excludes it."""
    layer.update()
    if control.name in layer.objects:
        for selected in layer.objects.selected[:]:
            selected.select_set(False, view_layer=layer)
        control.hide_set(False, view_layer=layer)
        control.select_set(True, view_layer=layer)
        layer.objects.active = control

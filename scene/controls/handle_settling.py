"""Keeping handles in step with what Blender's own tools do to them: moving, duplicating and deleting."""

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.buildings.assignments import NO_RECIPE
from ...core.edits.record import held_lot, lock_text
from ...core.inputs.edits import UNSTRETCHED
from .. import viewport_detail
from ..datablocks import set_if_changed, world_matrix_of
from ..ownership import FINGERPRINT, HANDLES, RECORD, TAG, DatablockFactory, find_city, members
from ..removal import remove_with_parts
from . import handle_meshes
from .handle_state import (
    CITY_OFFSET,
    DUPLICATE,
    GROUNDED,
    HOME,
    LAST_SEEN,
    SHOWN,
    SIGNATURE,
    end_vertices,
    handles_in,
    hangs_from_origin,
    note_seen,
)
from .objects import ensure_origin
from .picking import ShownCity
from .reading import anchor_of, read_building_edit

EDITED = "edited buildings"  # the role of the collection that holds the handles
HIGH_ABOVE = 1e4  # metres, from where the ground is looked for


def ensure_collection(city: bpy.types.Collection) -> bpy.types.Collection:
    collection = next((child for child in city.children if child.get(TAG) == EDITED), None)
    return collection or DatablockFactory().collection("Edited Buildings", city, role=EDITED)


def stand_at_home(city: ShownCity, handle: bpy.types.Object, level: float = 0.0) -> None:
    """It may slide and turn on the ground, on which `sync` sets it."""
    x, y, facing = handle[HOME]
    handle.parent = ensure_origin(city.scene)
    _follow_offset(city, handle)
    handle.matrix_basis = Matrix.Translation((x, y, level)) @ Matrix.Rotation(facing, 4, "Z")
    handle.lock_location = (False, False, True)
    handle.lock_rotation = (True, True, False)
    handle.pop(GROUNDED, None)


def _follow_offset(city: ShownCity, handle: bpy.types.Object) -> None:
    """A city that is draped over the artist's ground goes where that does, and its handles with it."""
    handle[CITY_OFFSET] = city.offset[:]
    set_if_changed(handle, "matrix_parent_inverse", Matrix.Translation(city.offset))


def sync(city: ShownCity) -> None:
    """Note the scene's handles, set them on the ground, and have the blocks leave their buildings out."""
    handles = handles_in(city.scene)
    if not handles and not city.collection.get(HANDLES):
        return
    city.collection[HANDLES] = {
        str(number): {"handle": handle, "home": handle[HOME], "is_duplicate": DUPLICATE in handle}
        for number, handle in enumerate(handles)
    }
    lots = [city.lot_under(handle) for handle in handles if DUPLICATE not in handle]
    city.blocks.leave_out(lot for lot in lots if lot is not None)
    for handle in handles:
        if hangs_from_origin(handle):
            _follow_offset(city, handle)
        if handle.lock_location[2]:
            _set_on_ground(city, handle)
        note_seen(handle)
    if not handles:
        remove_with_parts(
            {child for child in city.collection.children if child.get(TAG) == EDITED and not child.all_objects}
        )
    viewport_detail.forget()


def _set_on_ground(city: ShownCity, handle: bpy.types.Object) -> None:
    """At the level of the lot that it stands on, or else on the road or the land."""
    world_matrix = world_matrix_of(handle)
    x, y, z = city.to_city @ world_matrix.translation
    grounded = f"{x:.2f} {y:.2f} {city.collection.get(FINGERPRINT)}"
    if handle.get(GROUNDED) == grounded:
        return
    handle[GROUNDED] = grounded
    lot = city.record.lot_at((x, y))
    level = _ground_level(city, x, y) if lot is None else float(city.record.start.levels[lot])
    if level is not None and abs(level - z) > 1e-3:
        rise = city.to_city.to_3x3().inverted_safe() @ Vector((0, 0, level - z))
        from_parent = world_matrix @ handle.matrix_basis.inverted_safe()
        handle.location += from_parent.to_3x3().inverted_safe() @ rise


def _ground_level(city: ShownCity, x: float, y: float) -> float | None:
    """The height of the highest surface of the ground at a place in the plan, if there is any."""
    surfaces = [part for part in members(city.collection) if isinstance(part, bpy.types.Object)]
    surfaces = [part for part in surfaces if part.name.partition(".")[0] in ("Land", "Water", "Roads")]
    surfaces += filter(None, [city.scene.cityloom.terrain.object])
    levels = []
    for surface in surfaces:
        to_surface = world_matrix_of(surface).inverted_safe() @ city.to_city.inverted_safe()
        if surface.type == "MESH" and surface.visible_get():
            down = to_surface.to_3x3() @ Vector((0, 0, -1))
            is_hit, place, _, _ = surface.ray_cast(to_surface @ Vector((x, y, HIGH_ABOVE)), down)
            levels += [(to_surface.inverted_safe() @ place).z] if is_hit else []
    return max(levels, default=None)


def settle(scene: bpy.types.Scene) -> None:
    """Turn what Blender's tools have done into edits: a deleted handle empties its lot, and a copy is a duplicate."""
    collection = find_city(scene)
    if collection is None or not collection.get(HANDLES) or RECORD not in collection:
        return
    city = ShownCity(scene)
    present = set(handles_in(scene))
    for handle in present:
        _take_back_applied(handle)
    taken_homes = set()
    spent = set()
    for entry in [dict(entry) for entry in collection[HANDLES].values()]:
        handle = entry.get("handle")
        home = tuple(entry["home"])
        if handle in present:
            present.remove(handle)
        elif handle and handle.name in scene.objects:  # it has been given another role
            continue
        elif entry["is_duplicate"]:
            spent |= {handle} if handle else set()
            continue
        else:
            _mark_removed(city, handle, home)
        if not entry["is_duplicate"]:
            taken_homes.add(home)
    for copy in present:
        if DUPLICATE not in copy and tuple(copy[HOME]) in taken_homes:
            _make_duplicate(city, copy)
    remove_with_parts(spent)
    sync(city)


def _take_back_applied(handle: bpy.types.Object) -> None:
    """Applying its transform or setting its origin moves the override into its mesh. Have it built as it was."""
    seen = list(handle.get(LAST_SEEN, ()))
    if seen[16:] and seen[16:] != end_vertices(handle):
        handle.matrix_basis = Matrix(np.reshape(seen[:16], (4, 4)).tolist())
        handle[SHOWN] = ""
        handle[SIGNATURE] = ""


def _mark_removed(city: ShownCity, handle: bpy.types.Object | None, home: tuple[float, ...]) -> None:
    """Bring a deleted handle back as the marker of an empty lot. Mostly our list has kept it, with its other edits."""
    if handle is None:
        handle = bpy.data.objects.new("Building", DatablockFactory().new(bpy.data.meshes, "Building"))
        handle.cityloom.role = "building"
        handle[HOME] = home
    stand_at_home(city, handle)
    handle.cityloom.removed = True
    ensure_collection(city.collection).objects.link(handle)
    handle_meshes.apply([handle_meshes.emptied(DatablockFactory(), handle)])
    for layer in city.scene.view_layers:
        layer.update()
        if handle.name in layer.objects:
            handle.hide_set(True, view_layer=layer)


def _make_duplicate(city: ShownCity, copy: bpy.types.Object) -> None:
    """It holds all that its building is made from, so it outlasts the lot. A copy of a model is just an object."""
    lot = city.lot_under(copy)
    site = None if lot is None else city.record.before_edits(np.array([lot]))
    is_rebuilt = read_building_edit(copy, city.to_city)._replace(stretch=UNSTRETCHED).overrides
    if site is None or (site.recipe_of[0] == NO_RECIPE and not is_rebuilt):
        copy.cityloom.role = "none"
        del copy[HOME]
        return
    copy[DUPLICATE] = copy.cityloom.lock or lock_text(held_lot(site), anchor_of(copy, city.to_city))
    copy.cityloom.lock = ""

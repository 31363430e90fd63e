"""Picking buildings out of their blocks, and putting back those that nothing was done to."""

import math
from collections.abc import Sequence

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.errors import CityloomError
from ...core.buildings.assignments import NO_RECIPE
from .. import compat, viewport_detail
from ..ownership import (
    DatablockFactory,
    plain_name,
)
from ..removal import remove_with_parts
from . import handle_meshes
from .handle_settling import ensure_collection, stand_at_home, sync
from .handle_state import HOME, SHOWN, SIGNATURE, handles_in, is_handle
from .markers import MARKER_SETTINGS, is_bare
from .objects import ensure_origin, remove_control
from .picking import ShownCity
from .reading import anchor_of, read_building_edit

MOST_PICKED = 2000  # at once, since each becomes an object
MOST_OUTLINED = 30
OUR_MODIFIERS = 2


def pick(city: ShownCity, lots: Sequence[int]) -> list[bpy.types.Object]:
    """The handle of each of these lots, old or new. A marker that is part of something more stands in for one."""
    if len(lots) > MOST_PICKED:
        raise CityloomError(f"That is {len(lots):,} buildings, and {MOST_PICKED:,} can be picked at once.")
    if city.record.groups is None:
        raise CityloomError("This city was made before buildings could be moved. Generate it again first.")
    markers = city.markers_by_lot()
    origin = ensure_origin(city.scene)
    collection = ensure_collection(city.collection)
    fresh = {}
    # A part of a map's building that smaller parts cover wholly cannot be told from them.
    lots = [city.record.lot_at(city.record.middle_of(lot)[:2].tolist()) or lot for lot in lots]
    for lot in lots:
        marker = markers.get(lot)
        if marker is None or (is_bare(marker) and marker.parent == origin):
            fresh[lot] = markers[lot] = _new_handle(city, lot, collection, marker)
    show_from_blocks(city, fresh)
    sync(city)
    return [markers[lot] for lot in lots]


def _new_handle(
    city: ShownCity,
    lot: int,
    collection: bpy.types.Collection,
    marker: bpy.types.Object | None,
) -> bpy.types.Object:
    """It takes the place of the lot's plain `marker`, if it has one."""
    x, y, level = city.record.middle_of(lot).round(3).tolist()
    front_x, front_y = city.record.start.outlines.take(np.array([lot])).edges[0]
    handle = bpy.data.objects.new("Building", DatablockFactory().new(bpy.data.meshes, "Building"))
    handle.cityloom.role = "building"
    if marker:
        x, y = anchor_of(marker, city.to_city)
        for setting in MARKER_SETTINGS:
            setattr(handle.cityloom, setting, getattr(marker.cityloom, setting))
        name = marker.name
        remove_control(marker)
        handle.name = name
    handle[HOME] = (x, y, round(math.atan2(front_y, front_x), 5))
    stand_at_home(city, handle, level)
    collection.objects.link(handle)
    return handle


def reset(city: ShownCity, handle: bpy.types.Object) -> None:
    """Take back all that was done to a building, but for its lock."""
    for setting in MARKER_SETTINGS:
        if setting != "lock":
            handle.cityloom.property_unset(setting)
    if is_handle(handle):
        stand_at_home(city, handle)


def show_from_blocks(city: ShownCity, handles_by_lot: dict[int, bpy.types.Object]) -> None:
    """Give some handles the buildings that the blocks have on their lots. That needs no rules, and is done at once."""
    cuts = city.blocks.cut_out(handles_by_lot)
    assert city.record.signatures is not None
    fillings = []
    for lot, handle in handles_by_lot.items():
        edit = read_building_edit(handle, city.to_city)
        site = city.record.sites.take(np.array([lot]))
        filling = handle_meshes.filled(
            DatablockFactory(), handle, edit, site, str(city.record.signatures[lot]), cuts.get(lot)
        )
        if edit.has_effect and site.recipe_of[0] != NO_RECIPE:  # the block may not have heard of the edit
            filling.properties[SHOWN] = ""
        fillings.append(filling)
    handle_meshes.apply(fillings)


def put_back(city: ShownCity, layer: bpy.types.ViewLayer) -> None:
    """Return to their blocks the handles that are neither selected nor changed, and hide those that were deleted."""
    spent = set()
    for handle in handles_in(city.scene):
        if handle.name not in layer.objects or handle.select_get(view_layer=layer):
            continue
        if handle.cityloom.removed:
            handle.hide_set(True, view_layer=layer)
        elif handle.visible_get(view_layer=layer) and _is_as_in_its_block(city, handle):
            spent.add(handle)
    spent = dispensable(spent, city.to_city)
    if spent:
        remove_with_parts(spent)
        sync(city)
    outline_selected(city.scene, layer)


def outline_selected(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> None:
    """Draw each selected building as one mesh, which Blender outlines as one. That takes too much memory for many."""
    handles = [handle for handle in handles_in(scene) if handle.name in layer.objects]
    selected = {handle for handle in handles if handle.select_get(view_layer=layer)}
    for handle in handles:
        is_one = handle in selected and len(selected) <= MOST_OUTLINED
        modifier = viewport_detail.detail_modifier(handle)
        if modifier and bool(compat.modifier_input(modifier, "One Mesh")) != is_one:
            compat.set_modifier_inputs(modifier, {"One Mesh": is_one})
            handle.update_tag()


def _is_as_in_its_block(city: ShownCity, handle: bpy.types.Object) -> bool:
    lot = city.lot_under(handle)
    signatures = city.record.signatures
    return lot is None or (signatures is not None and handle.get(SIGNATURE) == str(signatures[lot]))


def dispensable(handles: set[bpy.types.Object], to_city: Matrix) -> set[bpy.types.Object]:
    """Those with which nothing would be lost: no edit, name, animation or modifier, and nothing that points at them."""
    plain = set()
    for handle in handles:
        has_additions = handle.animation_data or handle.constraints or len(handle.modifiers) > OUR_MODIFIERS
        is_shared = len(bpy.data.scenes) > 1 and len(handle.users_scene) > 1
        is_plain = plain_name(handle) == "Building" and not (has_additions or is_shared or handle.hide_render)
        if is_plain and not read_building_edit(handle, to_city).has_effect:
            plain.add(handle)
    users = bpy.data.user_map(subset=list(plain), value_types={"OBJECT", "NODETREE", "CAMERA"}) if plain else {}
    return {handle for handle in plain if not users.get(handle)}

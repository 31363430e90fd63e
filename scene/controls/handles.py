"""A picked building's life: out of its block, through moves, duplication and deletion, and back if nothing changed."""

import math
from collections.abc import Iterable, Sequence

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ...core.base.errors import CityloomError
from ...core.buildings.assignments import NO_RECIPE
from ...core.design import Design
from ...core.edits.record import held_lot, lock_text
from ...core.inputs.edits import BuildingEdit
from .. import compat, viewport_detail
from ..builder import Builder
from ..datablocks import world_matrix_of
from ..ownership import FINGERPRINT, HANDLES, HEIGHTS, RECORD, STOREYS, TAG, DatablockFactory, find_city, members
from ..removal import remove_with_parts
from . import handle_meshes
from .handle_meshes import Filling
from .handle_state import DUPLICATE, FACTS, GROUNDED, HOME, SHOWN, SIGNATURE, handles_in, is_handle
from .markers import MARKER_SETTINGS, is_bare
from .objects import ensure_controls_collection, ensure_origin, remove_control, with_role
from .picking import ShownCity
from .reading import anchor_of, read_building_edit

EDITED = "edited buildings"  # the role of the collection that holds the handles
MOST_PICKED = 2000  # at once, since each becomes an object
MOST_OUTLINED = 30
HIGH_ABOVE = 1e4  # metres, from where the ground is looked for


def pick(city: ShownCity, lots: Sequence[int]) -> list[bpy.types.Object]:
    """The handle of each of these lots, old or new. A marker that is part of something more stands in for one."""
    if len(lots) > MOST_PICKED:
        raise CityloomError(f"That is {len(lots):,} buildings, and {MOST_PICKED:,} can be picked at once.")
    if city.record.groups is None:
        raise CityloomError("This city was made before buildings could be moved. Generate it again first.")
    markers = city.markers_by_lot()
    origin = ensure_origin(city.scene)
    collection = _ensure_collection(city.collection)
    fresh = {}
    for lot in lots:
        marker = markers.get(lot)
        if marker is None or (is_bare(marker) and marker.parent == origin):
            fresh[lot] = markers[lot] = _new_handle(city, lot, origin, collection, marker)
    show_from_blocks(city, fresh)
    sync(city)
    return [markers[lot] for lot in lots]


def _ensure_collection(city: bpy.types.Collection) -> bpy.types.Collection:
    collection = next((child for child in city.children if child.get(TAG) == EDITED), None)
    return collection or DatablockFactory().collection("Edited Buildings", city, role=EDITED)


def _new_handle(
    city: ShownCity,
    lot: int,
    origin: bpy.types.Object,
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
    _stand_at_home(handle, origin, city.offset + Vector((0, 0, level)))
    collection.objects.link(handle)
    return handle


def _stand_at_home(handle: bpy.types.Object, origin: bpy.types.Object, lift: Vector) -> None:
    """It may slide and turn on the ground. `lift` takes its home from the plan to its place about the origin."""
    x, y, facing = handle[HOME]
    handle.parent = origin
    handle.matrix_parent_inverse = Matrix()
    handle.matrix_basis = Matrix.Translation(Vector((x, y, 0)) + lift) @ Matrix.Rotation(facing, 4, "Z")
    handle.lock_location = (False, False, True)
    handle.lock_rotation = (True, True, False)


def reset(city: ShownCity, handle: bpy.types.Object) -> None:
    """Take back all that was done to a building, but for its lock."""
    for setting in MARKER_SETTINGS:
        if setting != "lock":
            handle.cityloom.property_unset(setting)
    if is_handle(handle):
        _stand_at_home(handle, ensure_origin(city.scene), city.offset)
        handle.pop(GROUNDED, None)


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
        elif _is_as_in_its_block(city, handle):
            spent.add(handle)
    spent -= {obj.parent for obj in bpy.data.objects} if spent else set()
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
    """Whether nothing is lost with it. Hiding, naming or animating it counts as a change."""
    lot = city.lot_under(handle)
    signatures = city.record.signatures
    if lot is None or signatures is None or handle.get(SIGNATURE) != str(signatures[lot]):
        return False
    has_additions = handle.animation_data or handle.constraints or len(handle.modifiers) > 2
    is_plain = handle.visible_get() and not handle.hide_render and handle.name.partition(".")[0] == "Building"
    return is_plain and not has_additions and not read_building_edit(handle, city.to_city).has_effect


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
        if handle.lock_location[2]:
            _set_on_ground(city, handle)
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
    taken_homes = set()
    spent = set()
    for entry in [dict(entry) for entry in collection[HANDLES].values()]:
        handle = entry.get("handle")
        home = tuple(entry["home"])
        if handle in present:
            present.remove(handle)
        elif handle and handle.name in scene.objects:  # it has been given another role
            continue
        elif entry["is_duplicate"] or (handle and handle.cityloom.removed):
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


def _mark_removed(city: ShownCity, handle: bpy.types.Object | None, home: tuple[float, ...]) -> None:
    """Bring a deleted handle back as the marker of an empty lot. Mostly our list has kept it, with its other edits."""
    if handle is None:
        handle = bpy.data.objects.new("Building", DatablockFactory().new(bpy.data.meshes, "Building"))
        handle.cityloom.role = "building"
        handle[HOME] = home
    _stand_at_home(handle, ensure_origin(city.scene), city.offset)
    handle.pop(GROUNDED, None)
    handle.cityloom.removed = True
    _ensure_collection(city.collection).objects.link(handle)
    handle_meshes.apply([handle_meshes.emptied(DatablockFactory(), handle)])
    for layer in city.scene.view_layers:
        layer.update()
        if handle.name in layer.objects:
            handle.hide_set(True, view_layer=layer)


def _make_duplicate(city: ShownCity, copy: bpy.types.Object) -> None:
    """It holds all that its building is made from, so it outlasts the lot. A copy of a model is just an object."""
    lot = city.lot_under(copy)
    site = None if lot is None else city.record.before_edits(np.array([lot]))
    if site is None or (site.recipe_of[0] == NO_RECIPE and not read_building_edit(copy, city.to_city).overrides):
        copy.cityloom.role = "none"
        del copy[HOME]
        return
    copy[DUPLICATE] = copy.cityloom.lock or lock_text(held_lot(site), anchor_of(copy, city.to_city))
    copy.cityloom.lock = ""


def fillings_of(
    builder: Builder, scene: bpy.types.Scene, design: Design | None, edits: Iterable[BuildingEdit]
) -> list[Filling]:
    """What a new city gives the scene's handles. One that it has not heard of is left to be built by itself."""
    edits_by_name = {edit.name: edit for edit in edits}
    fillings = []
    wanted = []
    for handle in handles_in(scene):
        site = design.assignments.edited_sites.get(handle.name) if design else None
        if site is None:
            fillings.append(handle_meshes.emptied(builder.factory, handle))
        else:
            wanted.append((handle, edits_by_name[handle.name], site))
    if design and wanted:
        fillings += handle_meshes.built_fillings(builder, wanted, design.assignments.sites, design.buildings)
    return fillings


def show_all(scene: bpy.types.Scene, fillings: list[Filling]) -> None:
    """Bring the markers up to a city that has just been put in the scene."""
    handle_meshes.apply(fillings)
    collection = find_city(scene)
    markers = with_role(scene, "building")
    if collection is None or RECORD not in collection or not (markers or collection.get(HANDLES)):
        return
    controls = ensure_controls_collection(scene)
    for handle in filter(is_handle, markers):
        if handle.name in controls.objects:  # where it has waited for a city
            controls.objects.unlink(handle)
            _ensure_collection(collection).objects.link(handle)
    city = ShownCity(scene)
    note_facts(city, [marker for marker in markers if not is_handle(marker)])
    sync(city)
    outline_selected(scene, scene.view_layers[0])


def note_facts(city: ShownCity, markers: list[bpy.types.Object]) -> None:
    """Tell markers that are no handles what stands on their lots."""
    for marker in markers:
        lot = city.lot_under(marker)
        marker.pop(FACTS, None)
        if lot is not None and city.record.groups is not None:
            block, place = city.blocks.of_lot(lot)
            height, storeys = (block.walls[HEIGHTS][place], block.walls[STOREYS][place]) if block else (0, 0)
            marker[FACTS] = handle_meshes.facts_of(city.record.sites.take(np.array([lot])), height, storeys)


def release_all(scene: bpy.types.Scene, city: bpy.types.Collection, is_shared: bool) -> None:
    """Keep the handles of a city that is leaving the scene among the controls, unless they change nothing."""
    collections = [child for child in city.children if child.get(TAG) == EDITED]
    handles = handles_in(scene)
    if handles and not is_shared:
        to_city = ShownCity(scene).to_city if RECORD in city else None
        idle = {handle for handle in handles if to_city and not read_building_edit(handle, to_city).has_effect}
        idle -= {obj.parent for obj in bpy.data.objects}
        handles = [handle for handle in handles if handle not in idle]
        handle_meshes.apply([handle_meshes.emptied(DatablockFactory(), handle) for handle in handles])
        remove_with_parts(idle)
    for collection in collections:
        for obj in collection.objects[:]:
            controls = ensure_controls_collection(scene)
            if obj.name not in controls.objects:
                controls.objects.link(obj)
    if not is_shared:
        remove_with_parts(set(collections))

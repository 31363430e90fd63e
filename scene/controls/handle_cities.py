"""Carrying the scene's markers and handles over to a new city, and through the time when there is none."""

from collections.abc import Iterable

import bpy
import numpy as np

from ...core.design import Design
from ...core.inputs.edits import BuildingEdit
from ..builder import Builder
from ..datablocks import is_linked
from ..ownership import HANDLES, HEIGHTS, RECORD, STOREYS, TAG, DatablockFactory, find_city
from ..removal import remove_with_parts
from . import handle_meshes
from .handle_meshes import Filling
from .handle_settling import EDITED, ensure_collection, sync
from .handle_state import FACTS, HOME, handles_in, is_handle
from .handles import dispensable, outline_selected
from .objects import ensure_controls_collection, origin_matrix, with_role
from .picking import ShownCity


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
            ensure_collection(collection).objects.link(handle)
    city = ShownCity(scene)
    note_facts(city, [marker for marker in markers if HOME not in marker and not is_linked(marker)])
    lost = {handle for handle in handles_in(scene) if city.lot_under(handle) is None}
    remove_with_parts(dispensable(lost, city.to_city))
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
        idle = dispensable(set(handles), origin_matrix(scene).inverted_safe())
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

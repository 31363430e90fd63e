"""Building picked buildings anew by themselves, from the city's record. It costs the same in a city of any size."""

from functools import partial

import bpy
import numpy as np

from .. import preferences
from ..core.base.errors import CityloomError
from ..core.buildings.assignments import NO_RECIPE, Sites
from ..core.buildings.built import Buildings
from ..core.cga import Model
from ..core.edits.overrides import pose_of, with_edits
from ..kits import kit_from
from ..scene import city as scene_city
from ..scene.controls import handle_meshes, handle_settling, handles
from ..scene.controls.handle_state import SHOWN, handles_in, is_handle
from ..scene.controls.picking import ShownCity
from ..scene.controls.reading import read_building_edit
from ..scene.library import read_library
from . import generating


def _built(sites: Sites) -> Buildings:
    with generating.pipeline_held():
        load_kit = partial(kit_from, preferences.user_kits_folder())
        return generating.pipeline.few_buildings(sites, load_kit, read_library())


def catch_up(scene: bpy.types.Scene) -> bool:
    """Give every handle the building that it now asks for. On a CityloomError they all keep what they show.

    Returns False if that takes the whole city: to bring back a model of the artist's, which the blocks no longer have.
    """
    handle_settling.settle(scene)
    all_handles = handles_in(scene)
    if not all_handles:
        return True
    city = ShownCity(scene)
    stale = []
    for handle in all_handles:
        edit = read_building_edit(handle, city.to_city)
        lot = city.lot_under(handle) if not edit.duplicate_of else 0
        if handle.get(SHOWN) != handle_meshes.shown_text(edit) and lot is not None and len(city.record.start):
            stale.append((handle, edit, lot))
    if not stale:
        return True

    lots = np.array([lot for _, _, lot in stale])
    edits = [(edit, row) for row, (_, edit, _) in enumerate(stale)]
    sites, edited_sites = with_edits(city.record.before_edits(lots), edits)
    is_idle = ~np.isin(np.arange(len(sites.recipe_of)), edited_sites)  # the lots that only gave duplicates their rows
    sites = sites._replace(recipe_of=np.where(is_idle, NO_RECIPE, sites.recipe_of))

    wanted = []
    models = {}  # the artist's, which only the blocks have
    for (handle, edit, lot), site in zip(stale, edited_sites, strict=True):
        if sites.recipe_of[site] == NO_RECIPE and not edit.removed:
            models[lot] = handle
        else:
            wanted.append((handle, edit, site))
    buildings = _built(sites)
    with scene_city.adding_to_city(scene, buildings.modules) as builder:
        fillings = handle_meshes.built_fillings(builder, wanted, sites, buildings)
    handle_meshes.apply(fillings)
    handles.show_from_blocks(city, models)
    handles.outline_selected(scene, scene.view_layers[0])
    scene_city.refresh_detail(scene)
    return not np.isin(list(models), city.record.edited_lots if city.record.edited_lots is not None else []).any()


def model_of(city: ShownCity, marker: bpy.types.Object) -> Model:
    """A marker's building, made anew, where the artist has put it."""
    edit = read_building_edit(marker, city.to_city)
    lot = np.array([0 if edit.duplicate_of else city.lot_of(marker)])
    site = city.record.sites.take(lot)
    if is_handle(marker):
        sites, edited_sites = with_edits(city.record.before_edits(lot), [(edit, 0)])
        site = sites.take(np.array(edited_sites))
    if site.recipe_of[0] == NO_RECIPE:
        raise CityloomError("The rules have built nothing on this lot.")
    buildings = _built(site)
    pose = pose_of(edit, site, 0)
    return (buildings if pose is None else buildings.placed({0: pose}, np.zeros(1, int), site.start.levels)).whole

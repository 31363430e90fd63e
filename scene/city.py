"""Putting a design into a scene: built aside, and swapped for the earlier city only when it is whole."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..core.base.arrays import Floats, with_height
from ..core.base.errors import CityloomError
from ..core.cga import Model
from ..core.design import Design, Draft
from ..core.edits.record import CityRecord
from ..core.geometry.insets import rectangles
from ..core.geometry.mesh import Mesh, Module
from ..core.ground.earthworks import PAVING
from ..core.inputs.presets import stored_form
from ..core.settings import ViewSettings
from ..core.streets.statistics import street_figures
from ..core.terrain.meshes import land_mesh, water_mesh
from ..core.views.shots import stage_city, stage_specimens
from . import daylight, ownership
from .brushes import LAND
from .builder import SOURCE, CityBuilder, token_of
from .cameras import is_untouched
from .controls.objects import drop_unused_origin, ensure_origin
from .controls.overlays import GUIDES, PLAN, remove_overlay
from .datablocks import named
from .ownership import TAG, claim_city, find_city, hand_over, is_shared, member, members, remove_city
from .paint import PAINT, add_paint
from .staging import LIGHTS, add_stage, keep_moved_cameras, keep_stage, lamp_bulbs


def show_city(
    scene: bpy.types.Scene, draft: Draft, parts: Mapping[str, list[tuple[str, Floats]]], restage: bool
) -> int:
    """Returns the number of faces written, each module counting once. `parts` are those of the artist's models."""
    design = draft if isinstance(draft, Design) else None
    centre = np.array(draft.land.centre)
    offset = Vector(draft.terrain.location)
    focus = with_height(centre, draft.terrain.heights.at(centre))
    earlier = _own_city(scene)
    with _swapped_in(scene, design.buildings.modules if design else {}, draft.settings.view, focus, offset) as builder:
        city = builder.city
        _add_ground(builder, scene, draft)
        if design:
            builder.keep_to_budgets((*design.buildings.instances, *design.props))
            _add_buildings(builder, design.buildings, parts)
            builder.instances(design.props, builder.factory.collection("Props", city), parts)
            if design.buildings.reports:
                city[ownership.REPORTS] = json.dumps(design.buildings.reports)
        if restage or not earlier or not keep_stage(builder, earlier):
            reach = np.array([1, 1, 0]) * draft.settings.size / 2
            staging = stage_city(design) if design else stage_specimens(-reach * 0.6, reach * 0.6 + focus * [0, 0, 1])
            lights = add_stage(builder, scene, staging, lamp_bulbs(design) if design else focus[None], offset)
            if earlier:
                keep_moved_cameras(earlier, lights)
        if draft.roads:
            city[ownership.FIGURES] = street_figures(draft.roads.centre_lines()[0])
            city[ownership.RECORD] = CityRecord.of(draft.roads, design.assignments if design else None).to_bytes()
        if draft.credit:
            city[ownership.CREDIT] = draft.credit
        city[ownership.OFFSET], city[ownership.FINGERPRINT] = offset[:], draft.fingerprint()
        city[ownership.SETTINGS], city[ownership.WARNINGS] = stored_form(draft.settings), json.dumps(draft.warnings())
    remove_overlay(scene, PLAN)
    return builder.faces


def _add_ground(builder: CityBuilder, scene: bpy.types.Scene, draft: Draft) -> None:
    collection = builder.factory.collection("Ground", builder.city)
    terrain = draft.terrain
    ground = draft.ground

    if not terrain.draping:
        land = builder.mesh(
            "Land",
            token_of(ground, draft.cover),
            lambda: land_mesh(terrain, ground.heights, ground.holes, vars(draft.cover)),
            collection,
        )
        land[TAG] = LAND
        if PAINT not in land.data.color_attributes:
            add_paint(land.data, member(scene, LAND))
    if any((above.values < 0.3).any() for above in terrain.above_water):
        builder.mesh("Water", token_of(terrain), lambda: water_mesh(terrain), collection)
    sources = {
        "Roads": (draft.roads, ground, draft.kit),
        "Lots": (getattr(draft, "assignments", None), ground, draft.kit),
    }
    for name, make in draft.ground_meshes().items():
        builder.mesh(name, token_of(*sources.get(name, (ground,))), make, collection)


def _add_buildings(builder: CityBuilder, model: Model, parts: Mapping[str, list[tuple[str, Floats]]]) -> None:
    collection = builder.factory.collection("Buildings", builder.city)
    builder.mesh("Walls and Roofs", token_of(model.mesh), lambda: model.mesh, collection)
    builder.instances(model.instances, collection, parts)


def show_specimens(scene: bpy.types.Scene, model: Model, lots: Floats) -> None:
    """What rules have made of some lots, whose corners are given, on plain ground and in full detail."""
    points = np.concatenate([with_height(lots, 0), model.mesh.points, *(table.positions for table in model.instances)])
    low = points.min(axis=0)
    high = points.max(axis=0)
    with _swapped_in(
        scene, model.modules, ViewSettings(haze=0.0, detail_distance=1e6, shell_distance=1e6), low, Vector()
    ) as builder:
        floor = rectangles(low[None, :2] - 5000, high[None, :2] + 5000)
        ground = Mesh.of_faces(floor.moved_to(with_height(floor.points, -0.02)), "paving", PAVING)
        builder.mesh("Ground", token_of(ground), lambda: ground, builder.city)
        _add_buildings(builder, model, {})
        add_stage(builder, scene, stage_specimens(low, high), low[None], Vector())


def clear(scene: bpy.types.Scene) -> bool:
    """Remove the scene's city. Returns whether it had one."""
    city = find_city(scene)
    if city:
        check_replaceable(scene)
        remove_city(city, scene)
        daylight.clear_air(scene)
        for kind in (GUIDES, PLAN):
            remove_overlay(scene, kind)
        drop_unused_origin(scene)
    return city is not None


def check_replaceable(scene: bpy.types.Scene) -> None:
    if scene.library:
        raise CityloomError(f"The scene '{scene.name}' is linked from another file. Generate its city there.")
    city = find_city(scene)
    for part in members(city) if city else ():
        if getattr(part, "mode", "OBJECT") != "OBJECT":
            raise CityloomError(f"'{part.name}' is part of the city, and is being edited. Switch to Object Mode first.")


def _own_city(scene: bpy.types.Scene) -> bpy.types.Collection | None:
    """Unless another scene shows it too, in which case it stays that one's."""
    city = find_city(scene)
    return None if city is None or is_shared(city, scene) else city


@contextmanager
def _swapped_in(
    scene: bpy.types.Scene, modules: Mapping[str, Module], view: ViewSettings, focus: Floats, offset: Vector
) -> Iterator[CityBuilder]:
    check_replaceable(scene)
    if view.focus and ((followed := named(scene.objects, view.focus)) is None or TAG in followed):
        raise CityloomError(f"view.focus must be an object of your own in the scene, which '{view.focus}' is not.")
    builder = CityBuilder(_own_city(scene), modules, view, focus)
    try:
        yield builder
        builder.factory.enrol(builder.city)
    except BaseException:
        builder.factory.discard()
        raise

    # The artist's own world and camera stay in force; ours give way to their successors.
    old = find_city(scene)
    home = scene.collection
    earlier = members(old) if old else []
    takes_sky = scene.world in earlier or daylight.is_untouched(scene.world)
    active_view = scene.camera[TAG] if scene.camera in earlier else "aerial" if is_untouched(scene.camera) else None
    if old:
        home = next(parent for parent in (home, *home.children_recursive) if old in parent.children.values())
    # First, or the parts that it took over would look homeless when the old city goes.
    home.children.link(builder.city)
    if old:
        if not is_shared(old, scene):
            hand_over(old, builder.placed)
        remove_city(old, scene, builder.factory.adopted)
    claim_city(scene, builder.city)
    _hang_from_origin(scene, builder, offset)
    builder.factory.take_plain_names()
    if takes_sky:
        unused = scene.world
        scene.world = member(scene, daylight.SKY)
        if unused and not unused.users:
            bpy.data.worlds.remove(unused)
    # Their lines, as wide as the city, would cross the sky.
    for helper in builder.factory.made:
        if getattr(helper, "type", "") in ("CAMERA", "CURVE", "EMPTY"):
            with suppress(RuntimeError):  # in an excluded collection
                helper.hide_set(True, view_layer=scene.view_layers[0])
    if active_view:
        scene.camera = member(scene, active_view) or member(scene, "aerial")
    daylight.relight(scene, view.hour, view.light_color, view.haze)


def _hang_from_origin(scene: bpy.types.Scene, builder: CityBuilder, offset: Vector) -> None:
    origin = ensure_origin(scene)
    placement = Matrix.Translation(offset)
    lights = next(child for child in builder.city.children if child[TAG] == LIGHTS)
    for part in (*builder.placed, *(part for part in lights.objects if part.parent is None and not part.constraints)):
        # Only if it differs: setting either makes Blender evaluate the object again.
        if part.parent != origin:
            part.parent = origin
        if SOURCE in part and part.matrix_basis != placement:
            part.matrix_basis = placement

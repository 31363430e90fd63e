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
from ..core.ground.pads import PAVING
from ..core.inputs.presets import stored_form
from ..core.settings import ViewSettings
from ..core.streets.statistics import street_figures
from ..core.terrain.meshes import land_mesh, water_mesh
from ..core.views.shots import Staging, stage_city, stage_specimens
from . import cameras, daylight, ownership
from .brushes import LAND
from .builder import SOURCE, CityBuilder, ModelParts, token_of
from .controls.objects import drop_unused_origin, ensure_origin
from .controls.overlays import GUIDES, PLAN, remove_overlay
from .datablocks import find_by_name
from .ownership import TAG, claim_city, find_city, hand_over, is_shared, member, members, remove_city
from .paint import PAINT, add_paint
from .staging import LIGHTS, add_stage, free_standing, keep_moved_cameras, keep_stage, lamp_bulbs

# Metres.
SHORE_HEIGHT = 0.3  # the water's mesh reaches under land that is less than this above it
SPECIMEN_FLOOR_MARGIN = 5000
SPECIMEN_FLOOR_HEIGHT = -0.02  # just under whatever the rules lay on the ground
OUT_OF_SIGHT = 1e6  # a distance at which no level of detail ever changes

DRAFT_FRAMING = 0.6  # the share of the land's width that the camera takes in while there are no buildings
DEFAULT_VIEW = "aerial"


def show_city(scene: bpy.types.Scene, draft: Draft, parts: ModelParts, restage: bool) -> int:
    """Make a draft or a whole design the scene's city. Returns its number of faces, each module counting once.

    Unless `restage` is set, the earlier city's light and cameras stay.
    """
    centre = np.array(draft.land.centre)
    offset = Vector(draft.terrain.location)
    focus = with_height(centre, draft.terrain.heights.at(centre))
    modules = draft.buildings.modules if isinstance(draft, Design) else {}
    earlier = _unshared_city(scene)
    with _replacing_city(scene, modules, draft.settings.view, focus, offset) as builder:
        _add_ground(builder, scene, draft)
        if isinstance(draft, Design):
            builder.keep_to_budgets((*draft.buildings.instances, *draft.props))
            _add_buildings(builder, draft.buildings, parts)
            builder.instances(draft.props, builder.factory.collection("Props", builder.city), parts)

        has_stage = False
        if earlier and not restage:
            has_stage = keep_stage(builder, earlier)
        if not has_stage:
            staging, bulbs = _plan_stage(draft, focus)
            stage = add_stage(builder, scene, staging, bulbs, offset)
            if earlier:
                keep_moved_cameras(earlier, stage)

        _store_description(builder.city, draft, offset)
    remove_overlay(scene, PLAN)
    return builder.face_count


def _plan_stage(draft: Draft, focus: Floats) -> tuple[Staging, Floats]:
    """Where the sun and the cameras go, and the places for street lights, (lamps, 3).

    `focus` is (3,): the city's centre, on the land.
    """
    if isinstance(draft, Design):
        return stage_city(draft), lamp_bulbs(draft)
    half_size = np.array([1, 1, 0]) * draft.settings.size / 2
    low = -half_size * DRAFT_FRAMING
    high = half_size * DRAFT_FRAMING + focus * [0, 0, 1]
    return stage_specimens(low, high), focus[None]


def _store_description(city: bpy.types.Collection, draft: Draft, offset: Vector) -> None:
    """Keep on the city's collection what the sidebar, the picking tools and an export need to know of it."""
    design = draft if isinstance(draft, Design) else None
    if design and design.buildings.reports:
        city[ownership.REPORTS] = json.dumps(design.buildings.reports)
    if draft.roads:
        centre_lines = draft.roads.centre_lines()[0]
        assignments = design.assignments if design else None
        city[ownership.FIGURES] = street_figures(centre_lines)
        city[ownership.RECORD] = CityRecord.of(draft.roads, assignments).to_bytes()
    if draft.credit:
        city[ownership.CREDIT] = draft.credit
    city[ownership.OFFSET] = offset[:]
    city[ownership.FINGERPRINT] = draft.fingerprint()
    city[ownership.SETTINGS] = stored_form(draft.settings)
    city[ownership.WARNINGS] = json.dumps(draft.warnings())


def _add_ground(builder: CityBuilder, scene: bpy.types.Scene, draft: Draft) -> None:
    """Add the land, unless the city stands on a mesh of the artist's, then the water and all that lies on the land."""
    collection = builder.factory.collection("Ground", builder.city)
    terrain = draft.terrain
    ground = draft.ground

    def make_land() -> Mesh:
        return land_mesh(terrain, ground.heights, ground.holes, vars(draft.cover))

    if not terrain.draping:
        land = builder.mesh("Land", token_of(ground, draft.cover), make_land, collection)
        land[TAG] = LAND
        if PAINT not in land.data.color_attributes:
            add_paint(land.data, earlier=member(scene, LAND))

    if any((heights.values < SHORE_HEIGHT).any() for heights in terrain.above_water):
        builder.mesh("Water", token_of(terrain), lambda: water_mesh(terrain), collection)

    for name, make in draft.ground_meshes().items():
        builder.mesh(name, _ground_mesh_source(draft, name), make, collection)


def _ground_mesh_source(draft: Draft, name: str) -> str:
    """A token of the results that one of `draft.ground_meshes` is made from."""
    if name == "Roads":
        return token_of(draft.roads, draft.ground, draft.kit)
    if name == "Lots" and isinstance(draft, Design):
        return token_of(draft.assignments, draft.ground, draft.kit)
    return token_of(draft.ground)


def _add_buildings(builder: CityBuilder, model: Model, parts: ModelParts) -> None:
    collection = builder.factory.collection("Buildings", builder.city)
    builder.mesh("Walls and Roofs", token_of(model.mesh), lambda: model.mesh, collection)
    builder.instances(model.instances, collection, parts)


def show_specimens(scene: bpy.types.Scene, model: Model, lots: Floats) -> None:
    """Show what rules have made of some trial lots, on plain ground and in full detail, in place of the scene's city.

    `lots` is (corners, 2): the corners of them all.
    """
    instance_positions = [table.positions for table in model.instances]
    points = np.concatenate([with_height(lots, 0), model.mesh.points, *instance_positions])
    low = points.min(axis=0)
    high = points.max(axis=0)
    view = ViewSettings(haze=0.0, detail_distance=OUT_OF_SIGHT, shell_distance=OUT_OF_SIGHT)
    with _replacing_city(scene, model.modules, view, focus=low, offset=Vector()) as builder:
        outline = rectangles(low[None, :2] - SPECIMEN_FLOOR_MARGIN, high[None, :2] + SPECIMEN_FLOOR_MARGIN)
        face = outline.moved_to(with_height(outline.points, SPECIMEN_FLOOR_HEIGHT))
        floor = Mesh.of_faces(face, "paving", PAVING)
        builder.mesh("Ground", token_of(floor), lambda: floor, builder.city)
        _add_buildings(builder, model, parts={})
        add_stage(builder, scene, stage_specimens(low, high), bulbs=low[None], offset=Vector())


def clear(scene: bpy.types.Scene) -> bool:
    """Remove the scene's city. Returns whether it had one."""
    city = find_city(scene)
    if city is None:
        return False
    check_replaceable(scene)
    remove_city(city, scene)
    daylight.clear_air(scene)
    remove_overlay(scene, GUIDES)
    remove_overlay(scene, PLAN)
    drop_unused_origin(scene)
    return True


def check_replaceable(scene: bpy.types.Scene) -> None:
    """Raise an error if the scene cannot be given a new city just now."""
    if scene.library:
        raise CityloomError(f"The scene '{scene.name}' is linked from another file. Generate its city there.")
    city = find_city(scene)
    if city is None:
        return
    for part in members(city):
        if getattr(part, "mode", "OBJECT") != "OBJECT":
            raise CityloomError(f"'{part.name}' is part of the city, and is being edited. Switch to Object Mode first.")


def _check_focus(scene: bpy.types.Scene, view: ViewSettings) -> None:
    if not view.focus:
        return
    focus_object = find_by_name(scene.objects, view.focus)
    if focus_object is None or TAG in focus_object:
        raise CityloomError(f"view.focus must be an object of your own in the scene, which '{view.focus}' is not.")


def _unshared_city(scene: bpy.types.Scene) -> bpy.types.Collection | None:
    """The scene's city, unless another scene shows it too, in which case nothing may be taken from it."""
    city = find_city(scene)
    if city is None or is_shared(city, scene):
        return None
    return city


@contextmanager
def _replacing_city(
    scene: bpy.types.Scene, modules: Mapping[str, Module], view: ViewSettings, focus: Floats, offset: Vector
) -> Iterator[CityBuilder]:
    """A builder, whose city replaces the scene's after the `with` statement. If that fails, the scene stays as it was.

    `focus` is (3,): a place that has full detail in the viewport. `offset` is where the city lies from its origin.
    """
    check_replaceable(scene)
    _check_focus(scene, view)
    builder = CityBuilder(_unshared_city(scene), modules, view, focus)
    try:
        yield builder
        builder.factory.record_members(builder.city)
    except BaseException:
        builder.factory.discard()
        raise
    _swap_in(scene, builder, offset)
    daylight.relight(scene, view.hour, view.light_color, view.haze)


def _swap_in(scene: bpy.types.Scene, builder: CityBuilder, offset: Vector) -> None:
    """Put the builder's finished city in the scene, and remove the old one."""
    # The artist's own world and camera stay in force; ours give way to their successors.
    old_city = find_city(scene)
    old_members = members(old_city) if old_city else []
    takes_sky = scene.world in old_members or daylight.is_untouched(scene.world)
    active_view = _view_to_activate(scene, old_members)

    # Linked first, or the parts that it took over would seem to be in no collection when the old city goes.
    parent = _parent_collection(scene, old_city) if old_city else scene.collection
    parent.children.link(builder.city)
    if old_city:
        if not is_shared(old_city, scene):
            hand_over(old_city, builder.placed)
        remove_city(old_city, scene, spared=builder.factory.adopted)
    claim_city(scene, builder.city)
    _parent_to_origin(scene, builder, offset)
    builder.factory.take_plain_names()

    if takes_sky:
        _use_city_sky(scene)
    _hide_camera_rigs(scene, builder)
    if active_view:
        scene.camera = member(scene, active_view) or member(scene, DEFAULT_VIEW)


def _view_to_activate(scene: bpy.types.Scene, old_members: list[bpy.types.ID]) -> str | None:
    """The view whose new camera becomes the scene's, or None if the scene has a camera of the artist's."""
    if scene.camera in old_members:
        return scene.camera[TAG]
    return DEFAULT_VIEW if cameras.is_untouched(scene.camera) else None


def _parent_collection(scene: bpy.types.Scene, city: bpy.types.Collection) -> bpy.types.Collection:
    """The collection that the city is in, wherever the artist has moved it."""
    collections = (scene.collection, *scene.collection.children_recursive)
    return next(parent for parent in collections if city in parent.children.values())


def _use_city_sky(scene: bpy.types.Scene) -> None:
    old_world = scene.world
    scene.world = member(scene, daylight.SKY)
    if old_world and not old_world.users:
        bpy.data.worlds.remove(old_world)


def _hide_camera_rigs(scene: bpy.types.Scene, builder: CityBuilder) -> None:
    """Hide the new cameras and what moves them, whose lines, as wide as the city, would cross the sky."""
    for datablock in builder.factory.made:
        if getattr(datablock, "type", "") in ("CAMERA", "CURVE", "EMPTY"):
            with suppress(RuntimeError):  # in an excluded collection
                datablock.hide_set(True, view_layer=scene.view_layers[0])


def _parent_to_origin(scene: bpy.types.Scene, builder: CityBuilder, offset: Vector) -> None:
    """Make the city's objects children of its origin. Meshes go to `offset`, which lights and cameras include."""
    origin = ensure_origin(scene)
    placement = Matrix.Translation(offset)
    stage = next(child for child in builder.city.children if child[TAG] == LIGHTS)
    for part in (*builder.placed, *free_standing(stage)):
        # Only if it differs: setting either makes Blender evaluate the object again.
        if part.parent != origin:
            part.parent = origin
        if SOURCE in part and part.matrix_basis != placement:
            part.matrix_basis = placement

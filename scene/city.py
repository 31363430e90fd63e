"""Putting a design into a scene. New parts are built beside the earlier ones, which go only when the city is whole."""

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
from ..core.inputs.edits import Edits
from ..core.inputs.presets import stored_form
from ..core.settings import ViewSettings
from ..core.views.shots import Staging, stage_city, stage_specimens
from . import cameras, daylight, ownership, render_eye, viewport_detail
from .blocks import add_blocks, add_props, add_whole_model
from .builder import Builder, ModelParts, token_of
from .city_serial import give_serial
from .controls import handle_cities, street_handles
from .controls.handle_state import handles_in
from .controls.objects import drop_unused_origin, ensure_origin
from .controls.overlays import GUIDES, PLAN, remove_overlay
from .controls.picking import record_of
from .datablocks import find_by_name
from .ground import add_ground
from .ownership import CITY, CROWD, EYE, MODULE, TAG, claim_city, find_city, is_shared, member, members
from .removal import hand_over, remove_city, remove_parts, remove_unused_modules
from .shading import restore_colors, show_colors
from .staging import add_stage, earlier_stage, free_standing, is_whole, keep_moved_cameras, keep_stage, lamp_bulbs

# Metres.
SPECIMEN_FLOOR_MARGIN = 5000
SPECIMEN_FLOOR_HEIGHT = -0.02  # just under whatever the rules lay on the ground
OUT_OF_SIGHT = 1e6  # a distance at which no level of detail ever changes

DRAFT_FRAMING = 0.6  # the share of the land's width that the camera takes in while there are no buildings
LOCAL_EDIT = 0.1  # the share of the blocks that may change without the sun and the cameras being placed anew
DEFAULT_VIEW = "aerial"


class CityBuilder(Builder):
    """A builder for the scene's city. If the scene has none of its own, the collection is new and in no scene yet."""

    def __init__(self, earlier: bpy.types.Collection | None, modules: Mapping[str, Module], parts: ModelParts) -> None:
        self.earlier_members = members(earlier) if earlier else []
        super().__init__(self.earlier_members, modules, parts)
        self.city = earlier or self.factory.new(bpy.data.collections, "City", role=CITY)
        self.stage: bpy.types.Collection | None = None

    @contextmanager
    def at_work(self) -> Iterator[None]:
        """If the `with` statement fails, all that was made in it is removed."""
        try:
            self._take_over_eye_and_modules()
            yield
        except BaseException:
            self.factory.discard()
            raise

    def _take_over_eye_and_modules(self) -> None:
        """Modules that end up unused are removed afterwards."""
        for datablock in self.earlier_members:
            if datablock.get(TAG) == MODULE:
                self.factory.adopted.append(datablock)
            elif datablock.get(TAG) == EYE and datablock.modifiers:
                self.eye = datablock
                self.factory.adopted.append(datablock)
        self.eye = self.eye or render_eye.add_eye(self.factory, EYE)


def show_city(scene: bpy.types.Scene, draft: Draft, edits: Edits, restage: bool) -> int:
    """Make a draft or a whole design the scene's city. Returns its number of faces, each module counting once.

    The earlier city's light and cameras stay after a local edit, and whatever has changed unless `restage` is set.
    """
    offset = Vector(draft.terrain.location)
    design = draft if isinstance(draft, Design) else None
    modules = design.buildings.modules if design else {}
    with _replacing_city(scene, modules, edits.parts, draft.settings.view, offset) as builder:
        share_changed = _add_buildings(builder, design) if design else 1.0
        _add_ground(builder, draft)
        fillings = handle_cities.fillings_of(builder, scene, design, edits.buildings)
        settings = stored_form(draft.settings)
        is_local = share_changed < LOCAL_EDIT and builder.city.get(ownership.SETTINGS) == settings
        _add_stage(builder, scene, draft, keeps_earlier=not restage or (is_local and is_whole(builder.earlier_members)))
        record = CityRecord.of(draft) if draft.roads else None
        description = _description(draft, record, offset) | {ownership.SETTINGS: settings}

    for name, value in description.items():
        builder.city.pop(name, None)
        if value is not None:
            builder.city[name] = value
    if record:
        record_of(builder.city, known=record)
    street_handles.drop(scene)
    handle_cities.show_all(scene, fillings)
    remove_overlay(scene, PLAN)
    _finish(scene, builder, draft.settings.view)
    return _face_count(builder, design)


def _add_ground(builder: CityBuilder, draft: Draft) -> None:
    add_ground(builder, draft, builder.collection("Ground", builder.city))


def _add_buildings(builder: CityBuilder, design: Design) -> float:
    """With the props. Returns the share of the blocks that are new."""
    share_changed = add_blocks(builder, design, builder.collection("Buildings", builder.city))
    add_props(builder, design.props, design.settings.size, builder.collection("Props", builder.city))
    return share_changed


def _add_stage(builder: CityBuilder, scene: bpy.types.Scene, draft: Draft, keeps_earlier: bool) -> None:
    old_stage = earlier_stage(builder.earlier_members)
    if old_stage and keeps_earlier:
        builder.stage = keep_stage(builder.factory, builder.city, builder.earlier_members)
        return
    staging, bulbs = _plan_stage(draft)
    builder.stage = add_stage(builder.factory, builder.city, scene, staging, bulbs, Vector(draft.terrain.location))
    keep_moved_cameras(builder.earlier_members, builder.stage)


def _plan_stage(draft: Draft) -> tuple[Staging, Floats]:
    """Where the sun and the cameras go, and the places for street lights, (lamps, 3)."""
    if isinstance(draft, Design):
        return stage_city(draft), lamp_bulbs(draft)
    centre = np.array(draft.land.centre)
    focus = with_height(centre, draft.terrain.heights.at(centre))
    half_size = np.array([1, 1, 0]) * draft.settings.size / 2
    low = -half_size * DRAFT_FRAMING
    high = half_size * DRAFT_FRAMING + focus * [0, 0, 1]
    return stage_specimens(low, high), focus[None]


def _description(draft: Draft, record: CityRecord | None, offset: Vector) -> dict[str, object]:
    """What the sidebar, the picking tools and an export need to know of a city, or None for what it lacks."""
    reports = draft.buildings.reports if isinstance(draft, Design) else None
    return {
        ownership.REPORTS: json.dumps(reports) if reports else None,
        ownership.FIGURES: draft.street_figures,
        ownership.RECORD: record.to_bytes() if record else None,
        ownership.CREDIT: draft.credit or None,
        ownership.OFFSET: offset[:],
        ownership.FINGERPRINT: draft.fingerprint(),
        ownership.WARNINGS: json.dumps(draft.warnings()),
    }


def _face_count(builder: CityBuilder, design: Design | None) -> int:
    ground = [
        part for part, (collection, _) in builder.placed.items() if collection == builder.earlier["collection Ground"]
    ]
    modules = [part for part in members(builder.city) if part.get(TAG) == MODULE]
    objects = [*ground, *modules]
    return sum(len(obj.data.polygons) for obj in objects) + (int(design.buildings.face_counts.sum()) if design else 0)


def show_specimens(scene: bpy.types.Scene, model: Model, lots: Floats) -> None:
    """Show what rules have made of some trial lots, on plain ground and in full detail, in place of the scene's city.

    `lots` is (corners, 2): the corners of them all.
    """
    instance_positions = [table.positions for table in model.instances]
    points = np.concatenate([with_height(lots, 0), model.mesh.points, *instance_positions])
    low = points.min(axis=0)
    high = points.max(axis=0)
    view = ViewSettings(haze=0.0, detail_distance=OUT_OF_SIGHT, shell_distance=OUT_OF_SIGHT)
    with _replacing_city(scene, model.modules, {}, view, offset=Vector()) as builder:
        outline = rectangles(low[None, :2] - SPECIMEN_FLOOR_MARGIN, high[None, :2] + SPECIMEN_FLOOR_MARGIN)
        face = outline.moved_to(with_height(outline.points, SPECIMEN_FLOOR_HEIGHT))
        floor = Mesh.of_faces(face, "paving", PAVING)
        builder.mesh("Ground", token_of(floor), lambda: floor, builder.city)
        add_whole_model(builder, "Buildings", token_of(model), model, builder.city)
        builder.stage = add_stage(builder.factory, builder.city, scene, stage_specimens(low, high), low[None], Vector())
    _finish(scene, builder, view)


@contextmanager
def adding_to_city(scene: bpy.types.Scene, modules: Mapping[str, Module]) -> Iterator[Builder]:
    """A builder whose new modules join the scene's city. If the `with` statement fails, they are taken back."""
    city = find_city(scene)
    builder = CityBuilder(city, modules, parts={})
    with builder.at_work():
        yield builder
    builder.factory.adopted += builder.earlier_members
    builder.factory.record_members(builder.city)


def refresh_detail(scene: bpy.types.Scene) -> None:
    """After pieces have come or gone without a new city."""
    viewport_detail.forget()
    viewport_detail.follow(scene, viewport_detail.view_of(scene), viewport_detail.present_viewer(scene))


def clear(scene: bpy.types.Scene) -> bool:
    """Remove the scene's city. Returns whether it had one."""
    city = find_city(scene)
    if city is None:
        return False
    check_replaceable(scene)
    street_handles.drop(scene)
    handle_cities.release_all(scene, city, is_shared(city, scene))
    remove_city(city, scene)
    viewport_detail.forget()
    restore_colors()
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
    for part in (*members(city), *handles_in(scene)):
        if getattr(part, "mode", "OBJECT") != "OBJECT":
            raise CityloomError(f"'{part.name}' is part of the city, and is being edited. Switch to Object Mode first.")


def _check_focus(scene: bpy.types.Scene, view: ViewSettings) -> None:
    if not view.focus:
        return
    focus_object = find_by_name(scene.objects, view.focus)
    if focus_object is None or TAG in focus_object:
        raise CityloomError(f"view.focus must be an object of your own in the scene, which '{view.focus}' is not.")


@contextmanager
def _replacing_city(
    scene: bpy.types.Scene, modules: Mapping[str, Module], parts: ModelParts, view: ViewSettings, offset: Vector
) -> Iterator[CityBuilder]:
    """A builder, whose city replaces the scene's after the `with` statement. If that fails, the scene stays as it was.

    `offset` is where the city lies from its origin. Nothing is taken from a city that another scene shows too.
    """
    check_replaceable(scene)
    _check_focus(scene, view)
    old_city = find_city(scene)
    builder = CityBuilder(old_city if old_city and not is_shared(old_city, scene) else None, modules, parts)
    with builder.at_work():
        yield builder
    _swap_in(scene, old_city, builder, offset)


def _swap_in(
    scene: bpy.types.Scene, old_city: bpy.types.Collection | None, builder: CityBuilder, offset: Vector
) -> None:
    """Make the builder's finished city the scene's, and remove what is left of the old one."""
    # The artist's own world and camera stay in force; ours give way to their successors.
    old_members = members(old_city) if old_city else []
    takes_sky = scene.world in old_members or daylight.is_untouched(scene.world)
    active_view = _view_to_activate(scene, old_members)

    city = builder.city
    if city != old_city:
        parent = _parent_collection(scene, old_city) if old_city else scene.collection
        parent.children.link(city)
        if old_city:
            handle_cities.release_all(scene, old_city, is_shared=True)
            remove_city(old_city, scene)
        claim_city(scene, city)
        show_colors()
    elif not any(part.get(TAG) == EYE for part in old_members):
        show_colors()  # it is a city of format 1
    give_serial(city)

    stale = set(builder.earlier_members) - set(builder.factory.adopted)
    city.pop(ownership.MEMBERS, None)
    hand_over(stale, set(builder.placed) - set(old_members), in_city=set(old_members))
    _put_in_place(scene, builder, offset)
    builder.factory.record_members(city)
    remove_parts(scene, stale)
    builder.factory.take_plain_names()

    if takes_sky:
        _use_city_sky(scene)
    _hide_camera_rigs(scene, builder)
    if active_view:
        camera = member(scene, active_view) or member(scene, DEFAULT_VIEW)
        if scene.camera != camera:
            scene.camera = camera


def _finish(scene: bpy.types.Scene, builder: CityBuilder, view: ViewSettings) -> None:
    """Clear up, light the city, and give it its levels of detail."""
    remove_unused_modules(builder.city)
    daylight.relight(scene, view.hour, view.light_color, view.haze)
    low, high, census = viewport_detail.Crowds.read([part for part in builder.placed if CROWD in part])
    render_eye.set_census(builder.eye, census, low, high)
    render_eye.set_limits(builder.eye, view)
    viewport_detail.forget()
    viewport_detail.follow(scene, view, viewport_detail.present_viewer(scene))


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
    sky = member(scene, daylight.SKY)
    if sky != old_world:
        scene.world = sky
    if old_world and not old_world.users:
        bpy.data.worlds.remove(old_world)


def _hide_camera_rigs(scene: bpy.types.Scene, builder: CityBuilder) -> None:
    """Hide the new cameras and what moves them, whose lines, as wide as the city, would cross the sky."""
    for datablock in builder.factory.made:
        if getattr(datablock, "type", "") in ("CAMERA", "CURVE", "EMPTY"):
            with suppress(RuntimeError):  # in an excluded collection
                datablock.hide_set(True, view_layer=scene.view_layers[0])


def _put_in_place(scene: bpy.types.Scene, builder: CityBuilder, offset: Vector) -> None:
    """Hang the city's objects from its origin, at `offset`, which lights and cameras include, and lock them there.

    Each is set only if it differs, since that makes Blender evaluate the object again.
    """
    origin = ensure_origin(scene)
    at_offset = Matrix.Translation(offset)
    unmoved = Matrix()
    for part, (_, owner) in {**builder.placed, builder.eye: (None, None)}.items():
        if part.parent != (owner or origin):
            part.parent = owner or origin
            ownership.lock_in_place(part)
        if part.matrix_basis != (unmoved if owner else at_offset):
            part.matrix_basis = unmoved if owner else at_offset
    assert builder.stage
    for part in free_standing(builder.stage):
        part.parent = origin

    # A block may have passed to another district.
    for collection in {collection for collection, _ in builder.placed.values()}:
        for part in collection.objects[:]:
            if builder.placed.get(part, (collection,))[0] != collection:
                collection.objects.unlink(part)

"""Putting a design into a scene: built aside, and swapped for the earlier city only when it is whole."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import bpy
import numpy as np
from mathutils import Vector

from ..core.arrays import Floats, norm
from ..core.cga import Model
from ..core.geometry.insets import rectangles
from ..core.geometry.mesh import INHERIT, Instances, Mesh, Module
from ..core.ground import PAVING, pad_mesh
from ..core.pipeline import Design
from ..core.presets import stored_form
from ..core.roads.surfaces import road_mesh
from ..core.settings import ViewSettings
from ..core.streets.statistics import street_figures
from ..core.terrain.meshes import land_mesh, water_mesh
from ..core.views import Staging, stage_city, stage_specimens
from . import daylight
from .cameras import add_camera, is_untouched, remember_poses
from .instancing import add_instancer
from .materials import material
from .meshes import write_mesh, write_points
from .ownership import (
    CITY,
    FIGURES,
    FINGERPRINT,
    REPORTS,
    SETTINGS,
    TAG,
    Workshop,
    find_city,
    member,
    members,
    remove_city,
)
from .paint import LAND, add_paint
from .tours import ROUTE, add_tours

LARGE_MODULE, LARGE_REACH = 3.0, 1.6  # a module as large as a tree keeps its detail so much further
LIT_LAMPS = 40  # the lamps nearest the street camera that get a real light at night


class _Builder:
    def __init__(self, modules: Mapping[str, Module], view: ViewSettings) -> None:
        self.workshop, self.modules, self.view = Workshop(), modules, view
        self.city = self.workshop.new(bpy.data.collections, "City", role=CITY)
        self.library = self.workshop.collection("Modules", self.city)
        self.library.hide_viewport = self.library.hide_render = True
        self.material = cache(lambda name: material(self.workshop, name))
        self.module_objects = cache(self._module_objects)
        self.faces = 0

    def mesh(self, name: str, mesh: Mesh, collection: bpy.types.Collection, inherited: str = "") -> bpy.types.Object:
        data = self.workshop.new(bpy.data.meshes, name)
        write_mesh(data, mesh, lambda own: self.material(inherited if own == INHERIT else own))
        self.faces += len(mesh.counts)
        return self.workshop.object(name, data, collection)

    def _module_objects(self, name: str, inherited: str) -> tuple[bpy.types.Object, bpy.types.Object]:
        module, label = self.modules[name], f"{name} {inherited}".strip()
        near = self.mesh(f"{label} (module)", module.mesh, self.library, inherited)
        return near, self.mesh(f"{label} (far)", module.far, self.library, inherited) if module.far else near

    def instances(self, tables: Iterable[Instances], collection: bpy.types.Collection, focus: Floats) -> None:
        for table in tables:
            name, module = f"{table.module} {table.material}".strip(), self.modules[table.module]
            near, far = self.module_objects(table.module, table.material)
            data = self.workshop.new(bpy.data.meshes, name)
            write_points(data, table, module)
            points = self.workshop.object(name, data, collection)
            distance = self.view.detail_distance * (LARGE_REACH if min(module.size) > LARGE_MODULE else 1)
            add_instancer(self.workshop, points, near, far, distance, tuple(focus.tolist()))

    def buildings(self, model: Model, focus: Floats) -> None:
        collection = self.workshop.collection("Buildings", self.city)
        self.mesh("Walls and Roofs", model.mesh, collection)
        self.instances(model.instances, collection, focus)

    def stage(self, staging: Staging) -> bpy.types.Collection:
        collection = self.workshop.collection("Light and Cameras", self.city)
        daylight.add_sun(self.workshop, collection, staging.sun_azimuth)
        daylight.make_sky(self.workshop)
        for view, shot in staging.shots.items():
            add_camera(self.workshop, collection, view, shot)
        return collection

    def lamp_lights(self, design: Design, eye: Floats, collection: bpy.types.Collection) -> None:
        bulbs = [np.empty((0, 3))]
        for table in design.props:
            faces = self.modules[table.module].mesh
            if table.module in design.kit.props["lamps"].modules and "lamplight" in faces.materials:
                glowing = faces.faces().take(faces.material_index == faces.materials.index("lamplight"))
                bulbs.append(table.transformed(glowing.points.mean(axis=0)[None] - [0, 0, 0.3])[:, 0])
        places = np.concatenate(bulbs)
        if not len(places):
            return
        light = self.workshop.new(bpy.data.lights, "Street Lamp", "SPOT")
        light.color = 1.0, 0.72, 0.42
        light.spot_size, light.spot_blend, light.use_shadow = np.radians(160), 0.7, False
        for place in places[np.argsort(norm(places - eye))[:LIT_LAMPS]]:
            self.workshop.object("Street Lamp", light, collection, daylight.LAMP).location = place.tolist()


def show_city(scene: bpy.types.Scene, design: Design) -> int:
    """Returns the number of faces written, each module counting once."""
    view, staging = design.settings.view, stage_city(design)
    centre = np.array(design.land.centre)
    focus = np.r_[centre, design.ground.heights.at(centre)]
    with _swapped_in(scene, design.buildings.modules, view) as builder:
        ground = builder.workshop.collection("Ground", builder.city)
        if not design.terrain.draping:
            land = builder.mesh(
                "Land",
                land_mesh(design.terrain, design.ground.heights, design.ground.holes, vars(design.cover)),
                ground,
            )
            land[TAG] = LAND
            add_paint(land.data, member(scene, LAND))
        if len((water := water_mesh(design.terrain)).counts):
            builder.mesh("Water", water, ground)
        roads, surfaces = road_mesh(design.roads, design.ground.heights[0]), design.kit.surfaces
        names = {"asphalt": surfaces["road"], "pavement": surfaces["pavement"]}
        builder.mesh("Roads", replace(roads, materials=tuple(names.get(own, own) for own in roads.materials)), ground)
        builder.mesh("Lots", pad_mesh(design.lots, design.zoning, design.ground, design.kit), ground)
        builder.buildings(design.buildings, focus)
        builder.instances(design.props, builder.workshop.collection("Props", builder.city), focus)
        lights = builder.stage(staging)
        builder.lamp_lights(design, staging.shots["street"].position, lights)
        add_tours(builder.workshop, lights, staging, scene)
        for part in set(builder.city.all_objects) - set(builder.library.objects):
            if part.parent is None and not part.constraints:
                part.location += Vector(design.terrain.location)
        remember_poses(lights)
        builder.city[FIGURES] = street_figures(design.roads.centre_lines()[0])
        if design.buildings.reports:
            builder.city[REPORTS] = json.dumps(design.buildings.reports)
        builder.city[FINGERPRINT] = design.fingerprint()
        builder.city[SETTINGS] = stored_form(design.settings)
    return builder.faces


def show_specimens(scene: bpy.types.Scene, model: Model, lots: Floats) -> None:
    """What rules have made of some lots, whose corners are given, on plain ground and in full detail."""
    points = np.concatenate(
        [np.c_[lots, np.zeros(len(lots))], model.mesh.points, *(t.positions for t in model.instances)]
    )
    low, high = points.min(axis=0), points.max(axis=0)
    with _swapped_in(scene, model.modules, ViewSettings(haze=0.0, detail_distance=1e6)) as builder:
        floor = rectangles(low[None, :2] - 5000, high[None, :2] + 5000)
        builder.mesh(
            "Ground",
            Mesh.of_faces(floor.moved_to(np.c_[floor.points, np.full(4, -0.02)]), "paving", PAVING),
            builder.city,
        )
        builder.buildings(model, low)
        builder.stage(stage_specimens(low, high))


def clear(scene: bpy.types.Scene) -> bool:
    """Remove the scene's city. Returns whether it had one."""
    city = find_city(scene)
    if city:
        remove_city(city, scene)
        daylight.clear_air(scene)
    return city is not None


@contextmanager
def _swapped_in(scene: bpy.types.Scene, modules: Mapping[str, Module], view: ViewSettings) -> Iterator[_Builder]:
    builder = _Builder(modules, view)
    try:
        yield builder
        builder.workshop.enrol(builder.city)
    except BaseException:
        builder.workshop.discard()
        raise

    # The artist's own world and camera stay in force; ours give way to their successors.
    old, home = find_city(scene), scene.collection
    earlier = members(old) if old else []
    takes_sky = scene.world in earlier or daylight.is_untouched(scene.world)
    active_view = scene.camera[TAG] if scene.camera in earlier else "aerial" if is_untouched(scene.camera) else None
    if old:
        home = next(parent for parent in (home, *home.children_recursive) if old in parent.children.values())
        remove_city(old, scene)
    home.children.link(builder.city)
    for block in builder.workshop.made:
        # While the earlier city existed it held the plain names.
        if numbered := re.fullmatch(r"(.+)\.\d{3,}", block.name):
            block.name = numbered[1]
    if takes_sky:
        unused, scene.world = scene.world, member(scene, daylight.SKY)
        if unused and not unused.users:
            bpy.data.worlds.remove(unused)
    # Their lines, as wide as the city, would cross the sky.
    for helper in filter(None, (member(scene, role) for role in ("top", ROUTE))):
        if helper.name in scene.view_layers[0].objects:
            helper.hide_set(True, view_layer=scene.view_layers[0])
    if active_view:
        scene.camera = member(scene, active_view) or member(scene, "aerial")
    daylight.relight(scene, view.hour, view.light_color, view.haze)

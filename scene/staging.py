"""A city's stage: the collection of its sun, street lights and cameras, and with them its sky."""

from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ..core.base.arrays import Floats, norm
from ..core.design import Design
from ..core.settings import TOURS, VIEWS
from ..core.views.shots import Staging
from . import daylight
from .cameras import POSE, add_camera, pose_of, remember_poses
from .ownership import TAG, DatablockFactory
from .tours import add_tours

LIGHTS = "lights"  # the role of the stage's collection
LIT_LAMPS = 40  # so many lamps, those nearest the street camera, get a real light at night
BULB_DROP = 0.3  # metres by which a light hangs below the middle of its lamp's glowing faces
POSE_TOLERANCE = 1e-3  # a camera whose pose differs by more has been moved


def add_stage(
    factory: DatablockFactory,
    city: bpy.types.Collection,
    scene: bpy.types.Scene,
    staging: Staging,
    bulbs: Floats,
    offset: Vector,
) -> bpy.types.Collection:
    """Give a city a new stage, moved by `offset`.

    `bulbs` is (lamps, 3): the places that may get a street light. They are used only if there is a street shot.
    """
    stage = factory.collection("Light and Cameras", city, role=LIGHTS)
    daylight.add_sun(factory, stage, staging.sun_azimuth)
    daylight.make_sky(factory)
    for view, shot in staging.shots.items():
        add_camera(factory, stage, view, shot)
    if street_shot := staging.shots.get("street"):
        add_tours(factory, stage, staging, scene)
        nearest_first = np.argsort(norm(bulbs - street_shot.position))
        _add_lamps(factory, stage, bulbs[nearest_first[:LIT_LAMPS]])
    for obj in free_standing(stage):
        obj.location += offset
    remember_poses(stage)
    return stage


def free_standing(stage: bpy.types.Collection) -> list[bpy.types.Object]:
    """The objects of a stage that are not carried by a parent or a constraint."""
    return [obj for obj in stage.objects if TAG in obj and obj.parent is None and not obj.constraints]


def earlier_stage(old_members: list[bpy.types.ID]) -> Any:
    return next((datablock for datablock in old_members if datablock.get(TAG) == LIGHTS), None)


def is_whole(old_members: list[bpy.types.ID]) -> bool:
    """Whether a city still has its sky, its sun and all its cameras."""
    stage = earlier_stage(old_members)
    roles = {obj.get(TAG) for obj in stage.objects} if stage else set()
    has_sky = any(isinstance(datablock, bpy.types.World) for datablock in old_members)
    return has_sky and roles >= {daylight.SUN, *VIEWS, *TOURS}


def keep_stage(
    factory: DatablockFactory, city: bpy.types.Collection, old_members: list[bpy.types.ID]
) -> bpy.types.Collection:
    """Take over the earlier city's stage, so that an edit does not make the sun jump."""
    stage = earlier_stage(old_members)
    factory.adopt(stage, city)
    on_stage = set(stage.objects)
    factory.adopted += [part for part in old_members if isinstance(part, bpy.types.World) or part in on_stage]
    return stage


def keep_moved_cameras(old_members: list[bpy.types.ID], stage: bpy.types.Collection) -> None:
    """Give a new stage the poses of the earlier city's cameras that the artist has aimed. They last until Reset."""
    moved_by_view = {
        camera[TAG]: camera
        for camera in old_members
        if POSE in camera and not np.allclose(pose_of(camera), camera[POSE], atol=POSE_TOLERANCE)
    }
    for obj in stage.objects:
        if moved := moved_by_view.get(obj[TAG]):
            obj.location = moved.location
            obj.rotation_euler = moved.rotation_euler
            obj.data.lens = moved.data.lens


def lamp_bulbs(design: Design) -> Floats:
    """Where the light of each street lamp belongs, (lamps, 3). A lamp with no glowing faces is left out."""
    lamp_tables = [table for table in design.props if table.module in design.kit.props["lamps"].modules]
    bulbs = [np.empty((0, 3))]
    for table in lamp_tables:
        mesh = design.kit.modules[table.module].mesh
        if "lamplight" in mesh.materials:
            glowing_faces = mesh.faces().take(mesh.material_index == mesh.materials.index("lamplight"))
            bulb_in_module = glowing_faces.points.mean(axis=0) - [0, 0, BULB_DROP]
            bulbs.append(table.transformed(bulb_in_module[None])[:, 0])
    return np.concatenate(bulbs)


def _add_lamps(factory: DatablockFactory, stage: bpy.types.Collection, bulbs: Floats) -> None:
    """Hang a spotlight, pointing down, at each of `bulbs`, (lamps, 3)."""
    if not len(bulbs):
        return
    light = factory.new(bpy.data.lights, "Street Lamp", "SPOT")
    light.color = (1.0, 0.72, 0.42)
    light.spot_size = np.radians(160)
    light.spot_blend = 0.7
    light.use_shadow = False
    for number, bulb in enumerate(bulbs, start=1):
        lamp = factory.object(f"Street Lamp {number}", light, stage, role=daylight.LAMP)
        lamp.location = bulb.tolist()

"""A city's light and cameras."""

import bpy
import numpy as np
from mathutils import Vector

from ..core.base.arrays import Floats, norm
from ..core.design import Design
from ..core.views.shots import Staging
from . import daylight
from .builder import CityBuilder
from .cameras import POSE, add_camera, pose_of, remember_poses
from .ownership import TAG, members
from .tours import add_tours

LIGHTS = "lights"  # the role of their collection
LIT_LAMPS = 40  # the lamps nearest the street camera that get a real light at night


def add_stage(
    builder: CityBuilder, scene: bpy.types.Scene, staging: Staging, bulbs: Floats, offset: Vector
) -> bpy.types.Collection:
    factory = builder.factory
    collection = factory.collection("Light and Cameras", builder.city, LIGHTS)
    daylight.add_sun(factory, collection, staging.sun_azimuth)
    daylight.make_sky(factory)
    for view, shot in staging.shots.items():
        add_camera(factory, collection, view, shot)
    if street := staging.shots.get("street"):
        add_tours(factory, collection, staging, scene)
        _add_lamps(builder, collection, bulbs[np.argsort(norm(bulbs - street.position))[:LIT_LAMPS]])
    for part in collection.objects:
        if part.parent is None and not part.constraints:
            part.location += offset
    remember_poses(collection)
    return collection


def keep_stage(builder: CityBuilder, earlier: bpy.types.Collection) -> bool:
    """Take over the earlier city's, so that an edit does not make the sun jump. Returns whether it had any."""
    own = members(earlier)
    old = next((block for block in own if block.get(TAG) == LIGHTS), None)
    if old:
        collection = builder.factory.collection("Light and Cameras", builder.city, LIGHTS)
        staged = set(old.objects)
        for part in own:
            if isinstance(part, bpy.types.World) or part in staged:
                builder.factory.adopt(part, collection)
    return old is not None


def keep_moved_cameras(earlier: bpy.types.Collection, collection: bpy.types.Collection) -> None:
    """A camera that the artist has aimed stays as it is, until Reset."""
    moved = {
        part[TAG]: part
        for part in members(earlier)
        if POSE in part and not np.allclose(pose_of(part), part[POSE], atol=1e-3)
    }
    for camera in collection.objects:
        if old := moved.get(camera[TAG]):
            camera.location = old.location
            camera.rotation_euler = old.rotation_euler
            camera.data.lens = old.data.lens


def lamp_bulbs(design: Design) -> Floats:
    bulbs = [np.empty((0, 3))]
    for table in (table for table in design.props if table.module in design.kit.props["lamps"].modules):
        mesh = design.kit.modules[table.module].mesh
        if "lamplight" in mesh.materials:
            glowing = mesh.faces().take(mesh.material_index == mesh.materials.index("lamplight"))
            bulbs.append(table.transformed(glowing.points.mean(axis=0)[None] - [0, 0, 0.3])[:, 0])
    return np.concatenate(bulbs)


def _add_lamps(builder: CityBuilder, collection: bpy.types.Collection, places: Floats) -> None:
    if len(places):
        light = builder.factory.new(bpy.data.lights, "Street Lamp", "SPOT")
        light.color = (1.0, 0.72, 0.42)
        light.spot_size = np.radians(160)
        light.spot_blend = 0.7
        light.use_shadow = False
        for number, place in enumerate(places, 1):
            builder.factory.object(f"Street Lamp {number}", light, collection, daylight.LAMP).location = place.tolist()

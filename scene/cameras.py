"""Cameras, and pointing the viewport at a city."""

import math

import bpy
from mathutils import Euler, Vector

from ..core.base.errors import CityloomError
from ..core.views.shots import Shot
from .ownership import DatablockFactory, find_city, member, members

FAR = 40_000.0
POSE = "cityloom_pose"
EXPOSURE = "cityloom_exposure"
STARTUP_PLACE = Vector((7.359, -6.926, 4.958))


def _rotation(shot: Shot) -> Euler:
    return Euler((math.pi / 2 + shot.pitch, 0, shot.azimuth - math.pi / 2))


def add_camera(factory: DatablockFactory, collection: bpy.types.Collection, view: str, shot: Shot) -> bpy.types.Object:
    name = f"{view.title()} Camera"
    lens = factory.new(bpy.data.cameras, name)
    lens.lens = shot.lens
    lens.shift_y = shot.shift
    lens.clip_start = shot.near
    lens.clip_end = FAR
    if shot.ortho_width:
        lens.type = "ORTHO"
        lens.ortho_scale = shot.ortho_width
        lens.sensor_fit = "VERTICAL"
    camera = factory.object(name, lens, collection, role=view)
    camera.location = shot.position.tolist()
    camera.rotation_euler = _rotation(shot)
    camera[EXPOSURE] = shot.exposure
    return camera


def remember_poses(collection: bpy.types.Collection) -> None:
    for camera in (part for part in collection.objects if part.type == "CAMERA"):
        camera[POSE] = pose_of(camera)


def pose_of(camera: bpy.types.Object) -> list[float]:
    return [*camera.location, *camera.rotation_euler, camera.data.lens]


def reset_cameras(scene: bpy.types.Scene) -> None:
    """Put the city's cameras back where generating stood them."""
    city = find_city(scene)
    for camera in (block for block in (members(city) if city else ()) if POSE in block):
        pose = list(camera[POSE])
        camera.location = pose[:3]
        camera.rotation_euler = pose[3:6]
        camera.data.lens = pose[6]


def camera_for(scene: bpy.types.Scene, view: str) -> bpy.types.Object:
    camera = member(scene, view)
    if camera is None or camera.name not in scene.objects:
        raise CityloomError(f"The scene has no {view} camera. Generate a city first.")
    return camera


def frame_viewport(space: bpy.types.SpaceView3D, camera: bpy.types.Object) -> None:
    """Look at the city from where a camera does, see far enough for it, and preview it in its own light."""
    space.clip_start, space.clip_end = max(space.clip_start, 1.0), max(space.clip_end, FAR)
    place, rotation, _ = (
        camera.parent.matrix_basis @ camera.matrix_basis if camera.parent else camera.matrix_basis
    ).decompose()
    view = space.region_3d
    sight = rotation @ Vector((0, 0, -1))
    view.view_perspective = "PERSP"
    view.view_rotation = rotation
    view.view_distance = abs(camera.location.z / min(sight.z, -0.2)) * 0.7
    view.view_location = place + sight * (view.view_distance + 5)  # in front of the camera's own outline
    space.shading.use_scene_lights = space.shading.use_scene_world = True


def is_untouched(camera: bpy.types.Object | None) -> bool:
    """Whether there is no camera, or only the one that a new file has, which would look at the cellars."""
    return camera is None or ((camera.location - STARTUP_PLACE).length < 0.01 and not camera.animation_data)

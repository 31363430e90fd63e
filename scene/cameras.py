"""Cameras, and pointing the viewport at a city."""

import math

import bpy
from mathutils import Euler, Matrix, Vector

from ..core.base.errors import CityloomError
from ..core.views.shots import Shot
from .datablocks import world_matrix_of
from .ownership import DatablockFactory, find_city, member, members

# Custom properties of a camera's object.
POSE = "cityloom_pose"  # its `pose_of` when it was generated
EXPOSURE = "cityloom_exposure"  # in stops

# Metres.
CLIP_END = 40_000.0
VIEWPORT_CLIP_START = 1.0
VIEWPORT_LEAD = 5  # by which the viewport stands ahead of a camera, so as not to see its outline
STARTUP_LOCATION = Vector((7.359, -6.926, 4.958))  # of the camera in a new file
STARTUP_TOLERANCE = 0.01

PIVOT_SHARE = 0.7  # the viewport orbits a point so much of the way from the camera to the ground
LEAST_DESCENT = 0.2  # the least drop per metre that a line of sight is taken to have, so that it meets the ground


def _rotation(shot: Shot) -> Euler:
    """A camera with no rotation points straight down, with north at the top of its picture."""
    return Euler((math.pi / 2 + shot.pitch, 0, shot.azimuth - math.pi / 2))


def add_camera(factory: DatablockFactory, collection: bpy.types.Collection, view: str, shot: Shot) -> bpy.types.Object:
    """A camera for a shot. Its role is the name of the view, such as "aerial"."""
    name = f"{view.title()} Camera"
    optics = factory.new(bpy.data.cameras, name)
    optics.lens = shot.lens
    optics.shift_y = shot.shift
    optics.clip_start = shot.near
    optics.clip_end = CLIP_END
    if shot.ortho_width:
        optics.type = "ORTHO"
        optics.ortho_scale = shot.ortho_width
        optics.sensor_fit = "VERTICAL"
    camera = factory.object(name, optics, collection, role=view)
    camera.location = shot.position.tolist()
    camera.rotation_euler = _rotation(shot)
    camera[EXPOSURE] = shot.exposure
    return camera


def remember_poses(collection: bpy.types.Collection) -> None:
    for obj in collection.objects:
        if obj.type == "CAMERA":
            obj[POSE] = pose_of(obj)


def pose_of(camera: bpy.types.Object) -> list[float]:
    """Seven numbers: the location, the rotation and the focal length."""
    return [*camera.location, *camera.rotation_euler, camera.data.lens]


def posed_cameras(city: bpy.types.Collection) -> list[bpy.types.Object]:
    """The city's cameras, which are those of its members that remember a pose."""
    return [datablock for datablock in members(city) if POSE in datablock]


def reset_cameras(scene: bpy.types.Scene) -> None:
    """Put the city's cameras back where generating stood them."""
    city = find_city(scene)
    if city is None:
        return
    for camera in posed_cameras(city):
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
    """Show the city from where one of its cameras does."""
    _look_from(space, world_matrix_of(camera), height=camera.location.z)


def frame_shot(space: bpy.types.SpaceView3D, shot: Shot, to_world: Matrix) -> None:
    """The same for a shot that has no camera yet. `to_world` places the city."""
    _look_from(space, to_world @ Matrix.LocRotScale(shot.position.tolist(), _rotation(shot), None), shot.position[2])


def _look_from(space: bpy.types.SpaceView3D, matrix: Matrix, height: float) -> None:
    """Take a camera's place, so many metres up. See far enough for that, and preview the city in its own light."""
    space.clip_start = max(space.clip_start, VIEWPORT_CLIP_START)
    space.clip_end = max(space.clip_end, CLIP_END)

    location, rotation, _ = matrix.decompose()
    sight = rotation @ Vector((0, 0, -1))
    distance_to_ground = abs(height / min(sight.z, -LEAST_DESCENT))

    view = space.region_3d
    view.view_perspective = "PERSP"
    view.view_rotation = rotation
    view.view_distance = distance_to_ground * PIVOT_SHARE
    view.view_location = location + sight * (view.view_distance + VIEWPORT_LEAD)
    space.shading.use_scene_lights = True
    space.shading.use_scene_world = True
    if space.shading.background_type == "THEME":
        space.shading.background_type = "WORLD"  # the colour of the sky, in Solid shading


def is_untouched(camera: bpy.types.Object | None) -> bool:
    """Whether there is no camera, or only the one that a new file has, which would see nothing of a city."""
    if camera is None:
        return True
    return (camera.location - STARTUP_LOCATION).length < STARTUP_TOLERANCE and not camera.animation_data

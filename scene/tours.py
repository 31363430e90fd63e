"""Cameras that move over the scene's frames: a turntable, and a walk along a street.

They are driven by the frame range, not keyed, so they fit whatever range the artist sets.
"""

import math

import bpy

from ..core.views.shots import Staging
from .cameras import add_camera
from .ownership import DatablockFactory


def add_tours(
    factory: DatablockFactory, collection: bpy.types.Collection, staging: Staging, scene: bpy.types.Scene
) -> None:
    _add_turntable(factory, collection, staging, scene)
    _add_walk(factory, collection, staging, scene)


def _add_turntable(
    factory: DatablockFactory, collection: bpy.types.Collection, staging: Staging, scene: bpy.types.Scene
) -> None:
    """A camera whose parent, an empty at the city's centre, turns once. The last frame leads on into the first."""
    pivot = factory.object("Turntable", None, collection)
    pivot.location = staging.centre.tolist()
    rotation_about_z = pivot.driver_add("rotation_euler", 2)
    _drive_by_frame(rotation_about_z, scene, f"{2 * math.pi} * (frame - first) / (last - first + 1)")
    camera = add_camera(factory, collection, "turntable", staging.turntable)
    camera.parent = pivot
    camera.location -= pivot.location


def _add_walk(
    factory: DatablockFactory, collection: bpy.types.Collection, staging: Staging, scene: bpy.types.Scene
) -> None:
    """A camera that follows a curve from end to end, facing along it."""
    curve = factory.new(bpy.data.curves, "Walk", "CURVE")
    curve.dimensions = "3D"
    curve.twist_mode = "Z_UP"
    spline = curve.splines.new("NURBS")
    spline.points.add(len(staging.walk) - 1)  # a new spline has one already
    weight = 1
    coordinates = []
    for x, y, z in staging.walk.tolist():
        coordinates += [x, y, z, weight]
    spline.points.foreach_set("co", coordinates)
    spline.use_endpoint_u = True

    camera = add_camera(factory, collection, "walk", staging.shots["street"])
    camera.location = (0, 0, 0)
    camera.rotation_euler = (math.pi / 2, 0, 0)  # level, and along y, which the constraint turns along the curve
    follow = camera.constraints.new("FOLLOW_PATH")
    follow.target = factory.object("Walk", curve, collection)
    follow.use_fixed_location = True
    follow.use_curve_follow = True
    _drive_by_frame(follow.driver_add("offset_factor"), scene, "(frame - first) / max(last - first, 1)")


def _drive_by_frame(fcurve: bpy.types.FCurve, scene: bpy.types.Scene, expression: str) -> None:
    """Give a driver an expression in `frame`, and in `first` and `last`, the ends of the scene's frame range.

    Blender evaluates so simple an expression itself, also where running scripts is turned off.
    """
    for name, data_path in (("first", "frame_start"), ("last", "frame_end")):
        variable = fcurve.driver.variables.new()
        variable.name = name
        variable.type = "SINGLE_PROP"
        variable.targets[0].id_type = "SCENE"
        variable.targets[0].id = scene
        variable.targets[0].data_path = data_path
    fcurve.driver.expression = expression

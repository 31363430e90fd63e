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
    pivot = factory.object("Turntable", None, collection)
    pivot.location = staging.centre.tolist()
    _drive(pivot.driver_add("rotation_euler", 2), scene, f"{2 * math.pi} * (frame - first) / (last - first + 1)")
    camera = add_camera(factory, collection, "turntable", staging.turntable)
    camera.parent, camera.location = pivot, camera.location - pivot.location

    curve = factory.new(bpy.data.curves, "Walk", "CURVE")
    curve.dimensions = "3D"
    curve.twist_mode = "Z_UP"
    line = curve.splines.new("NURBS")
    line.points.add(len(staging.walk) - 1)
    line.points.foreach_set("co", [value for point in staging.walk.tolist() for value in (*point, 1)])
    line.use_endpoint_u = True
    walker = add_camera(factory, collection, "walk", staging.shots["street"])
    walker.location = (0, 0, 0)
    walker.rotation_euler = (math.pi / 2, 0, 0)
    follow = walker.constraints.new("FOLLOW_PATH")
    follow.target = factory.object("Walk", curve, collection)
    follow.use_fixed_location = follow.use_curve_follow = True
    _drive(follow.driver_add("offset_factor"), scene, "(frame - first) / max(last - first, 1)")


def _drive(curve: bpy.types.FCurve, scene: bpy.types.Scene, expression: str) -> None:
    """Blender evaluates so simple an expression itself, also where running scripts is turned off."""
    for name, path in (("first", "frame_start"), ("last", "frame_end")):
        variable = curve.driver.variables.new()
        variable.name = name
        variable.type = "SINGLE_PROP"
        variable.targets[0].id_type = "SCENE"
        variable.targets[0].id = scene
        variable.targets[0].data_path = path
    curve.driver.expression = expression

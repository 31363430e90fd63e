"""Choosing the camera that a scene is seen through, and its time of day."""

import bpy


def set_active_camera(scene: bpy.types.Scene, camera: bpy.types.Object) -> None:
    scene.camera = camera


def set_hour(scene: bpy.types.Scene, hour: float) -> None:
    """The setting's own callback then relights the city."""
    scene.cityloom.view.hour = hour

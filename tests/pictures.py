"""Comparing pictures of scenes."""

import bpy
import numpy as np
from mathutils import Vector
from PIL import Image


def blurred_picture(folder, eye, target, lens=40, is_dark=False):
    """In 16 by 12 patches, under an even white sky, so that only colours and shapes count."""
    scene = bpy.context.scene
    for part in scene.objects:
        part.hide_render |= part.type == "LIGHT"
    scene.world = bpy.data.worlds.new("Even")
    scene.world.color = (0, 0, 0) if is_dark else (1, 1, 1)
    if scene.world.node_tree:
        scene.world.node_tree.nodes["Background"].inputs[0].default_value = *scene.world.color, 1
    scene.camera = bpy.data.objects.new("Eye", bpy.data.cameras.new("Eye"))
    scene.collection.objects.link(scene.camera)
    scene.camera.location = eye
    scene.camera.data.lens = lens
    scene.camera.data.clip_end = 5000
    scene.camera.rotation_euler = (Vector(eye) - Vector(target)).to_track_quat("Z", "Y").to_euler()
    scene.render.engine = "CYCLES"
    scene.view_settings.view_transform = "Standard"
    scene.cycles.samples = 4
    scene.cycles.use_denoising = False
    scene.cycles.max_bounces = 1
    scene.render.resolution_x = 160
    scene.render.resolution_y = 120
    scene.render.filepath = str(folder / "blurred.png")
    bpy.ops.render.render(write_still=True)
    return np.asarray(Image.open(folder / "blurred.png").convert("RGB").reduce(10), float)

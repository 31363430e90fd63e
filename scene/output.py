"""Rendering a scene and saving it."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import bpy

from ..core.base.errors import CityloomError
from ..core.base.files import replacing
from ..core.settings import Picture
from . import compat
from .cameras import EXPOSURE, camera_for, frame_viewport

ENGINES = {"eevee": compat.EEVEE, "cycles": "CYCLES"}
STANDARD_OUTPUT = 1  # its file descriptor
# Groups of Blender's settings, such as `scene.render`, each with values for some of its properties.
Setup: TypeAlias = list[tuple[Any, Mapping[str, Any]]]


def _picture_setup(scene: bpy.types.Scene, picture: Picture) -> Setup:
    """The settings that a picture of the city needs."""
    camera = camera_for(scene, picture.view)
    frame = {
        "engine": ENGINES[picture.engine],
        "use_border": False,
        "resolution_x": picture.width,
        "resolution_y": picture.height,
        "resolution_percentage": 100,
    }
    color_management = {
        "view_transform": "AgX",
        "look": "AgX - Medium High Contrast",
        "exposure": camera.get(EXPOSURE, 0),
    }
    eevee = {
        "taa_render_samples": picture.samples,
        "use_shadows": True,
        "shadow_resolution_scale": 0.5,
        "use_raytracing": True,
        # EEVEE's bounced light leaves magenta specks on some dark walls. The sky stands in for it.
        "fast_gi_method": "AMBIENT_OCCLUSION_ONLY",
        "fast_gi_distance": 14.0,
    }
    cycles = {"samples": picture.samples, "max_bounces": 4, "transparent_max_bounces": 24}
    return [
        (scene, {"camera": camera}),
        (scene.render, frame),
        (scene.render.image_settings, compat.png_settings()),
        (scene.view_settings, color_management),
        (scene.eevee, eevee),
        (scene.cycles, cycles),
    ]


def _apply(setup: Setup) -> None:
    for owner, values in setup:
        for name, value in values.items():
            setattr(owner, name, value)


@contextmanager
def _applied(setup: Setup) -> Iterator[None]:
    """Apply a setup within the `with` statement, and then put back the values that it replaced."""
    previous: Setup = []
    for owner, values in setup:
        previous.append((owner, {name: getattr(owner, name) for name in values}))
    try:
        _apply(setup)
        yield
    finally:
        _apply(previous)


def render(scene: bpy.types.Scene, path: Path, picture: Picture) -> None:
    """Render, and leave the scene's own settings as they were."""
    with replacing(path) as draft:
        setup = [*_picture_setup(scene, picture), (scene.render, {"filepath": str(draft)})]
        with _applied(setup), _blender_errors(path), _silenced():
            bpy.ops.render.render(write_still=True, scene=scene.name)


def prepare_new_file(scene: bpy.types.Scene, picture: Picture) -> None:
    """Set a new file up so that it opens on the city, and Render gives the picture."""
    _apply(_picture_setup(scene, picture))
    for screen in bpy.data.screens:
        for area in screen.areas:
            if area.type == "VIEW_3D":
                frame_viewport(area.spaces[0], camera_for(scene, "aerial"))


def save_blend(path: Path) -> None:
    with replacing(path) as draft, _blender_errors(path), _silenced():
        bpy.ops.wm.save_as_mainfile(filepath=str(draft), copy=True, compress=True, relative_remap=False)


def start_empty() -> bool:
    """Clear away the start-up scene, but keep a file that the user opened. Returns whether the file is new."""
    if bpy.data.filepath:
        return False
    with _silenced():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return True


@contextmanager
def _blender_errors(path: Path) -> Iterator[None]:
    """Report an operator's failure to write this file as an error for the user."""
    try:
        yield
    except RuntimeError as error:
        raise CityloomError(f"{path}: Blender could not write it: {str(error).strip()}") from None


@contextmanager
def _silenced() -> Iterator[None]:
    """Discard what Blender prints, which names our draft files. It writes past Python's `sys.stdout`."""
    sys.stdout.flush()
    saved = os.dup(STANDARD_OUTPUT)
    try:
        with Path(os.devnull).open("w") as sink:
            os.dup2(sink.fileno(), STANDARD_OUTPUT)
            yield
    finally:
        os.dup2(saved, STANDARD_OUTPUT)
        os.close(saved)

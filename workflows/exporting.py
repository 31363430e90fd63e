"""Writing a city's design to files for other programs."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path

import bpy

from ..core.base.errors import CityloomError
from ..core.base.stages import Clock
from ..core.design import Design
from ..core.export.formats import FORMATS
from ..core.export.tiles import ExportAssets, tiles_of
from ..core.export.writing import write_tiles
from ..core.inputs.presets import parse_preset
from ..core.settings import Export
from ..kits import kit_from
from ..scene.ownership import FINGERPRINT, SETTINGS, find_city
from ..scene.user_meshes import read_materials, read_model_meshes
from . import generating


def design_of_scene(scene: bpy.types.Scene) -> tuple[generating.Request, Design]:
    """The design of the scene's city, worked out again if need be, and the request that it was made from."""
    city = find_city(scene)
    if city is None or SETTINGS not in city:
        raise CityloomError("The scene has no city. Generate one first.")
    request = generating.prepare(scene, parse_preset(city[SETTINGS], Path(city.name)))
    design = generating.compute(request, Clock())
    assert isinstance(design, Design)
    if design.fingerprint() != city.get(FINGERPRINT):
        raise CityloomError("What the city was made from has changed since. Generate it again, then export.")
    return request, design


def check_format(path: Path) -> None:
    """Refuse, before any work is done, one of FORMATS that this Blender cannot write."""
    scene_format = FORMATS[path.suffix.lower()]
    if scene_format.last_step:  # it may need a library that comes with Blender
        with suppress(AttributeError):  # before Blender 4.4
            bpy.utils.expose_bundled_modules()
    scene_format.check()


def export(
    request: generating.Request,
    design: Design,
    path: Path,
    options: Export,
    is_built: bool = True,
    executor: Executor | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> tuple[dict[str, int], list[str]]:
    """Write a design in the format that `path` ends in, and return the counts and the warnings.

    A design that is not built has its buildings made tile by tile. `progress` is told how many tiles are done.
    """
    check_format(path)
    edits = request.inputs.edits
    artist_modules = {**edits.modules.modules, **read_model_meshes(edits.parts)}
    assets = ExportAssets(partial(kit_from, request.user_kits), artist_modules, read_materials(artist_modules))
    return write_tiles(tiles_of(design, is_built, options, assets), path, executor, progress)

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
from ..core.export.formats.usd import check_crate
from ..core.export.tiles import Extras, tiles_of
from ..core.export.writing import write_tiles
from ..core.inputs.presets import parse_preset
from ..core.settings import Export
from ..kits import kit_from
from ..scene.ownership import FINGERPRINT, SETTINGS, find_city
from ..scene.user_meshes import read_materials, read_model_meshes
from . import generating


def shown_city(scene: bpy.types.Scene) -> tuple[generating.Request, Design]:
    """The scene's city, worked out again if need be."""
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
    if path.suffix.lower() == ".usdc":
        with suppress(AttributeError):  # before Blender 4.4
            bpy.utils.expose_bundled_modules()
        check_crate()


def export(
    request: generating.Request,
    design: Design,
    path: Path,
    options: Export,
    is_built: bool = True,
    executor: Executor | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> tuple[dict[str, int], list[str]]:
    """Returns the counts and the warnings. A design that is not built has its buildings made tile by tile."""
    check_format(path)
    edits = request.inputs.edits
    modules = {**edits.modules.modules, **read_model_meshes(edits.parts)}
    extras = Extras(partial(kit_from, request.own_kits), modules, read_materials(modules))
    return write_tiles(tiles_of(design, is_built, options, extras), path, executor, progress)

"""Cityloom for scripts. Everything that `__all__` does not list is internal."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import bpy

from . import preferences, properties
from .core import schema
from .core.errors import CityloomError
from .core.formats import landscape
from .core.formats.files import check_output, replacing
from .core.formats.plan import street_pieces, write_plan
from .core.formats.streetmap import write_map
from .core.pipeline import Clock, Design, Inputs, Pipeline
from .core.presets import load_preset, parse_preset
from .core.settings import Landscape, Picture, Settings
from .core.stats import city_counts, report, rule_output
from .core.streets.statistics import as_networkx, street_figures
from .kits import load_kit
from .scene import city as scene_city
from .scene import output
from .scene.inputs import ground_mesh, read_exr
from .scene.ownership import FINGERPRINT, SETTINGS, find_city

if TYPE_CHECKING:
    import networkx

__all__ = ["City", "CityloomError", "export_terrain", "generate", "remove", "render"]

_Path: TypeAlias = str | os.PathLike[str]
_pipeline = Pipeline()


class City:
    """A city as `generate` made it."""

    def __init__(self, design: Design, stats: dict[str, Any]) -> None:
        self._design = design
        self.stats = stats
        """Seconds by stage, counts, street figures and warnings, as `--stats` writes them."""

    def write_plan(self, path: _Path) -> None:
        """Write streets, blocks, lots, buildings and water to a GeoJSON file."""
        write_plan(self._design, _output(path, ".geojson", ".json"))

    def street_graph(self) -> "networkx.MultiGraph[int]":
        """The streets: nodes with x, y and z in metres, and edges with class, width, structure, length and geometry."""
        return as_networkx(*street_pieces(self._design))

    def write_graph(self, path: _Path) -> None:
        """Write `street_graph` to a GraphML file."""
        import networkx

        with replacing(_output(path, ".graphml")) as draft:
            networkx.write_graphml(self.street_graph(), draft)

    def write_map(self, path: _Path) -> None:
        """Draw the plan to a PNG file."""
        write_map(self._design, _output(path, ".png"))


def generate(
    preset: _Path | None = None,
    settings: Mapping[str, object] | None = None,
    *,
    scene: bpy.types.Scene | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> City:
    """Make a city in `scene`, by default the current one, in place of any city that it has.

    The settings are those of `preset`, a name or a file, or without one those that the scene's sidebar holds;
    `settings` changes some of them by key. `progress` is called with a stage's name and the share that is done.
    On a CityloomError the scene is as it was.
    """
    scene = scene or bpy.context.scene
    properties.register()
    chosen = properties.read(scene) if preset is None else load_preset(preset)
    chosen = schema.updated(chosen, settings or {})
    files = {
        key: _absolute(str(value))
        for key, declared, value in schema.walk(chosen)
        if declared.unit == schema.FILE and value
    }
    chosen = schema.updated(chosen, files)
    clock = Clock(progress)
    design = _design(scene, chosen, clock)
    with clock.stage("scene"):
        faces = scene_city.show_city(scene, design)
        for layer in scene.view_layers:
            layer.update()
    if preset is not None:
        properties.show_preset(scene, str(preset))
    properties.store(scene, chosen)
    clock.report("scene", 1)
    stats = report(clock.seconds, city_counts(design, faces), design.warnings())
    return City(
        design, stats | rule_output(design.buildings) | {"streets": street_figures(design.roads.centre_lines()[0])}
    )


def render(
    path: _Path,
    *,
    view: str = Picture.view,
    engine: str = Picture.engine,
    resolution: tuple[int, int] = (Picture.width, Picture.height),
    samples: int = Picture.samples,
    scene: bpy.types.Scene | None = None,
) -> None:
    """Render the scene's city to a PNG file from one of its cameras. The scene's own settings stay as they are."""
    width, height = resolution
    picture = schema.updated(
        Picture(), {"view": view, "engine": engine, "width": width, "height": height, "samples": samples}
    )
    output.render(scene or bpy.context.scene, _output(path, ".png"), picture)


def export_terrain(
    path: _Path, *, resolution: int = Landscape.resolution, scene: bpy.types.Scene | None = None
) -> None:
    """Write the land of the scene's city as a 16-bit .png, .r16 or .raw file, with masks and scale beside it."""
    scene, side = scene or bpy.context.scene, schema.updated(Landscape(), {"resolution": resolution}).resolution
    target, city = _output(path, *landscape.SUFFIXES), find_city(scene)
    if city is None or SETTINGS not in city:
        raise CityloomError("The scene has no city. Generate one first.")
    settings = parse_preset(city[SETTINGS], Path(city.name))
    inputs = {
        Path(str(value)).resolve() for _, declared, value in schema.walk(settings) if declared.unit == schema.FILE
    }
    for written in (target, *landscape.companions(target).values()):
        if written.resolve() in inputs:
            raise CityloomError(f"{written}: the city is made from this file, so it is not written over.")
    design = _design(scene, settings, Clock())
    if design.fingerprint() != city.get(FINGERPRINT):
        raise CityloomError("What the city was made from has changed since. Generate it again, then export.")
    landscape.write_landscape(design, target, side)


def remove(*, scene: bpy.types.Scene | None = None) -> bool:
    """Remove the scene's city, and nothing of the artist's. Returns whether there was one."""
    _pipeline.forget()
    return scene_city.clear(scene or bpy.context.scene)


def _design(scene: bpy.types.Scene, settings: Settings, clock: Clock) -> Design:
    with clock.stage("kit"):
        kit = load_kit(*preferences.kit_of(settings.buildings))
    with clock.stage("terrain"):
        ground = ground_mesh(scene, settings.terrain.object) if settings.terrain.object else None
    return _pipeline.design(settings, kit, clock, Inputs(ground, read_exr))


def _absolute(path: _Path) -> Path:
    """Also from Blender's `//` paths, which start at the .blend file."""
    return Path(bpy.path.abspath(os.fspath(path))).expanduser().absolute()


def _output(path: _Path, *suffixes: str) -> Path:
    check_output(_absolute(path), suffixes)
    return _absolute(path)

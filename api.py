"""Cityloom for scripts. Everything that `__all__` does not list is internal."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import bpy

from .core.base import schema
from .core.base.errors import CityloomError
from .core.base.files import check_output, replacing
from .core.base.stages import Clock
from .core.design import Design, Draft
from .core.export import heightmap
from .core.export.formats import FORMATS
from .core.export.plan import street_pieces, write_plan
from .core.export.streetmap import write_map
from .core.settings import STAGES, Export, Landscape, Picture
from .core.streets.statistics import as_networkx
from .properties import control_settings, graph_types, scene_settings
from .properties.common import absolute_path
from .scene import city as scene_city
from .scene import output
from .scene.rulesets import ruleset_settings
from .workflows import dressing, exporting, generating

if TYPE_CHECKING:
    import networkx

__all__ = ["City", "CityloomError", "dress", "export", "export_terrain", "generate", "remove", "render"]

_Path: TypeAlias = str | os.PathLike[str]


class City:
    """A city as `generate` made it."""

    def __init__(self, draft: Draft, stats: dict[str, Any]) -> None:
        self._draft = draft
        self.stats = stats
        """Seconds by stage, counts, street figures and warnings, as `--stats` writes them."""

    @property
    def _design(self) -> Design:
        if not isinstance(self._draft, Design):
            raise CityloomError("This city stops before its buildings. Generate it whole to write it out.")
        return self._draft

    def write_plan(self, path: _Path) -> None:
        """Write streets, blocks, lots, buildings and water to a GeoJSON file."""
        write_plan(self._design, _output_path(path, (".geojson", ".json")))

    def street_graph(self) -> "networkx.MultiGraph[int]":
        """The streets: nodes with x, y and z in metres, and edges with class, width, structure, length and geometry."""
        lines, properties = street_pieces(self._design)
        graph: networkx.MultiGraph[int] = as_networkx(lines, properties)
        if self._design.credit:
            graph.graph["attribution"] = self._design.credit
        return graph

    def write_graph(self, path: _Path) -> None:
        """Write `street_graph` to a GraphML file."""
        import networkx

        with replacing(_output_path(path, (".graphml",))) as temporary_file:
            networkx.write_graphml(self.street_graph(), temporary_file)

    def write_map(self, path: _Path) -> None:
        """Draw the plan to a PNG file."""
        write_map(self._design, _output_path(path, (".png",)))


def generate(
    preset: _Path | None = None,
    settings: Mapping[str, object] | None = None,
    *,
    scene: bpy.types.Scene | None = None,
    until: str = STAGES[-1],
    progress: Callable[[str, float], None] | None = None,
) -> City:
    """Make a city in `scene`, by default the current one, in place of any city that it has.

    The settings are those of `preset`, a name or a file, or without one those that the scene's sidebar holds;
    `settings` changes some of them by key. `progress` is called with a stage's name and the share that is done.
    The scene's controls are honoured. `until` is the last stage to show: terrain, streets or buildings.
    On a CityloomError the scene is as it was.
    """
    scene = scene or bpy.context.scene
    request = generating.prepare(scene, generating.chosen_settings(scene, preset, settings))
    clock = Clock(progress)
    scene_city.check_replaceable(scene)
    draft = generating.compute(request, clock, until)
    stats = generating.show(scene, request, draft, clock, kept=request.settings, preset=str(preset or ""))
    return City(draft, stats)


def dress(
    objects: Iterable[bpy.types.Object] = (),
    rules: "bpy.types.NodeTree | bpy.types.Text | _Path | None" = None,
    *,
    scene: bpy.types.Scene | None = None,
) -> list[str]:
    """Dress meshes or closed curves, and bring the scene's other volumes up to date. Returns the warnings.

    `rules` is a rule graph, a text, a .cga file, or a kit; without it each object keeps its own. On a CityloomError
    none of the objects has changed.
    """
    # A script need not have enabled the add-on.
    scene_settings.register()
    graph_types.register()
    control_settings.register()
    settings = {} if rules is None else ruleset_settings(rules)
    return dressing.dress(scene or bpy.context.scene, list(objects), settings)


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
    output.render(scene or bpy.context.scene, _output_path(path, (".png",)), picture)


def export_terrain(
    path: _Path, *, resolution: int = Landscape.resolution, scene: bpy.types.Scene | None = None
) -> None:
    """Write the land of the scene's city as a 16-bit .png, .r16 or .raw file, with masks and scale beside it."""
    scene = scene or bpy.context.scene
    options = schema.updated(Landscape(), {"resolution": resolution})
    file = _output_path(path, heightmap.SUFFIXES)
    _, design = exporting.design_of_scene(scene)
    _check_are_no_inputs([file, *heightmap.companions(file).values()], design)
    heightmap.write_landscape(design, file, options.resolution)


def _check_are_no_inputs(outputs: list[Path], design: Design) -> None:
    inputs = {Path(file).resolve() for file in schema.named_files(design.settings)}
    for file in outputs:
        if file.resolve() in inputs:
            raise CityloomError(f"{file}: the city is made from this file, so it is not written over.")


def export(
    path: _Path,
    *,
    detail: str = Export.detail,
    target: str = Export.target,
    collision: bool = Export.collision,
    land: bool = Export.land,
    tile: float = Export.tile,
    scene: bpy.types.Scene | None = None,
) -> list[str]:
    """Write the scene's city as .glb, .usdc, .usda, .fbx or .obj, or its instances as .csv. Returns the warnings."""
    options = schema.updated(
        Export(), {"detail": detail, "target": target, "collision": collision, "land": land, "tile": tile}
    )
    file = _output_path(path, tuple(FORMATS))
    request, design = exporting.design_of_scene(scene or bpy.context.scene)
    _counts, warnings = exporting.export(request, design, file, options)
    return warnings


def remove(*, scene: bpy.types.Scene | None = None) -> bool:
    """Remove the scene's city, and nothing of the artist's. Returns whether there was one."""
    with generating.pipeline_held():
        generating.pipeline.forget()
    return scene_city.clear(scene or bpy.context.scene)


def _output_path(path: _Path, suffixes: tuple[str, ...]) -> Path:
    """The path in full. It is refused unless it has one of these suffixes and could be written."""
    file = absolute_path(path)
    check_output(file, suffixes)
    return file

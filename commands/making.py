"""The part of `cityloom generate` that needs Blender."""

import argparse
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from .. import api
from ..core.base.stages import Clock
from ..core.base.workers import executor_for
from ..core.design import BARE, Design
from ..core.export.heightmap import write_landscape
from ..core.export.stats import SECONDS_DECIMALS, city_stats
from ..core.settings import Export, Picture
from ..scene import output
from ..workflows import exporting, generating
from . import common

TILES_PER_MESSAGE = 10


def make_city(
    options: argparse.Namespace, changes: Mapping[str, object], picture: Picture, export: Export, terrain_side: int
) -> None:
    """Generate the city, and write all that the flags ask for.

    `changes` are the settings that differ from the preset's, by key, and `terrain_side` is in pixels.
    """
    blend_paths = [path for path in options.out if common.is_blend(path)]
    export_paths = [path for path in options.out if not common.is_blend(path)]
    for path in export_paths:
        exporting.check_format(path)
    # Where only tiles are wanted they are streamed: no more than a few tiles' buildings exist at any time.
    needs_all_buildings = blend_paths or options.render or options.plan or options.map
    is_streamed = bool(export.tile) and not needs_all_buildings

    is_new_file = output.start_empty()
    clock = Clock(common.ProgressLine())
    scene = bpy.context.scene
    request = generating.prepare(scene, generating.chosen_settings(scene, options.preset, changes))
    with executor_for(options.workers, options.scheduler) as executor:
        inputs = replace(request.inputs, executor=executor, builds=not is_streamed)
        design = generating.compute(replace(request, inputs=inputs), clock)
        assert isinstance(design, Design)
        if is_streamed:
            stats = _stats_before_tiles(design, clock)
        else:
            stats = generating.show(scene, request, design, clock, request.settings, options.preset)
        for path in export_paths:
            start = time.perf_counter()
            counts, warnings = exporting.export(
                request, design, path, export, is_built=not is_streamed, executor=executor, progress=_say_tiles_done
            )
            stats["warnings"] = list(dict.fromkeys([*stats["warnings"], *warnings]))
            if is_streamed:
                _add_tiles_to_stats(stats, counts, seconds=time.perf_counter() - start)
            common.announce(path, "wrote the tiles of" if export.tile else "wrote")

    common.report(stats, options.stats)
    if is_new_file and not is_streamed:
        output.prepare_new_file(scene, picture)
    city = api.City(design, stats)
    _write_if_asked(options.plan, city.write_plan)
    _write_if_asked(options.graph, city.write_graph)
    _write_if_asked(options.map, city.write_map)
    _write_if_asked(options.terrain, partial(write_landscape, design, side=terrain_side))
    for path in blend_paths:
        _write_if_asked(path, output.save_blend)
    if options.render:
        common.render(options.render, picture)


def _write_if_asked(path: Path | None, write: Callable[[Path], None]) -> None:
    if path:
        write(path)
        common.announce(path)


def _say_tiles_done(count: int) -> None:
    if count % TILES_PER_MESSAGE == 0:
        common.say(f"{count:,} tiles are done")


def _stats_before_tiles(design: Design, clock: Clock) -> dict[str, Any]:
    """The stats of a city whose buildings are still to come, so that their lack is nothing to warn of."""
    stats = city_stats(design, faces=0, clock=clock)
    stats["warnings"] = [warning for warning in stats["warnings"] if warning != BARE]
    return stats


def _add_tiles_to_stats(stats: dict[str, Any], counts: dict[str, int], seconds: float) -> None:
    stats["counts"] |= counts
    for stage in ("tiles", "total"):
        earlier_seconds = stats["seconds"].pop(stage, 0)  # taken out and put back, so that the total stays last
        stats["seconds"][stage] = round(earlier_seconds + seconds, SECONDS_DECIMALS)

"""The part of `cityloom generate` that needs Blender."""

import argparse
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from .. import api
from ..core.base.stages import Clock
from ..core.base.workers import executor_for
from ..core.design import BARE, Design
from ..core.export.heightmap import write_landscape
from ..core.export.stats import city_stats
from ..core.settings import Export, Picture
from ..scene import output
from ..workflows import exporting, generating
from . import common


def make(
    options: argparse.Namespace, changes: Mapping[str, object], picture: Picture, export: Export, side: int
) -> None:
    blends = [path for path in options.out if path.suffix.lower() == ".blend"]
    exports = [path for path in options.out if path not in blends]
    for path in exports:
        exporting.check_format(path)
    # Where only tiles are wanted, no more than a few tiles' buildings exist at any time.
    streams = bool(export.tile) and not (blends or options.render or options.plan or options.map)
    is_new = output.start_empty()
    clock = Clock(common.ProgressLine())
    scene = bpy.context.scene
    request = generating.prepare(scene, generating.chosen_settings(scene, options.preset, changes))
    with executor_for(options.workers, options.scheduler) as executor:
        design = generating.compute(
            replace(request, inputs=replace(request.inputs, executor=executor, builds=not streams)), clock
        )
        assert isinstance(design, Design)
        if streams:
            stats = city_stats(design, 0, clock)
            stats["warnings"] = [warning for warning in stats["warnings"] if warning != BARE]
        else:
            stats = generating.show(scene, request, design, clock, request.settings, options.preset)
        for path in exports:
            start = time.perf_counter()
            counts, warnings = exporting.export(request, design, path, export, not streams, executor, _tell)
            stats["warnings"] = list(dict.fromkeys([*stats["warnings"], *warnings]))
            if streams:
                _add_tiles(stats, counts, time.perf_counter() - start)
            common.announce(path, "wrote the tiles of" if export.tile else "wrote")
    common.report(stats, options.stats)
    if is_new and not streams:
        output.present(scene, picture)
    city = api.City(design, stats)
    writers = [(options.plan, city.write_plan), (options.graph, city.write_graph), (options.map, city.write_map)]
    writers.append((options.terrain, lambda path: write_landscape(design, Path(path), side)))
    for path, write in [*writers, *((path, output.save_blend) for path in blends)]:
        if path:
            write(path)
            common.announce(path)
    if options.render:
        common.render(options.render, picture)


def _tell(done: int) -> None:
    if done % 10 == 0:
        common.say(f"{done:,} tiles are done")


def _add_tiles(stats: dict[str, Any], counts: dict[str, int], seconds: float) -> None:
    stats["counts"] |= counts
    for name in ("tiles", "total"):
        stats["seconds"][name] = round(stats["seconds"].pop(name, 0) + seconds, 4)

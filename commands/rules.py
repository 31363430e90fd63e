"""cityloom rules"""

import argparse
import time
from dataclasses import dataclass

from ..core.base import schema
from ..core.settings import SEEDS, Picture
from . import common
from .common import file_path

SUMMARY = "Run a CGA rule file on plain rectangular lots."


@dataclass(frozen=True)
class _TrialLots:
    """The lots that the rules are run on. They are declared as settings so that the flags are checked like those."""

    width: float = schema.setting(20.0, "Along the street", (0.01, 10_000))
    depth: float = schema.setting(30.0, "Away from the street", (0.01, 10_000))
    count: int = schema.setting(1, "Number of lots", (1, 1_000_000))
    seed: int = schema.setting(1, "The same seed gives the same buildings", SEEDS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=file_path, metavar="FILE.cga")
    lot = f"{_TrialLots.width:g}x{_TrialLots.depth:g}"
    parser.add_argument(
        "--lot", type=common.dimensions, default=lot, metavar="WxD", help="in metres; default: %(default)s"
    )
    parser.add_argument("--count", default=_TrialLots.count, metavar="N", help="number of lots; default: %(default)s")
    parser.add_argument("--seed", default=_TrialLots.seed, metavar="N", help="the same seed gives the same buildings")
    parser.add_argument("--start", metavar="RULE", help="default: the @StartRule, else Lot, else the first rule")
    parser.add_argument("--style", default="", metavar="NAME", help="one of the styles that the file defines")
    parser.add_argument(
        "--attr", action="append", default=[], type=common.assignment, metavar="KEY=VALUE", help="set an attr"
    )
    parser.add_argument("--out", type=file_path, metavar="FILE.obj", help="the geometry, with y up")
    parser.add_argument("--stats", type=file_path, metavar="FILE.json", help="timings, counts and warnings")
    parser.add_argument("--render", type=file_path, metavar="FILE.png", help="a picture of the result")
    common.add_picture_flags(parser)


def run(options: argparse.Namespace) -> None:
    from ..core.buildings.start_shapes import specimen_lots
    from ..core.cga import derive, load_rules, typed_attributes
    from ..core.export.specimens import write_specimens
    from ..core.export.stats import basic_stats, model_counts, rule_output
    from ..kits import library

    trial, picture = _checked_input(options)
    modules = library()
    progress = common.ProgressLine()

    began = time.perf_counter()
    rules = load_rules(options.file, options.style)
    parsed = time.perf_counter()
    lots = specimen_lots(trial.width, trial.depth, trial.count, trial.seed)
    lots = typed_attributes(rules, lots, dict(options.attr))
    model = derive(rules, lots, modules, options.start, lambda done: progress("rules", done))
    seconds = {"parse": parsed - began, "derive": time.perf_counter() - parsed}

    if options.out:
        write_specimens(model, model.modules, options.out)
    counts = model_counts(model) | {"lots": trial.count}
    stats = basic_stats(seconds, counts, model.warnings) | rule_output(model)
    common.report(stats, options.stats)
    if options.out:
        common.announce(options.out)
    if options.render:
        import bpy

        from ..scene import city, output

        output.start_empty()
        city.show_specimens(bpy.context.scene, model, lots.outlines.points)
        common.render(options.render, picture)


def _checked_input(options: argparse.Namespace) -> tuple[_TrialLots, Picture]:
    """The lots and the render that the flags describe, once it is sure that the outputs can be made."""
    width, depth = options.lot
    trial = schema.updated(_TrialLots(), {"width": width, "depth": depth, "count": options.count, "seed": options.seed})
    outputs = [(options.out, (".obj",)), (options.stats, (".json",)), (options.render, (".png",))]
    common.check_outputs(outputs, inputs=[options.file])
    picture = common.picture_of(options)
    if options.render:
        common.require_blender()
        if picture.engine == "eevee":
            common.require_opengl()
    return trial, picture

"""cityloom generate"""

import argparse
from pathlib import Path
from typing import Any

from ..core.base import schema
from ..core.base.errors import CityloomError
from ..core.export.formats import FORMATS
from ..core.inputs.presets import DEFAULT, load_preset, preset_names
from ..core.settings import TIMES, VIEWS, Export, Landscape, Picture
from . import common
from .common import file_path
from .seeds import run_seeds, seed_list

SUMMARY = "Make a city, and save, map or render it."
OUT_SUFFIXES = (".blend", *FORMATS)
MOST_WORKERS = 256
# The flags that are short for a setting, with that setting's key.
_SETTING_FLAGS = {
    "seed": "seed",
    "size": "size",
    "heightmap": "heightmap.file",
    "rules": "buildings.rules",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_city_flags(parser)
    _add_output_flags(parser)
    _add_export_flags(parser)
    _add_large_run_flags(parser)
    picture = common.add_picture_flags(parser)
    picture.add_argument("--view", choices=VIEWS, default=Picture.view, help="default: %(default)s")


def _add_city_flags(parser: argparse.ArgumentParser) -> None:
    city = parser.add_argument_group("the city")
    city.add_argument(
        "--preset", default=DEFAULT, metavar="NAME|FILE", help=f"{', '.join(preset_names())}, or a preset file"
    )
    city.add_argument("--seed", metavar="N", help="the same seed gives the same city")
    city.add_argument("--size", metavar="METRES", help="side of the city's square")
    city.add_argument(
        "--set",
        action="append",
        default=[],
        type=common.assignment,
        metavar="KEY=VALUE",
        help="change any setting, as in streets.density=1.4; see docs/settings.md",
    )
    city.add_argument(
        "--heightmap", metavar="FILE", help="a PNG, TIFF, GeoTIFF, .hgt, .asc, RAW or EXR file to build on"
    )
    city.add_argument(
        "--map-data",
        action="append",
        default=[],
        metavar="FILE",
        help="an .osm, .pbf, Overpass or GeoJSON file of a real place",
    )
    city.add_argument("--rules", metavar="FILE.cga", help="rules to run on every lot in place of the kit's")
    city.add_argument("--time", choices=TIMES, help="time of day")


def _add_output_flags(parser: argparse.ArgumentParser) -> None:
    files = parser.add_argument_group("what to write")
    files.add_argument(
        "--out",
        action="append",
        default=[],
        type=file_path,
        metavar="FILE",
        help=f"the city as {', '.join(OUT_SUFFIXES)}",
    )
    files.add_argument(
        "--plan", type=file_path, metavar="FILE.geojson", help="streets, blocks, lots, buildings and water"
    )
    files.add_argument("--graph", type=file_path, metavar="FILE.graphml", help="the street network")
    files.add_argument("--map", type=file_path, metavar="FILE.png", help="the plan as a picture")
    files.add_argument("--terrain", type=file_path, metavar="FILE.png|.r16|.raw", help="the land, for a game engine")
    files.add_argument("--terrain-resolution", default=Landscape.resolution, metavar="N", help="default: %(default)s")
    files.add_argument("--stats", type=file_path, metavar="FILE.json", help="timings, counts and warnings")
    files.add_argument("--render", type=file_path, metavar="FILE.png", help="a picture of the city")


def _add_export_flags(parser: argparse.ArgumentParser) -> None:
    export = parser.add_argument_group("for other programs")
    declared = {key: setting for key, setting, _ in schema.walk(Export())}
    for key in ("detail", "target"):
        setting = declared[key]
        export.add_argument(f"--{key}", choices=setting.choices, default=setting.default, help=setting.description)
    export.add_argument("--collision", action="store_true", help=declared["collision"].description)
    export.add_argument("--no-land", action="store_false", dest="land", help="Leave out the land and the water")
    export.add_argument("--tile", default=Export.tile, metavar="METRES", help=declared["tile"].description)


def _add_large_run_flags(parser: argparse.ArgumentParser) -> None:
    work = parser.add_argument_group("large runs")
    work.add_argument(
        "--seeds", type=seed_list, metavar="1-50,77", help="a city for each; put {seed} in the outputs' names"
    )
    where = work.add_mutually_exclusive_group()
    where.add_argument("--workers", default=1, metavar="N", help="processes that share buildings, tiles or seeds")
    where.add_argument("--scheduler", default="", metavar="ADDRESS", help="of a Dask cluster that does so")


def run(options: argparse.Namespace) -> None:
    """Check all the input, which is quick, and only then load Blender and make the city."""
    changes = _setting_changes(options)
    settings = schema.updated(load_preset(_preset(options.preset)), changes)
    picture = common.picture_of(options)
    export = schema.updated(Export(), {name: getattr(options, name) for name in vars(Export())})
    terrain_side = schema.updated(Landscape(), {"resolution": options.terrain_resolution}).resolution
    options.workers = schema.Setting(1, "", (1, MOST_WORKERS)).checked("--workers", options.workers)
    inputs = [*schema.named_files(settings), options.preset]
    outputs = _checked_outputs(options, inputs)
    if export != Export() and all(common.is_blend(path) for path in options.out):
        raise CityloomError("--detail, --target, --collision, --no-land and --tile need an --out that is no .blend.")
    if options.seeds:
        run_seeds(options, outputs, inputs)
        return

    common.require_blender()
    if options.render and picture.engine == "eevee":
        common.require_opengl()
    from .making import make_city

    make_city(options, changes, picture, export, terrain_side)


def _setting_changes(options: argparse.Namespace) -> dict[str, Any]:
    """The settings that the flags change, by key. A setting's own flag counts before `--set`."""
    changes = dict(options.set)
    for flag, key in _SETTING_FLAGS.items():
        if getattr(options, flag) is not None:
            changes[key] = getattr(options, flag)
    if options.map_data:
        first_map, *more_maps = options.map_data
        changes["map.file"] = first_map
        changes["map.more_files"] = " | ".join(more_maps)
        if options.size:
            changes["map.fit"] = False
    if options.time:
        changes["view.hour"] = TIMES[options.time]
    return changes


def _preset(name: str) -> str | Path:
    """The name of a preset that we ship, or the path of a file. Only Blender knows where the user's presets are."""
    if name in preset_names() or Path(name).suffix:
        return name
    common.require_blender()
    from ..workflows.user_presets import resolved

    return resolved(name)


def _checked_outputs(options: argparse.Namespace, inputs: list[str]) -> list[Path]:
    """The paths of all the outputs, once it is sure that they can be written."""
    outputs: list[tuple[Path | None, tuple[str, ...]]] = [(path, OUT_SUFFIXES) for path in options.out]
    outputs += [
        (options.graph, (".graphml",)),
        (options.map, (".png",)),
        (options.render, (".png",)),
        (options.stats, (".json",)),
        (options.plan, (".geojson", ".json")),
    ]
    if options.terrain:
        from ..core.export.heightmap import SUFFIXES, companions

        # First by itself, as the names of its companions are made from its own.
        common.check_outputs([(options.terrain, SUFFIXES)], inputs=[])
        for path in (options.terrain, *companions(options.terrain).values()):
            outputs.append((path, (path.suffix.lower(),)))
    common.check_outputs(outputs, inputs)
    return [path for path, _ in outputs if path]

"""cityloom generate"""

import argparse

from ..core import schema
from ..core.presets import DEFAULT, load_preset, preset_names
from ..core.settings import ENGINES, TIMES, VIEWS, Landscape, Picture
from . import common
from .common import file_path

SUMMARY = "Make a city, and save, map or render it."
# Flags that are short for a setting.
_SETTINGS = {
    "seed": "seed",
    "size": "size",
    "heightmap": "heightmap.file",
    "rules": "buildings.rules",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    files = parser.add_argument_group("what to write")
    files.add_argument("--out", action="append", default=[], type=file_path, metavar="FILE.blend", help="the scene")
    files.add_argument(
        "--plan", type=file_path, metavar="FILE.geojson", help="streets, blocks, lots, buildings and water"
    )
    files.add_argument("--graph", type=file_path, metavar="FILE.graphml", help="the street network")
    files.add_argument("--map", type=file_path, metavar="FILE.png", help="the plan as a picture")
    files.add_argument("--terrain", type=file_path, metavar="FILE.png|.r16|.raw", help="the land, for a game engine")
    files.add_argument("--terrain-resolution", default=Landscape.resolution, metavar="N", help="default: %(default)s")
    files.add_argument("--stats", type=file_path, metavar="FILE.json", help="timings, counts and warnings")
    files.add_argument("--render", type=file_path, metavar="FILE.png", help="a picture of the city")
    picture = parser.add_argument_group("the render")
    picture.add_argument("--view", choices=VIEWS, default=Picture.view, help="default: %(default)s")
    picture.add_argument("--engine", choices=ENGINES, default=Picture.engine, help="default: %(default)s")
    resolution = f"{Picture.width}x{Picture.height}"
    picture.add_argument(
        "--resolution", type=common.dimensions, default=resolution, metavar="WxH", help="default: %(default)s"
    )
    picture.add_argument("--samples", default=Picture.samples, metavar="N", help="default: %(default)s")


def run(options: argparse.Namespace) -> None:
    flags = {key: getattr(options, flag) for flag, key in _SETTINGS.items() if getattr(options, flag) is not None}
    if options.map_data:
        flags |= {"map.file": options.map_data[0], "map.more_files": " | ".join(options.map_data[1:])}
        flags |= {"map.fit": False} if options.size else {}
    changes = {**dict(options.set), **flags} | ({"view.hour": TIMES[options.time]} if options.time else {})
    settings = schema.updated(load_preset(options.preset), changes)
    width, height = options.resolution
    picture = schema.updated(
        Picture(),
        {"view": options.view, "engine": options.engine, "width": width, "height": height, "samples": options.samples},
    )
    outputs = [(path, (".blend",)) for path in options.out]
    outputs += [
        (options.graph, (".graphml",)),
        (options.map, (".png",)),
        (options.render, (".png",)),
        (options.stats, (".json",)),
    ]
    side = schema.updated(Landscape(), {"resolution": options.terrain_resolution}).resolution
    if options.terrain:
        from ..core.formats.landscape import SUFFIXES, companions

        common.check_outputs([(options.terrain, SUFFIXES)], [])
        outputs += [(path, (path.suffix.lower(),)) for path in (options.terrain, *companions(options.terrain).values())]
    inputs = [str(value) for _, declared, value in schema.walk(settings) if declared.unit == schema.FILE]
    common.check_outputs(
        [*outputs, (options.plan, (".geojson", ".json"))], [*inputs, *settings.map.paths, options.preset]
    )
    common.require_blender()
    if options.render and picture.engine == "eevee":
        common.require_opengl()

    import bpy

    from .. import api
    from ..scene import output

    is_new = output.start_empty()
    city = api.generate(options.preset, changes, progress=common.ProgressLine())
    common.report(city.stats, options.stats)
    if is_new:
        output.present(bpy.context.scene, picture)
    writers = [(options.plan, city.write_plan), (options.graph, city.write_graph), (options.map, city.write_map)]
    writers.append((options.terrain, lambda path: api.export_terrain(path, resolution=side)))
    for path, write in [*writers, *((path, output.save_blend) for path in options.out)]:
        if path:
            write(path)
            common.announce(path)
    if options.render:
        common.render(options.render, picture)

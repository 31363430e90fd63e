"""Helpers that several test files share."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import shapely
import tifffile
from PIL import Image

from cityloom.core.base import schema
from cityloom.core.buildings.start_shapes import specimen_lots
from cityloom.core.cga import derive, parse_rules
from cityloom.core.geometry.ragged import Rings
from cityloom.core.inputs.presets import load_preset
from cityloom.core.landuse.planning import plan_land_use
from cityloom.core.pipeline import Pipeline
from cityloom.core.settings import generator_settings
from cityloom.core.streets.planning import plan_streets
from cityloom.core.terrain.landscape import make_terrain
from cityloom.kits import library, load_kit

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
# The smallest city that has every kind of thing in it.
SMALL = {"size": 500}
BOXES = {"buildings.rules": str(ROOT / "tests" / "fixtures" / "boxes.cga")}
FLAT = {"terrain__relief": 0, "water__level": 0}
MONT_BLANC = {"heightmap__width": 60000, "heightmap__height_min": 454, "heightmap__height_max": 4810}
# How people save text: (encoding, line end).
SAVED_AS = [
    ("utf-8", "\n"),
    ("utf-8-sig", "\r\n"),
    ("utf-16", "\r\n"),
    ("utf-16-be", "\n"),
    ("cp1252", "\r\n"),
    ("utf-8", "\r"),
]


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip(f"needs {name}, which is not part of the repository")
    return SHARED / name


def settings_of(preset="metropolis", **changes):
    """In `changes` a double underscore stands for the dot of a key."""
    return schema.updated(load_preset(preset), {key.replace("__", "."): value for key, value in changes.items()})


def terrain_of(**changes):
    chosen = settings_of(**{"size": 1000} | changes)
    return make_terrain(chosen.seed, chosen.size, chosen.terrain, chosen.water, chosen.heightmap, chosen.erosion)


def streets_of(preset="metropolis", **changes):
    """The land and its street graph, without all that follows."""
    chosen = settings_of(preset, **changes)
    terrain = make_terrain(chosen.seed, chosen.size, chosen.terrain, chosen.water, chosen.heightmap, chosen.erosion)
    land = plan_land_use(chosen.seed, terrain, chosen.land, chosen.population)
    patterns = generator_settings(chosen)
    return land, plan_streets(chosen.seed, land, chosen.streets, patterns, chosen.roads, chosen.bridges)


def meetings(these, those=None):
    """The pairs of polygons that overlap by more than touching."""
    shrunk = shapely.buffer(these, -0.05)
    one, other = shapely.STRtree(shrunk if those is None else those).query(shrunk, "intersects")
    return [(a, b) for a, b in zip(one.tolist(), other.tolist(), strict=True) if those is not None or a < b]


def altitudes(terrain, *places):
    return terrain.heights.at(np.array(places, float)) + terrain.datum


def fresh_design(preset="metropolis", pipeline=None, **changes):
    chosen = settings_of(preset, **SMALL | changes)
    return (pipeline or Pipeline()).design(chosen, load_kit(chosen.buildings.kit))


design = cache(fresh_design)


def boxes(preset="metropolis", **changes):
    """A city with plain buildings, which is much quicker."""
    return design(preset, **BOXES | changes)


def python(*arguments, **options):
    """Run a new Python process, in which nothing is imported or cached yet."""
    environment = {**os.environ, **options.pop("env", {})}
    command = [sys.executable, "-P", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, env=environment, **options)


def save_png(path, values, bits=8):
    """Values from 0 to 1, with the north row first."""
    Image.fromarray(np.rint(np.asarray(values) * (2**bits - 1)).astype(f"uint{bits}")).save(path, "PNG")
    return path


def geotiff(path, values, corner=(0, 0), scale=1, keys=None, nodata=None, **layout):
    """`corner` is the north-west one, and `scale` a pixel's side. Without a scale it is a plain TIFF."""
    entries = [number for key, value in sorted((keys or {}).items()) for number in (key, 0, 1, value)]
    tags = {33550: ("d", (scale, scale, 0)), 33922: ("d", (0, 0, 0, *corner, 0))} if scale else {}
    tags[34735] = "H", (1, 1, 0, len(entries) // 4, *entries)
    extra = [(code, kind, len(value), value) for code, (kind, value) in tags.items()]
    if nodata:
        extra.append((42113, "s", 0, nodata))
    tifffile.imwrite(path, values, extratags=extra, **layout)
    return path


def ridge_and_gorge(path):
    """A plain, parted from south to north by a steep ridge 150 m west of its middle and a gorge 150 m east of it."""
    x = np.linspace(-750, 750, 301)
    return geotiff(
        path,
        np.tile(100 + 35 * np.exp(-(((x + 150) / 40) ** 2)) - 22 * np.exp(-(((x - 150) / 28) ** 2)), (301, 1)),
        scale=5,
    )


def rings_of(*outlines):
    return Rings.unlabelled(np.concatenate(outlines).astype(float), np.array([len(outline) for outline in outlines]))


def random_rings(seed, count=40):
    """Star-shaped outlines, convex and concave, 10 to 40 m across."""
    random = np.random.default_rng(seed)
    outlines = []
    for _ in range(count):
        sides = random.integers(4, 10)
        angles = (np.arange(sides) + random.uniform(0.15, 0.85, sides)) * 2 * np.pi / sides
        radii = random.uniform(8, 20, sides)
        outlines.append(np.c_[np.cos(angles), np.sin(angles)] * radii[:, None] + random.uniform(-500, 500, 2))
    return rings_of(*outlines)


def run_rules(text, width=10.0, depth=20.0, count=1, seed=1, **options):
    """What rules make of lots that reach from the origin east by `width` and north by `depth`; the street is south."""
    return derive(parse_rules(text), specimen_lots(width, depth, count, seed), library(), **options)


def face_areas(mesh):
    return np.linalg.norm(mesh.faces().vector_areas(), axis=1)


def volume(faces):
    """What closed, outward faces enclose, by the divergence theorem."""
    return (faces.points[faces.starts] * faces.vector_areas()).sum() / 3


def bounds(model):
    return [model.mesh.points.min(axis=0).tolist(), model.mesh.points.max(axis=0).tolist()]


def close_to(expected, tolerance=1e-6):
    return pytest.approx(np.array(expected, float), abs=tolerance)

"""The city's land as a game engine imports it: a 16-bit heightmap, masks, and the scale in a JSON file."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..base.arrays import Floats, Ints
from ..base.errors import CityloomError
from ..base.files import check_output, replacing
from ..design import Design
from ..geometry.grid import Grid
from ..terrain.erosion import Masks

SUFFIXES = (".png", ".r16", ".raw")
MASKS = (*Masks._fields, "water", "woods", "built")
WHITE_LEVEL = 65535
SMALLEST_SPAN = 0.01  # metres from black to white, so that flat land has a scale too
CENTIMETRES = 100  # in a metre; they are Unreal's unit
UNREAL_Z_SCALE = 100  # that a landscape has by default
UNREAL_SPAN = 512.0  # metres from black to white at that scale
DECIMALS = 4


def companions(path: Path) -> dict[str, Path]:
    """The files that are written beside the heightmap: one for each of MASKS, and "scale"."""
    masks = {name: path.with_name(f"{path.stem}_{name}.png") for name in MASKS}
    return masks | {"scale": path.with_suffix(".json")}


def write_landscape(design: Design, path: Path, side: int) -> None:
    """The city's square with its earthworks, `side` pixels each way, north row first: all the files, or none."""
    terrain = design.terrain
    companion_paths = companions(path)
    if terrain.draping:
        raise CityloomError("This city stands on a mesh of yours, so it has no land of its own to export.")
    for companion in companion_paths.values():
        check_output(companion, (companion.suffix,))

    land = design.ground.heights[0]
    axis = np.linspace(-terrain.size / 2, terrain.size / 2, side)
    # Straight between the nodes, as the mesh is: a spline would bulge through the roads.
    heights = land.on(axis).values[::-1]
    low = float(heights.min())
    span = max(float(np.ptp(heights)), SMALLEST_SPAN)
    levels = np.rint((heights - low) / span * WHITE_LEVEL).astype("<u2")
    scale = _scale(side, size=terrain.size, low=low, span=span, datum=terrain.datum)
    scale["masks"] = {name: companion_paths[name].name for name in MASKS}

    with ExitStack() as drafts:
        draft = drafts.enter_context(replacing(path))
        if path.suffix.lower() == ".png":
            _save_png(levels, draft)
        else:
            draft.write_bytes(levels.tobytes())
        for name, mask in _masks(design).items():
            mask_levels = Grid(land.axis, mask * np.float32(255)).on(axis).values[::-1]
            draft = drafts.enter_context(replacing(companion_paths[name]))
            _save_png(np.rint(mask_levels).astype(np.uint8), draft)
        draft = drafts.enter_context(replacing(companion_paths["scale"]))
        draft.write_text(json.dumps(scale, indent=2) + "\n", "utf-8")


def _masks(design: Design) -> dict[str, Floats]:
    """Each of MASKS by name, from 0 to 1 at the nodes of the finest grid, (rows, columns)."""
    terrain = design.terrain
    return {
        **terrain.masks[0]._asdict(),
        "water": (0.5 - terrain.above_water[0].values).clip(0, 1),
        "woods": design.cover.woods[0].values,
        "built": design.ground.built_distance.values == 0,
    }


def _save_png(levels: Ints, path: Path) -> None:
    """`levels` is (rows, columns), top row first, in 8 or 16 bits."""
    Image.fromarray(levels).save(path, "PNG", compress_level=3)


def _scale(side: int, size: float, low: float, span: float, datum: float) -> dict[str, Any]:
    """What to type into each engine. Black is at z = `low`, and white `span` higher; z = 0 has the altitude `datum`."""
    pixel_spacing = size / (side - 1) * CENTIMETRES
    return {
        # The three keys that Unreal looks for beside a RAW file.
        "width": side,
        "height": side,
        "bbp": 16,
        "metres": {
            "size": round(size, DECIMALS),
            "black": round(low, DECIMALS),
            "white": round(low + span, DECIMALS),
            "altitude_of_zero": round(datum, DECIMALS),
        },
        "unreal": {
            "scale": _rounded(pixel_spacing, pixel_spacing, span / UNREAL_SPAN * UNREAL_Z_SCALE),
            "location": _rounded(0, 0, (low + span / 2) * CENTIMETRES),
        },
        "unity": {
            "size": _rounded(size, span, size),
            "position": _rounded(-size / 2, low, -size / 2),
            "flip_vertically": True,
        },
    }


def _rounded(x: float, y: float, z: float) -> list[float]:
    return [round(x, DECIMALS), round(y, DECIMALS), round(z, DECIMALS)]

"""The city's land as a game engine imports it: a 16-bit heightmap, masks, and the scale in a JSON file."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..base.arrays import Floats
from ..base.errors import CityloomError
from ..base.files import check_output, replacing
from ..design import Design
from ..geometry.grid import Grid
from ..terrain.erosion import Masks

SUFFIXES = (".png", ".r16", ".raw")
MASKS = (*Masks._fields, "water", "woods", "built")
UNREAL_SPAN = 512.0  # metres from black to white in an Unreal landscape at a Z scale of 100


def companions(path: Path) -> dict[str, Path]:
    """The files that are written beside the heightmap."""
    return {name: path.with_name(f"{path.stem}_{name}.png") for name in MASKS} | {"scale": path.with_suffix(".json")}


def write_landscape(design: Design, path: Path, side: int) -> None:
    """The city's square with its earthworks, north row first. All the files are written, or none."""
    terrain = design.terrain
    ground = design.ground
    beside = companions(path)
    if terrain.draping:
        raise CityloomError("This city stands on a mesh of yours, so it has no land of its own to export.")
    for other in beside.values():
        check_output(other, (other.suffix,))
    axis = np.linspace(-terrain.size / 2, terrain.size / 2, side)
    # Straight between the nodes, as the mesh is: a spline would bulge through the roads.
    heights = ground.heights[0].on(axis).values[::-1]
    low = float(heights.min())
    span = max(float(np.ptp(heights)), 0.01)
    levels = np.rint((heights - low) / span * 65535).astype("<u2")
    masks: dict[str, Floats] = terrain.masks[0]._asdict()
    masks |= {"water": (0.5 - terrain.above_water[0].values).clip(0, 1), "woods": design.cover.woods[0].values}
    masks["built"] = ground.built_distance.values == 0

    with ExitStack() as drafts:
        draft = drafts.enter_context(replacing(path))
        if path.suffix.lower() == ".png":
            Image.fromarray(levels).save(draft, "PNG", compress_level=3)
        else:
            draft.write_bytes(levels.tobytes())
        for name in MASKS:
            mask = Grid(ground.heights[0].axis, masks[name] * np.float32(255)).on(axis).values[::-1]
            draft = drafts.enter_context(replacing(beside[name]))
            Image.fromarray(np.rint(mask).astype(np.uint8)).save(draft, "PNG", compress_level=3)
        scale = _scale(side, terrain.size, low, span, terrain.datum) | {"masks": {n: beside[n].name for n in MASKS}}
        drafts.enter_context(replacing(beside["scale"])).write_text(json.dumps(scale, indent=2) + "\n", "utf-8")


def _scale(side: int, size: float, low: float, span: float, datum: float) -> dict[str, Any]:
    def rounded(*numbers: float) -> list[float]:
        return [round(number, 4) for number in numbers]

    spacing = size / (side - 1) * 100
    return {
        # The three keys that Unreal looks for beside a RAW file.
        "width": side,
        "height": side,
        "bbp": 16,
        "metres": dict(
            zip(("size", "black", "white", "altitude_of_zero"), rounded(size, low, low + span, datum), strict=True)
        ),
        "unreal": {
            "scale": rounded(spacing, spacing, span / UNREAL_SPAN * 100),
            "location": rounded(0, 0, (low + span / 2) * 100),
        },
        "unity": {
            "size": rounded(size, span, size),
            "position": rounded(-size / 2, low, -size / 2),
            "flip_vertically": True,
        },
    }

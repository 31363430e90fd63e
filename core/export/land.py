"""The land of one tile, with its layers baked to a picture from above."""

from typing import NamedTuple

import numpy as np

from ..base import keyed, palette
from ..base.arrays import Bools, Floats, smoothstep, unit, with_height
from ..base.colors import linear_rgba, srgb_levels
from ..base.noise import fractal_noise
from ..design import Draft
from ..geometry.grid import Grid
from ..ground.countryside import crops_at
from ..terrain.meshes import HIDDEN_BED
from .package import Geometry, Material, Texture, y_up

METRES_A_PIXEL = 1.5
MOST_PIXELS = 2048


class LandTile(NamedTuple):
    """A window of the finest grid."""

    corner: Floats
    cell: float
    heights: Floats
    normals: Floats
    cells: Bools  # those that are drawn
    colors: Floats
    farmed: Floats


def land_of(draft: Draft) -> LandTile:
    grid = draft.ground.heights[0]
    masks = draft.terrain.masks[0]
    cover = draft.cover
    rise = grid.gradient()
    normals = unit(np.stack([-rise.real, -rise.imag, np.ones(rise.shape)], axis=-1))
    steepness = 1 - normals[..., 2]
    alpine = cover.alpine[0].values
    broad, patches = (fractal_noise(keyed.key_of("land", size), grid.axis, size, 2) for size in (320.0, 30.0))
    layers = [
        (palette.HEATH, smoothstep(0.45, 0.8, 0.5 + broad * 0.1 + alpine * 0.8)),
        (palette.LUSH, np.maximum(masks.flow * 0.7, masks.sediment * 0.4)),
        (palette.DIRT, smoothstep(0.5, 0.85, masks.debris * 0.55 + steepness * 1.1 + alpine * 0.7)),
        (palette.FOREST, cover.woods[0].values),
        (palette.SCREE, smoothstep(0.6, 0.78, masks.bedrock * 0.6 + steepness * 1.2 + alpine * 0.4)),
        (palette.SAND, smoothstep(0.35, 0.6, cover.sand[0].values)),
        (palette.SNOW, smoothstep(1.2, 1.27, alpine + normals[..., 2] * 0.5)),
    ]
    colors = linear_rgba(palette.MEADOW)[:3]
    for color, share in layers:
        colors = colors + (linear_rgba(color)[:3] - colors) * share[..., None]
    colors = colors * (0.95 + 0.07 * patches[..., None])
    shows = draft.terrain.above_water[0].values > -HIDDEN_BED
    cells = (shows[1:, 1:] | shows[:-1, 1:] | shows[1:, :-1] | shows[:-1, :-1]) & ~draft.ground.holes
    return LandTile(grid.axis[[0, 0]], grid.cell, grid.values, normals, cells, colors, cover.farm[0].values)


def window_of(land: LandTile, low: Floats, high: Floats) -> LandTile:
    """The cells whose middles lie between the corners."""
    (west, south), (east, north) = (
        np.ceil((own - land.corner) / land.cell - 0.5).clip(0, len(land.cells)).astype(int) for own in (low, high)
    )
    nodes = slice(south, north + 1), slice(west, east + 1)
    return LandTile(
        land.corner + np.array([west, south]) * land.cell,
        land.cell,
        land.heights[nodes],
        land.normals[nodes],
        land.cells[south:north, west:east],
        land.colors[nodes],
        land.farmed[nodes],
    )


def land_part(name: str, land: LandTile) -> tuple[Geometry, Material]:
    rows, columns = land.heights.shape
    steps = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1).reshape(-1, 2)
    first = np.flatnonzero(np.pad(land.cells, ((0, 1), (0, 1))))
    used, triangles = np.unique(first[:, None] + [0, 1, columns + 1, 0, columns + 1, columns], return_inverse=True)
    points = with_height(land.corner + steps * land.cell, land.heights.ravel())[used]
    uvs = steps[used] / (columns - 1, rows - 1)
    geometry = Geometry(name, y_up(points), y_up(land.normals.reshape(-1, 3)[used]), uvs, (triangles.reshape(-1, 3),))

    side = int(min(MOST_PIXELS, 2 ** np.ceil(np.log2(max(rows, columns) * land.cell / METRES_A_PIXEL))))
    places = np.stack(
        np.meshgrid(*((np.arange(side) + 0.5) / side * (count - 1) for count in (columns, rows))), axis=-1
    )
    square = max(rows, columns)
    padded = np.pad(np.dstack([land.colors, land.farmed]), ((0, square - rows), (0, square - columns), (0, 0)), "edge")
    *colors, farmed = (Grid(np.arange(square), padded[..., n].astype(np.float32)).at(places) for n in range(4))
    crops = linear_rgba(np.array(palette.CROP_COLORS))[crops_at(land.corner + places * land.cell), :3]
    picture = np.where(farmed[..., None] > 0.5, crops, np.dstack(colors))
    return geometry, Material(
        name, tuple(linear_rgba(palette.MEADOW)[:3].tolist()), 0.95, base=Texture.of(name, srgb_levels(picture))
    )

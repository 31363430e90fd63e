"""The land of one tile, with its layers baked to a picture from above."""

from typing import NamedTuple

import numpy as np

from ..base import keyed, palette
from ..base.arrays import Bools, Floats, Ints, unit, with_height
from ..base.colors import linear_rgba, srgb_levels
from ..base.noise import fractal_noise
from ..design import Draft
from ..geometry.grid import Grid
from ..ground.countryside import crops_at
from ..terrain.meshes import HIDDEN_BED
from ..views.solid import land_layers
from .package import Geometry, Material, Texture, y_up

METRES_A_PIXEL = 1.5  # at most, until the picture has MOST_PIXELS
MOST_PIXELS = 2048  # along each side
ROUGHNESS = 0.95
# Wavelengths in metres. They also salt their noise, as written.
HEATH_WAVELENGTH = 320.0
PATCH_WAVELENGTH = 30.0
# The colour of all the land is multiplied by this mean, give or take so much from patch to patch.
PATCH_MEAN = 0.95
PATCH_DEVIATION = 0.07


class LandTile(NamedTuple):
    """A window of the finest grid. Rows run north and columns east."""

    corner: Floats  # (2,): where the south-west node is, in metres
    cell: float  # metres from one node to the next
    heights: Floats  # (rows, columns), in metres
    normals: Floats  # (rows, columns, 3)
    is_drawn: Bools  # (rows - 1, columns - 1): by cell
    colors: Floats  # (rows, columns, 3), linear
    farmed: Floats  # (rows, columns), from 0 to 1


def land_of(draft: Draft) -> LandTile:
    """The whole of the finest grid."""
    grid = draft.ground.heights[0]
    rise = grid.gradient()
    normals = unit(np.stack([-rise.real, -rise.imag, np.ones(rise.shape)], axis=-1))
    is_seen = draft.terrain.above_water[0].values > -HIDDEN_BED
    has_seen_corner = is_seen[1:, 1:] | is_seen[:-1, 1:] | is_seen[1:, :-1] | is_seen[:-1, :-1]
    return LandTile(
        corner=grid.axis[[0, 0]],
        cell=grid.cell,
        heights=grid.values,
        normals=normals,
        is_drawn=has_seen_corner & ~draft.ground.holes,
        colors=_land_colors(draft, flatness=normals[..., 2]),
        farmed=draft.cover.farm[0].values,
    )


def _land_colors(draft: Draft, flatness: Floats) -> Floats:
    """The linear colour of each node, (rows, columns, 3). `flatness` is (rows, columns): the z of the normal."""
    axis = draft.ground.heights[0].axis
    colors = linear_rgba(palette.MEADOW)[:3]
    values = draft.terrain.masks[0]._asdict() | {name: nest[0].values for name, nest in vars(draft.cover).items()}
    for layer_color, cover in land_layers(values, flatness, _noise(axis, HEATH_WAVELENGTH)):
        colors = colors + (linear_rgba(layer_color)[:3] - colors) * cover[..., None]
    return colors * (PATCH_MEAN + PATCH_DEVIATION * _noise(axis, PATCH_WAVELENGTH)[..., None])


def _noise(axis: Floats, wavelength: float) -> Floats:
    """Noise about 0 at the nodes, (nodes, nodes), of the square grid on `axis`, (nodes,)."""
    return fractal_noise(keyed.key_of("land", wavelength), axis, wavelength, octaves=2)


def window_of(land: LandTile, low: Floats, high: Floats) -> LandTile:
    """The cells of the whole land whose middles lie between a south-west and a north-east corner, both (2,)."""
    west, south = _first_cell_from(land, low)
    east, north = _first_cell_from(land, high)
    nodes = slice(south, north + 1), slice(west, east + 1)
    return LandTile(
        corner=land.corner + np.array([west, south]) * land.cell,
        cell=land.cell,
        heights=land.heights[nodes],
        normals=land.normals[nodes],
        is_drawn=land.is_drawn[south:north, west:east],
        colors=land.colors[nodes],
        farmed=land.farmed[nodes],
    )


def _first_cell_from(land: LandTile, point: Floats) -> Ints:
    """The column and the row, (2,), of the first cell whose middle is neither west nor south of a point, (2,)."""
    return np.ceil((point - land.corner) / land.cell - 0.5).clip(0, len(land.is_drawn)).astype(int)


def land_geometry(name: str, land: LandTile) -> Geometry:
    """Two triangles for each cell that is drawn. The UVs span the whole tile."""
    rows, columns = land.heights.shape
    # The nodes are numbered row by row. Padding the cells to their shape numbers each cell by its south-west node.
    south_west = np.flatnonzero(np.pad(land.is_drawn, ((0, 1), (0, 1))))
    east = 1
    north = columns
    triangle_nodes = south_west[:, None] + [0, east, north + east, 0, north + east, north]
    used, triangles = np.unique(triangle_nodes, return_inverse=True)

    column_and_row = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1).reshape(-1, 2)
    points = with_height(land.corner + column_and_row * land.cell, land.heights.ravel())
    return Geometry(
        name,
        positions=y_up(points[used]),
        normals=y_up(land.normals.reshape(-1, 3)[used]),
        uvs=column_and_row[used] / (columns - 1, rows - 1),
        slots=(triangles.reshape(-1, 3),),
    )


def land_material(name: str, land: LandTile) -> Material:
    """The land's colours as one picture, with the fields drawn in at its finer resolution."""
    rows, columns = land.heights.shape
    wanted_side = max(rows, columns) * land.cell / METRES_A_PIXEL
    side = int(min(MOST_PIXELS, 2 ** np.ceil(np.log2(wanted_side))))
    shares = (np.arange(side) + 0.5) / side
    pixels = np.stack(np.meshgrid(shares * (columns - 1), shares * (rows - 1)), axis=-1)

    colors = np.dstack([_sampled(land.colors[..., channel], pixels) for channel in range(3)])
    is_field = _sampled(land.farmed, pixels) > 0.5
    crop_colors = linear_rgba(np.array(palette.CROP_COLORS))[crops_at(land.corner + pixels * land.cell), :3]
    picture = np.where(is_field[..., None], crop_colors, colors)
    meadow = tuple(linear_rgba(palette.MEADOW)[:3].tolist())
    return Material(name, meadow, ROUGHNESS, base=Texture.of(name, srgb_levels(picture)))


def _sampled(node_values: Floats, pixels: Floats) -> Floats:
    """Values by node, (rows, columns), at `pixels`, (side, side, 2), which are given as a column and a row."""
    rows, columns = node_values.shape
    size = max(rows, columns)
    square = np.pad(node_values, ((0, size - rows), (0, size - columns)), "edge")  # as a Grid must be
    return Grid(np.arange(size), square.astype(np.float32)).at(pixels)

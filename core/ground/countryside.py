"""What covers the open land: woods, and fields whose pattern both the props and the land's material follow."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Floats, smoothstep
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, Nest
from ..terrain.landscape import Terrain
from .earthworks import Ground

# Strips of farmland, turned and bent by two shears, which can be undone exactly, and cut into fields.
STRIP = 120.0
FIELD_LENGTH = 210.0
TURN = (0.91, 0.4146)  # cosine and sine
BEND = 75.0
BEND_LENGTHS = (410.0, 330.0)
GOLDEN = 0.618034
CROPS = 8
# The heights between which grass and trees give way to bare rock and snow.
REAL_ALPS = (1900.0, 3100.0)
MADE_UP_ALPS = (420.0, 950.0)


@dataclass(frozen=True, eq=False)
class Cover:
    """Each from 0 to 1."""

    woods: Nest
    farm: Nest
    sand: Nest
    alpine: Nest


def cover_land(seed: int, terrain: Terrain, ground: Ground, wooded: float, farmed: float) -> Cover:
    """`wooded` and `farmed` are shares of the land that could be."""
    key = keyed.key_of(seed, "countryside")
    layers = []
    for land, above, masks in zip(ground.heights, terrain.above_water, terrain.masks, strict=True):
        axis = land.axis
        slopes = land.slopes()
        is_near = land is ground.heights[0]
        park, built = (ground.parkland.values, ground.built_distance.values) if is_near else (0.0, np.array(np.inf))
        alpine = smoothstep(*(REAL_ALPS if terrain.datum else MADE_UP_ALPS), land.values + terrain.datum)
        sand = _sand(land, above.values < 0, terrain.beach) * (built > 0)
        # The plough takes the level land, so slopes are wooded first.
        woods = _share(key, "woods", axis, 260.0, wooded * (1 + 1.3 * smoothstep(0.1, 0.35, slopes)))
        woods *= (
            (1 - park) * (1 - smoothstep(0.15, 0.4, alpine)) * (1 - smoothstep(0.2, 0.6, masks.bedrock)) * (1 - sand)
        )
        farm = (
            _share(key, "farms", axis, 700.0, farmed) * (1 - smoothstep(0.1, 0.17, slopes)) * (1 - woods) * (1 - park)
        )
        farm *= smoothstep(20, 50, built) * smoothstep(2.5, 4, above.values) * (alpine < 0.05) * (not terrain.draping)
        layers.append([Grid(axis, values) for values in (woods, farm, sand, alpine)])
    return Cover(*map(Nest, zip(*layers, strict=True)))


def _sand(land: Grid, wet: Bools, beach: float) -> Floats:
    """Under all water, and for the width of the beach above the sea, which stands at 0."""
    at_sea = wet & (land.values < 0)
    if not beach or not at_sea.any():
        return wet * 0.8
    inland = ndimage.distance_transform_edt(~at_sea) * land.cell
    return np.maximum(wet * 0.8, (1 - smoothstep(0.7 * beach, 1.3 * beach + land.cell, inland)) * (land.values < 8))


def _share(key: np.uint64, name: str, axis: Floats, wavelength: float, share: Floats | float) -> Floats:
    """1 in patches that cover about so much of the land."""
    # The logistic curve is close enough to the normal distribution to turn noise into a rank.
    rank = 1 / (1 + np.exp(-1.7 * fractal_noise(keyed.key_of(key, name), axis, wavelength, 3)))
    return smoothstep(0, 0.06, share * 1.06 - rank)


def field_places(strips: Floats, along: Floats) -> Floats:
    """The points so many strips across and metres along the farmland. The land's material does the reverse."""
    across = strips * STRIP
    x = along - BEND * np.sin(across / BEND_LENGTHS[1])
    y = across - BEND * np.sin(x / BEND_LENGTHS[0])
    return np.stack([x * TURN[0] - y * TURN[1], x * TURN[1] + y * TURN[0]], axis=-1)


def crops_at(places: Floats) -> Floats:
    x = places[..., 0] * TURN[0] + places[..., 1] * TURN[1]
    y = places[..., 1] * TURN[0] - places[..., 0] * TURN[1]
    across = y + BEND * np.sin(x / BEND_LENGTHS[0])
    strips = np.floor(across / STRIP)
    return crop_of(strips, np.floor((x + BEND * np.sin(across / BEND_LENGTHS[1])) / field_lengths(strips))).astype(int)


def field_lengths(strips: Floats) -> Floats:
    return np.asarray(FIELD_LENGTH * (0.6 + strips * GOLDEN % 1))


def crop_of(strips: Floats, fields: Floats) -> Floats:
    """A number below CROPS, in whole-number arithmetic that a shader repeats exactly."""
    return np.asarray((strips * 31 + fields * 17 + strips * fields * 7 + fields * fields * 3) % 101 % CROPS)

"""The colour of each surface when no shader runs: in Blender's Solid shading, and as a mean in exports."""

from collections.abc import Mapping

import numpy as np

from ..base import palette
from ..base.arrays import Floats, Ints, smoothstep
from ..base.colors import TINTED, WHITE, linear_rgba, srgb_levels
from ..geometry.mesh import Mesh
from ..ground.countryside import crops_at

SOLID_GAIN = 3.4  # of a dark colour
PANES = ("glass", "shop glass", "far window")
MIRRORS = ("mirror glass", "far mirror glass")
# The colours of the materials that are left white.
NATURAL_COLORS = {
    "asphalt": palette.ASPHALT,
    "pavement": palette.SLABS,
    "setts": palette.GRANITE,
    "track": palette.EARTH,
    "flagstones": palette.FLAGSTONES,
    "water": palette.DEEP_WATER,
    "land": palette.MEADOW,
}
# Glass shows what it reflects, and Solid shading reflects nothing. Nor has it shadows, to tell streets from roofs.
SHOWN_COLORS = {"glass": 0x2C3A48, "shop glass": 0x364650, "asphalt": 0x38393B}
MIRROR_TONE = 0xB4C8DC  # multiplies the building's colour
WATER_TONE = 1.5  # for the sky that it mirrors
DEEP = 7.0  # metres, from which water has its darkest colour

# The weights in the sums that favour each layer of the land.
EVEN_HEATH = 0.5  # everywhere
HEATH_PER_NOISE = 0.1
HEATH_PER_ALPINE = 0.8
LUSH_PER_FLOW = 0.7
LUSH_PER_SEDIMENT = 0.4
DIRT_PER_DEBRIS = 0.55
DIRT_PER_STEEPNESS = 1.1
DIRT_PER_ALPINE = 0.7
SCREE_PER_BEDROCK = 0.6
SCREE_PER_STEEPNESS = 1.2
SCREE_PER_ALPINE = 0.4
SNOW_PER_FLATNESS = 0.5
LAND_VALUES = ("alpine", "bedrock", "debris", "farm", "flow", "sand", "sediment", "woods")


def brightened(colors: Floats) -> Floats:
    """Linear colours with an alpha, (..., 4), as bright as Solid shading's dim lamps need them. White stays white."""
    brightest = np.maximum(np.maximum(colors[..., 0], colors[..., 1]), colors[..., 2])
    result = colors * (SOLID_GAIN / (1 + (SOLID_GAIN - 1) * brightest))[..., None]
    result[..., 3] = 1
    return np.asarray(result)


def solid_colors(mesh: Mesh) -> Floats:
    """Each face's sRGB colour and alpha, (faces, 4). Its instance's, `brightened`, multiplies one that is TINTED."""
    colors, color_of_face = np.unique(
        _plain_colors(mesh) | (mesh.colors & TINTED).astype(np.uint32), return_inverse=True
    )
    linear = linear_rgba(colors)
    shown = np.where(colors[:, None] >= TINTED, np.c_[linear[:, :3], np.ones(len(colors))], brightened(linear))
    return np.asarray((srgb_levels(shown) / np.float32(255)).take(color_of_face, axis=0))


def _plain_colors(mesh: Mesh) -> Ints:
    """The colour, 0xRRGGBB, that each face's material gives it, (faces,)."""
    colors = np.asarray(mesh.colors).astype(np.uint32) & ~np.uint32(TINTED)
    for number, material in enumerate(mesh.materials):
        if material in SHOWN_COLORS:
            colors[mesh.material_index == number] = SHOWN_COLORS[material]
        elif material == "mirror glass":
            colors[(mesh.material_index == number) & (colors == WHITE)] = MIRROR_TONE
        elif material in NATURAL_COLORS:
            colors[(mesh.material_index == number) & (colors == WHITE)] = NATURAL_COLORS[material]
    return colors


def land_layers(
    values: Mapping[str, Floats], flatness: Floats, heath_noise: Floats | float
) -> list[tuple[int, Floats]]:
    """What is painted over the meadow, lowest first: a colour, and how far it covers each place, (...).

    `values` has the LAND_VALUES and `flatness` the z of the normal, all (...). `heath_noise` varies about 0.
    Most layers weigh up what favours them, and fade in as that sum goes from `low` to `high`.
    """
    alpine = values["alpine"]
    steepness = 1 - flatness
    favours_heath = EVEN_HEATH + heath_noise * HEATH_PER_NOISE + alpine * HEATH_PER_ALPINE
    favours_dirt = values["debris"] * DIRT_PER_DEBRIS + steepness * DIRT_PER_STEEPNESS + alpine * DIRT_PER_ALPINE
    favours_scree = values["bedrock"] * SCREE_PER_BEDROCK + steepness * SCREE_PER_STEEPNESS + alpine * SCREE_PER_ALPINE
    return [
        (palette.HEATH, smoothstep(low=0.45, high=0.8, values=favours_heath)),
        (palette.LUSH, np.maximum(values["flow"] * LUSH_PER_FLOW, values["sediment"] * LUSH_PER_SEDIMENT)),
        (palette.DIRT, smoothstep(low=0.5, high=0.85, values=favours_dirt)),
        (palette.FOREST, values["woods"]),
        (palette.SCREE, smoothstep(low=0.6, high=0.78, values=favours_scree)),
        (palette.SAND, smoothstep(low=0.35, high=0.6, values=values["sand"])),
        (palette.SNOW, smoothstep(low=1.2, high=1.27, values=alpine + flatness * SNOW_PER_FLATNESS)),
    ]


def land_colors(places: Floats, values: Mapping[str, Floats], flatness: Floats, paint: Floats | None = None) -> Floats:
    """The brightened colour, (points, 4), of the land at `places`, (points, 2 or more).

    `values` and `flatness` are as for `land_layers`, each (points,). `paint` is the artist's, (points, 3 or more).
    """
    colors = np.tile(linear_rgba(palette.MEADOW)[:, None], len(places))  # a row a channel, which is far quicker
    farmed = np.flatnonzero(values["farm"] > 0.5)
    crops = linear_rgba(np.array(palette.CROP_COLORS))[crops_at(places[farmed, :2])]
    for color, cover in land_layers(values, flatness, heath_noise=0.0):
        _paint_over(colors, color, cover)
        if color == palette.LUSH:  # fields lie on the grass, and under all else
            colors[:, farmed] = crops.T
    if paint is not None and paint[:, :3].any():
        # As in the land's material, red is dirt, blue is rock, yellow is sand, and green is grass.
        red, green, blue = paint.T[:3]
        yellow = np.minimum(red, green)
        brushes = {palette.MEADOW: green, palette.DIRT: red - yellow, palette.SCREE: blue, palette.SAND: yellow}
        for color, strength in brushes.items():
            _paint_over(colors, color, smoothstep(low=0.1, high=0.6, values=strength))
    return brightened(colors.T)


def _paint_over(colors: Floats, color: int, cover: Floats) -> None:
    """Blend linear `colors`, (4, points), in place towards an sRGB colour, by `cover`, (points,)."""
    if cover.any():
        for channel, level in zip(colors[:3], linear_rgba(color), strict=False):
            channel += (level - channel) * cover


def water_colors(depths: Floats) -> Floats:
    """The brightened colour, (points, 4), of water that is so many metres deep, (points,)."""
    shallow = linear_rgba(palette.SHALLOW_WATER)
    deep = linear_rgba(palette.DEEP_WATER) * [WATER_TONE, WATER_TONE, WATER_TONE * 1.25, 1]
    return brightened(shallow + (deep - shallow) * np.sqrt((depths / DEEP).clip(0, 1))[:, None])

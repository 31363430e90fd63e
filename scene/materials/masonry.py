"""Walls and roofs. A `tone` is a number near 1 that the colour is multiplied by."""

from ...core.base import palette
from ...core.base.palette import COURSES
from ..nodes import rgb
from .facing import FACING, RAIN_STREAKS, STAIN_DETAIL, WALL_STAIN_SIZE, grained, stained_from_above, units, weathered
from .shader import Shader, Surface

# The length, height and joint of an average stone, in metres.
RUBBLE_SIZE = (1 / 2.6, 1 / 4.6, 0.013)
FLAGSTONE_SIZE = (1 / 1.4, 1 / 1.4, 0.025)
STONE_TONES = (0.82, 1.28)
LOOSE_STAGGER = 0.37  # of a unit, so that the joints of near rows never line up

brick = FACING.recipe(
    units(COURSES["brick"], tones=(0.68, 1.23), joint=0.55) | {"Joint Color": rgb(palette.MORTAR)} | weathered(0.25),
    specular=0.2,
)
stone = FACING.recipe(
    units(COURSES["stone"], tones=(0.9, 1.1), joint=0.45) | weathered(0.22),
    roughness=0.75,
    specular=0.3,
)
concrete = FACING.recipe(weathered(0.26), roughness=0.8, specular=0.3)
plaster = FACING.recipe(weathered(0.17), roughness=0.9, specular=0.2)
siding = FACING.recipe(units(COURSES["siding"], tones=(1.04, 1.04), joint=0.43) | weathered(0.1), roughness=0.6)
tiles = FACING.recipe(
    units(COURSES["tiles"], tones=(0.85, 1.3), joint=0.55) | weathered(0.35),
    roughness=0.75,
    specular=0.3,
)
# Felt in rolls, patched, with dried puddles.
roofing = FACING.recipe(
    units(COURSES["roofing"], tones=(0.9, 1.1), joint=0.3)
    | {"Stagger": LOOSE_STAGGER}
    | stained_from_above(size=5.0, tones=(0.72, 1.15)),
    roughness=0.9,
    specular=0.2,
)
rubble = FACING.recipe(
    units(RUBBLE_SIZE, STONE_TONES, joint=0.57) | {"Irregularity": 0.85} | weathered(0.3),
    specular=0.2,
)
flagstones = FACING.recipe(
    units(FLAGSTONE_SIZE, STONE_TONES, joint=0.57)
    | {"Irregularity": 0.6, "Color if White": rgb(palette.FLAGSTONES)}
    | stained_from_above(size=4.0, tones=(0.8, 1.12)),
    specular=0.3,
)
timber = FACING.recipe(
    units(COURSES["timber"], tones=(0.8, 1.2), joint=0.6)
    | {"Upright": 1, "Stagger": LOOSE_STAGGER}
    | grained(size=(0.04, 0.8, 0.04), detail=1, tones=(0.83, 1.12))
    | weathered(0.25),
    roughness=0.7,
    specular=0.25,
)


def thatch(shader: Shader) -> Surface:
    """Stalks that run down the slope, in layers."""
    layer_height = 0.33
    stalks = shader.noise(shader.on_wall * (1, 0.07, 1), size=0.05, detail=2).remap(0.25, 0.75, to=(0.6, 1.3))
    up_layer = (shader.position.z / layer_height + stalks * 0.5).fraction()
    stains = shader.noise(shader.on_wall * RAIN_STREAKS, size=WALL_STAIN_SIZE, detail=STAIN_DETAIL)
    tone = stalks * up_layer.remap(0, 1, to=(1.1, 0.75)) * stains.remap(0.25, 0.75, to=(0.6, 1.2))
    return Surface(shader.color * tone, roughness=1.0, specular=0.05)

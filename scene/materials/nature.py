"""Plants."""

from ..nodes import Socket
from .facing import FACING, grained, stained_from_above
from .shader import Shader, Surface

# Grass has lusher and drier patches, and close by the grain of the blades. Sizes are in metres.
PATCH_SIZE = 11.0
LUSH_TONE = (0.72, 0.84, 0.75)
DRY_TONE = (1.25, 1.1, 1.0)
BLADE_SIZE = 0.09

lawn = FACING.recipe(
    stained_from_above(PATCH_SIZE, tones=(LUSH_TONE, DRY_TONE)) | grained(BLADE_SIZE, detail=0, tones=(0.83, 1.17)),
    roughness=0.95,
    specular=0.1,
)
hedge = FACING.recipe({"From Above": 1} | grained(size=0.14, detail=1, tones=(0.35, 1.7)), specular=0.15)
bark = FACING.recipe(
    {"From Above": 1} | grained(size=(0.045, 0.045, 0.3), detail=2, tones=(0.4, 1.4)),
    roughness=0.95,
    specular=0.1,
)
far_leaves = FACING.recipe({}, roughness=0.9, specular=0.05)


def grass_tone(shader: Shader) -> Socket:
    """A multiplier for the green of the land, which makes it match a lawn."""
    dryness = shader.noise(shader.position, size=PATCH_SIZE, detail=3).remap(0.3, 0.7)
    blades = shader.noise(shader.position, size=BLADE_SIZE, detail=0).remap(0.2, 0.8, to=(0.8, 1.2))
    return shader.mix(dryness, LUSH_TONE, DRY_TONE) * blades


def leaves(shader: Shader) -> Surface:
    """A card cut into a round spray of leaves. Each leaf is the middle of a Voronoi cell."""
    columns = 13
    rows = 9
    inputs = {"Vector": shader.uv() * (columns, rows, 0), "Scale": 1.0}
    cells = shader.node("ShaderNodeTexVoronoi", inputs, voronoi_dimensions="2D")
    leaf_uv = cells["Position"] / (columns, rows, 1)
    is_leaf = cells["Distance"] < 0.42
    is_in_spray = shader.math("DISTANCE", leaf_uv, (0.5, 0.5, 0)) < 0.44
    tone = cells["Color"].x.remap(0, 1, to=(0.75, 1.45))
    return Surface(shader.color * tone, roughness=0.6, specular=0.2, coverage=is_leaf & is_in_spray)

"""Plants."""

from ..nodes import Socket
from .shader import Shader, Surface


def grass_tone(shader: Shader) -> Socket:
    """A multiplier for green: lusher and drier patches, and close by the grain of the blades."""
    lush = (0.72, 0.84, 0.75)
    dry = (1.25, 1.1, 1.0)
    dryness = shader.noise(shader.position, size=11.0, detail=3).remap(0.3, 0.7)
    blades = shader.noise(shader.position, size=0.09, detail=0).remap(0.2, 0.8, to=(0.8, 1.2))
    return shader.mix(dryness, lush, dry) * blades


def lawn(shader: Shader) -> Surface:
    return Surface(shader.color * grass_tone(shader), roughness=0.95, specular=0.1)


def hedge(shader: Shader) -> Surface:
    foliage = shader.noise(shader.position, size=0.14, detail=1, dimensions="3D")
    return Surface(shader.color * foliage.remap(0.3, 0.7, to=(0.35, 1.7)), specular=0.15)


def bark(shader: Shader) -> Surface:
    stretched_upward = shader.position * (1, 1, 0.15)
    furrows = shader.noise(stretched_upward, size=0.045, detail=2, dimensions="3D")
    return Surface(shader.color * furrows.remap(0.3, 0.7, to=(0.4, 1.4)), roughness=0.95, specular=0.1)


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


def far_leaves(shader: Shader) -> Surface:
    return Surface(shader.color, roughness=0.9, specular=0.05)

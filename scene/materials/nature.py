"""Plants."""

from ..nodes import Socket
from .shader import Shader, Surface


def grassy(shader: Shader) -> Socket:
    """A multiplier for green: lusher and drier patches, and close by the grain of the blades."""
    patches = shader.mix(
        shader.noise(shader.position, 11.0, detail=3).remap(0.3, 0.7), (0.72, 0.84, 0.75), (1.25, 1.1, 1.0)
    )
    return patches * shader.noise(shader.position, 0.09, detail=0).remap(0.2, 0.8, 0.8, 1.2)


def lawn(shader: Shader) -> Surface:
    return Surface(shader.color * grassy(shader), roughness=0.95, specular=0.1)


def hedge(shader: Shader) -> Surface:
    foliage = shader.noise(shader.position, 0.14, detail=1, dimensions="3D")
    return Surface(shader.color * foliage.remap(0.3, 0.7, 0.35, 1.7), specular=0.15)


def bark(shader: Shader) -> Surface:
    furrows = shader.noise(shader.position * (1, 1, 0.15), 0.045, detail=2, dimensions="3D")
    return Surface(shader.color * furrows.remap(0.3, 0.7, 0.4, 1.4), roughness=0.95, specular=0.1)


def leaves(shader: Shader) -> Surface:
    """A card cut into a spray of leaves that thins towards its rim."""
    uv = shader.uv()
    cells = shader.node("ShaderNodeTexVoronoi", {"Vector": uv * (13, 9, 0), "Scale": 1.0}, voronoi_dimensions="2D")
    from_middle = shader.math("DISTANCE", cells["Position"] / (13, 9, 1), (0.5, 0.5, 0))
    tone = cells["Color"].xyz()[0].remap(0, 1, 0.75, 1.45)
    return Surface(shader.color * tone, roughness=0.6, specular=0.2, coverage=(cells < 0.42) * (from_middle < 0.44))


def far_leaves(shader: Shader) -> Surface:
    return Surface(shader.color, roughness=0.9, specular=0.05)

"""Walls and roofs. A `tone` is a number near 1 that the colour is multiplied by."""

from ...core.base import palette
from ...core.base.palette import COURSES
from ..nodes import Socket, rgb
from .shader import Shader, Surface


def _weathered(shader: Shader, amount: float) -> Socket:
    """The colour with broad stains, drawn out downward as rain leaves them. They darken it by up to `amount`."""
    stains = shader.noise(shader.on_wall * (1, 0.22, 1), size=2.2, detail=3)
    return shader.color * stains.remap(0.25, 0.75, to=(1 - amount, 1 + amount / 2))


def brick(shader: Shader) -> Surface:
    random, joint = shader.courses(shader.on_wall, COURSES["brick"])
    brick_color = _weathered(shader, amount=0.25) * (0.68 + random * 0.55)
    return Surface(shader.mix(joint * 0.55, brick_color, rgb(palette.MORTAR)), specular=0.2)


def stone(shader: Shader) -> Surface:
    random, joint = shader.courses(shader.on_wall, COURSES["stone"])
    tone = (0.9 + random * 0.2) * (1 - joint * 0.45)
    return Surface(_weathered(shader, amount=0.22) * tone, roughness=0.75, specular=0.3)


def concrete(shader: Shader) -> Surface:
    return Surface(_weathered(shader, amount=0.26), roughness=0.8, specular=0.3)


def plaster(shader: Shader) -> Surface:
    return Surface(_weathered(shader, amount=0.17), roughness=0.9, specular=0.2)


def siding(shader: Shader) -> Surface:
    _, joint = shader.courses(shader.on_wall, COURSES["siding"])
    tone = 1.04 - joint * 0.45
    return Surface(_weathered(shader, amount=0.1) * tone, roughness=0.6)


def tiles(shader: Shader) -> Surface:
    random, joint = shader.courses(shader.on_wall, COURSES["tiles"])
    tone = (0.85 + random * 0.45) * (1 - joint * 0.55)
    return Surface(_weathered(shader, amount=0.35) * tone, roughness=0.75, specular=0.3)


def roofing(shader: Shader) -> Surface:
    """Felt in rolls, patched, with dried puddles."""
    random, joint = shader.courses(shader.position, COURSES["roofing"], stagger=0.37)
    stains = shader.noise(shader.position, size=5.0, detail=3).remap(0.3, 0.7, to=(0.72, 1.15))
    tone = stains * (0.9 + random * 0.2) * (1 - joint * 0.3)
    return Surface(shader.color * tone, roughness=0.9, specular=0.2)


def _irregular_stones(shader: Shader, place: Socket, joint: float, irregularity: float = 0.85) -> Socket:
    """The tone of stones that are about 1 across in `place`, and darken within about `joint` of their rims."""
    inputs = {"Vector": place, "Scale": 1.0, "Randomness": irregularity}
    cells = shader.node("ShaderNodeTexVoronoi", inputs, voronoi_dimensions="2D", feature="F1")
    to_rim = shader.node("ShaderNodeTexVoronoi", inputs, voronoi_dimensions="2D", feature="DISTANCE_TO_EDGE")
    stone_tone = cells["Color"].x.remap(0, 1, to=(0.78, 1.22))
    joint_tone = to_rim.remap(joint * 0.4, joint * 1.6, to=(0.45, 1.05))
    fade = shader.distance.remap(60, 220)  # or they would shimmer
    average_tone = 0.92
    return shader.mix(fade, stone_tone * joint_tone, average_tone)


def rubble(shader: Shader) -> Surface:
    stones_per_metre = (2.6, 4.6, 0)
    tone = _irregular_stones(shader, shader.on_wall * stones_per_metre, joint=0.06)
    return Surface(_weathered(shader, amount=0.3) * tone, specular=0.2)


def flagstones(shader: Shader) -> Surface:
    stones_per_metre = (1.4, 1.4, 0)
    stains = shader.noise(shader.position, size=4.0, detail=3).remap(0.3, 0.7, to=(0.8, 1.12))
    tone = stains * _irregular_stones(shader, shader.position * stones_per_metre, joint=0.035, irregularity=0.6)
    return Surface(shader.color_or(palette.FLAGSTONES) * tone, specular=0.3)


def timber(shader: Shader) -> Surface:
    """Upright boards."""
    along, up, _ = shader.on_wall.xyz()
    random, joint = shader.courses(shader.vector(up, along), COURSES["timber"], stagger=0.37)
    grain = shader.noise(shader.on_wall * (1, 0.05, 1), size=0.04, detail=1).remap(0.2, 0.8, to=(0.8, 1.15))
    tone = grain * (0.8 + random * 0.4) * (1 - joint * 0.6)
    return Surface(_weathered(shader, amount=0.25) * tone, roughness=0.7, specular=0.25)


def thatch(shader: Shader) -> Surface:
    """Stalks that run down the slope, in layers."""
    layer_height = 0.33
    stalks = shader.noise(shader.on_wall * (1, 0.07, 1), size=0.05, detail=2).remap(0.25, 0.75, to=(0.6, 1.3))
    up_layer = (shader.position.z / layer_height + stalks * 0.5).fraction()
    tone = stalks * up_layer.remap(0, 1, to=(1.1, 0.75))
    return Surface(_weathered(shader, amount=0.4) * tone, roughness=1.0, specular=0.05)

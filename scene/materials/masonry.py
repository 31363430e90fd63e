"""Walls and roofs."""

from ...core.base import palette
from ...core.base.palette import COURSES
from ..nodes import Socket, rgb
from .shader import Shader, Surface


def _weathered(shader: Shader, amount: float) -> Socket:
    """The colour with broad stains, drawn out downward as rain leaves them."""
    return shader.color * shader.noise(shader.on_wall * (1, 0.22, 1), 2.2, detail=3).remap(
        0.25, 0.75, 1 - amount, 1 + amount / 2
    )


def brick(shader: Shader) -> Surface:
    unit, joint = shader.courses(shader.on_wall, *COURSES["brick"])
    return Surface(
        shader.mix(joint * 0.55, _weathered(shader, 0.25) * (0.68 + unit * 0.55), rgb(palette.MORTAR)), specular=0.2
    )


def stone(shader: Shader) -> Surface:
    unit, joint = shader.courses(shader.on_wall, *COURSES["stone"])
    return Surface(_weathered(shader, 0.22) * ((0.9 + unit * 0.2) * (1 - joint * 0.45)), roughness=0.75, specular=0.3)


def concrete(shader: Shader) -> Surface:
    return Surface(_weathered(shader, 0.26), roughness=0.8, specular=0.3)


def plaster(shader: Shader) -> Surface:
    return Surface(_weathered(shader, 0.17), roughness=0.9, specular=0.2)


def siding(shader: Shader) -> Surface:
    _, joint = shader.courses(shader.on_wall, *COURSES["siding"])
    return Surface(_weathered(shader, 0.1) * (1.04 - joint * 0.45), roughness=0.6)


def tiles(shader: Shader) -> Surface:
    unit, joint = shader.courses(shader.on_wall, *COURSES["tiles"])
    return Surface(_weathered(shader, 0.35) * ((0.85 + unit * 0.45) * (1 - joint * 0.55)), roughness=0.75, specular=0.3)


def roofing(shader: Shader) -> Surface:
    """Felt in rolls, patched, with dried puddles."""
    unit, joint = shader.courses(shader.position, *COURSES["roofing"], stagger=0.37)
    stains = shader.noise(shader.position, 5.0, detail=3).remap(0.3, 0.7, 0.72, 1.15)
    return Surface(shader.color * (stains * (0.9 + unit * 0.2) * (1 - joint * 0.3)), roughness=0.9, specular=0.2)


def _stones(shader: Shader, place: Socket, joint: float, irregularity: float = 0.85) -> Socket:
    """A multiplier for stones that are about 1 across in `place`."""
    inputs = {"Vector": place, "Scale": 1.0, "Randomness": irregularity}
    cells, rims = (
        shader.node("ShaderNodeTexVoronoi", inputs, voronoi_dimensions="2D", feature=feature)
        for feature in ("F1", "DISTANCE_TO_EDGE")
    )
    tone = cells["Color"].xyz()[0].remap(0, 1, 0.78, 1.22) * rims.remap(joint * 0.4, joint * 1.6, 0.45, 1.05)
    return shader.mix(shader.distance.remap(60, 220), tone, 0.92)


def rubble(shader: Shader) -> Surface:
    return Surface(_weathered(shader, 0.3) * _stones(shader, shader.on_wall * (2.6, 4.6, 0), 0.06), specular=0.2)


def flagstones(shader: Shader) -> Surface:
    stains = shader.noise(shader.position, 4.0, detail=3).remap(0.3, 0.7, 0.8, 1.12)
    color = shader.mix(shader.color.xyz()[2] > 0.99, shader.color, rgb(palette.FLAGS))
    return Surface(color * (stains * _stones(shader, shader.position * (1.4, 1.4, 0), 0.035, 0.6)), specular=0.3)


def timber(shader: Shader) -> Surface:
    """Upright boards."""
    along, up, _ = shader.on_wall.xyz()
    board, joint = shader.courses(shader.vector(up, along), *COURSES["timber"], stagger=0.37)
    grain = shader.noise(shader.on_wall * (1, 0.05, 1), 0.04, detail=1).remap(0.2, 0.8, 0.8, 1.15)
    return Surface(
        _weathered(shader, 0.25) * (grain * (0.8 + board * 0.4) * (1 - joint * 0.6)), roughness=0.7, specular=0.25
    )


def thatch(shader: Shader) -> Surface:
    """Stalks that run down the slope, in layers."""
    stalks = shader.noise(shader.on_wall * (1, 0.07, 1), 0.05, detail=2).remap(0.25, 0.75, 0.6, 1.3)
    layers = (shader.position.xyz()[2] / 0.33 + stalks * 0.5).fraction().remap(0, 1, 1.1, 0.75)
    return Surface(_weathered(shader, 0.4) * (stalks * layers), roughness=1.0, specular=0.05)

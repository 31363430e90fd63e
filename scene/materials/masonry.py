"""Walls and roofs."""

from ..nodes import Socket, rgb
from .shader import Shader, Surface

MORTAR = rgb(0x9C9486)


def _weathered(shader: Shader, amount: float) -> Socket:
    """The colour with broad stains, drawn out downward as rain leaves them."""
    return shader.color * shader.noise(shader.on_wall * (1, 0.22, 1), 2.2, detail=3).remap(
        0.25, 0.75, 1 - amount, 1 + amount / 2
    )


def brick(shader: Shader) -> Surface:
    unit, joint = shader.courses(shader.on_wall, 0.225, 0.075, 0.011)
    return Surface(shader.mix(joint * 0.55, _weathered(shader, 0.25) * (0.68 + unit * 0.55), MORTAR), specular=0.2)


def stone(shader: Shader) -> Surface:
    unit, joint = shader.courses(shader.on_wall, 1.0, 0.45, 0.016)
    return Surface(_weathered(shader, 0.22) * ((0.9 + unit * 0.2) * (1 - joint * 0.45)), roughness=0.75, specular=0.3)


def concrete(shader: Shader) -> Surface:
    return Surface(_weathered(shader, 0.26), roughness=0.8, specular=0.3)


def plaster(shader: Shader) -> Surface:
    return Surface(_weathered(shader, 0.17), roughness=0.9, specular=0.2)


def siding(shader: Shader) -> Surface:
    _, joint = shader.courses(shader.on_wall, 40.0, 0.18, 0.025)
    return Surface(_weathered(shader, 0.1) * (1.04 - joint * 0.45), roughness=0.6)


def tiles(shader: Shader) -> Surface:
    unit, joint = shader.courses(shader.on_wall, 0.26, 0.33, 0.035)
    return Surface(_weathered(shader, 0.35) * ((0.85 + unit * 0.45) * (1 - joint * 0.55)), roughness=0.75, specular=0.3)


def roofing(shader: Shader) -> Surface:
    """Felt in rolls, patched, with dried puddles."""
    unit, joint = shader.courses(shader.position, 7.0, 1.6, 0.06, stagger=0.37)
    stains = shader.noise(shader.position, 5.0, detail=3).remap(0.3, 0.7, 0.72, 1.15)
    return Surface(shader.color * (stains * (0.9 + unit * 0.2) * (1 - joint * 0.3)), roughness=0.9, specular=0.2)

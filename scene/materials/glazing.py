"""Glass. It is opaque: the room behind is drawn on it, from the direction of view. Each opening is 0 to 1 in UV."""

from typing import NamedTuple

from ...core.base.palette import LIT_SHARE
from ..nodes import Socket, rgb
from .shader import Shader, Surface

WARM = (1.0, 0.52, 0.2)
COOL = (0.85, 0.92, 1.0)
PANE = (0.012, 0.016, 0.02)
BLIND = rgb(0xB4AE9E)
CURTAIN = rgb(0x9A6E52)
FRAME = rgb(0x8A8880)


class _Dice(NamedTuple):
    """Independent numbers for each window."""

    lit: Socket
    first: Socket
    second: Socket
    third: Socket


def _dice(shader: Shader, random: Socket) -> _Dice:
    return _Dice(random, *shader.scatter(shader.vector(random, 0.5))["Color"].xyz())


def _room(shader: Shader, width: float, height: float, depth: float) -> tuple[Socket, Socket]:
    """Follow the line of sight into a box behind the pane: how bright it is where it lands, and that place.

    The box spans 0 to 1 on each axis, and reaches a little past the opening on every side.
    """
    incoming = shader.position["Incoming"]
    geometry = shader.position
    ways = [
        shader.math("DOT_PRODUCT", incoming, axis) for axis in (shader.along_wall, (0, 0, 1), geometry["True Normal"])
    ]
    sight = shader.vector(*ways) * (-1 / width, -1 / height, 1 / depth)
    start = shader.uv() * (0.6, 0.62, 0) + (0.2, 0.28, 0)
    exits = ((1 - start) / sight).max(start / sight * -1)
    side, level, back = exits.xyz()
    reach = side.min(level).min(abs(back))
    hit = start + sight * reach
    _, up, inward = hit.xyz()
    surface = shader.mix(level < side.min(back), shader.mix(side < back, 0.8, 0.55), up.remap(0, 1, 0.22, 1.1))
    return surface * inward.remap(0, 1, 1.0, 0.55), hit


def _lamp(shader: Shader, dice: _Dice, share_lit: float) -> Socket:
    """The light in a room: off, or warm to cool. More rooms are lit as the night falls."""
    is_lit = dice.lit < shader.night * share_lit
    return shader.mix(dice.second.remap(0.6, 1), WARM, COOL) * (is_lit * (0.2 + dice.third * dice.third * 1.5))


def _glazed(shader: Shader, room: Socket | float, place: Socket, dice: _Dice) -> Surface:
    across, up, _ = place.xyz()
    # Half the rooms have curtains at the sides, and the others a blind.
    has_curtains = (dice.first * 7).fraction() < 0.45
    drawn = shader.mix(
        has_curtains, up > 1.25 - dice.first * dice.first * 0.95, abs(across - 0.5) > 0.42 - dice.second * 0.26
    )
    folds = 1 - has_curtains * (shader.math("SINE", across * 75) + 1) * 0.16
    cloth = shader.mix(has_curtains * dice.third.remap(0.55, 1), BLIND, CURTAIN) * folds
    daylight = (1 - shader.night) * (0.012 + dice.third * 0.06)
    glow = (_lamp(shader, dice, LIT_SHARE) + shader.vector(daylight, daylight * 0.88, daylight * 0.72)) * shader.mix(
        drawn, room, folds * 0.5
    )
    color = shader.mix(drawn * (0.25 + dice.second * 0.55), PANE, cloth)
    return Surface(color, roughness=0.04, specular=1.0, glow=glow)


def window(shader: Shader) -> Surface:
    brightness, hit = _room(shader, 2.6, 2.9, 3.8)
    x, y, z = hit.xyz()
    furniture = (y < shader.scatter(shader.vector((x * 3).floor(), (z * 2.9).floor(), shader.random)) * 0.7).remap(
        0, 1, 1, 0.4
    )
    return _glazed(shader, brightness * furniture, shader.uv(), _dice(shader, shader.random))


def far_window(shader: Shader) -> Surface:
    """Whole tiles on one quad: wall outside the openings, then a frame, then glass."""
    place, random = shader.tile()
    u, v, _ = abs(place - (0.5, 0.5, 0)).xyz()
    from_middle = u.max(v)
    is_glass = from_middle < 0.46
    is_opening = from_middle < 0.5
    glass = _glazed(shader, 0.6, place, _dice(shader, random))
    red, green, _ = shader.uv("Shutter").xyz()
    blue, leaf, _ = shader.uv("Leaf").xyz()
    wall = shader.mix(
        (u < 0.5 + leaf) * (v < 0.5), shader.color * (0.9 + random * 0.08), shader.vector(red, green, blue)
    )
    solid = shader.mix(is_opening, wall, FRAME)
    assert glass.glow is not None
    return Surface(
        shader.mix(is_glass, solid, glass.color),
        roughness=shader.mix(is_glass, 0.85, 0.06),
        specular=shader.mix(is_glass, 0.2, 0.9),
        glow=is_glass * glass.glow,
    )


def shop_window(shader: Shader) -> Surface:
    brightness, hit = _room(shader, 5.0, 4.2, 4.0)
    dice = _dice(shader, shader.random)
    shelves = (hit * (26, 17, 19)).floor()
    goods = shader.scatter(shelves + shader.vector(shader.random, 0.0))
    stocked = hit.xyz()[1].between(0.02, 0.66) * (goods > 0.3) * ((hit.xyz()[1] * 17 / 3).fraction() < 0.67)
    wares = shader.mix(stocked, (1, 1, 1), shader.mix(0.16, goods * (0.6, 0.5, 0.4), goods["Color"] * 0.6))
    light = shader.mix(dice.second.remap(0.3, 1), WARM, COOL) * (
        0.04 + dice.first * 0.1 + shader.night * (dice.third > 0.25) * 0.6
    )
    return Surface(PANE, roughness=0.03, specular=0.9, glow=wares * light * brightness)


def curtain_wall(shader: Shader) -> Surface:
    return _mirroring(shader, shader.uv(), shader.random)


def far_curtain_wall(shader: Shader) -> Surface:
    return _mirroring(shader, *shader.tile())


def _mirroring(shader: Shader, place: Socket, random: Socket) -> Surface:
    """Coated glass that mirrors the sky, each pane set a little askew. Below and left of the opening is metal."""
    u, v, _ = place.xyz()
    dice = _dice(shader, random)
    is_glass = (u > 0) * (v > 0)
    askew = (shader.vector(*dice[1:]) - (0.5, 0.5, 0.5)) * 0.022
    # Offices are lit by the floor as much as by the room.
    storey = shader.scatter(shader.vector((shader.position.xyz()[2] / 3.6).floor(), shader.color.xyz()[0]))
    lit = (random * 0.55 + storey * 0.45 < shader.night * 0.42) * is_glass
    return Surface(
        shader.color * shader.mix(is_glass, 0.62, 0.85 + dice.first * 0.3),
        roughness=shader.mix(is_glass, 0.35, 0.05),
        metallic=0.9,
        glow=shader.mix(dice.second.remap(0, 0.5), WARM, COOL)
        * (lit * (0.25 + dice.third * 0.7) * v.remap(0, 1, 0.5, 1.2)),
        normal=shader.math("NORMALIZE", shader.position["Normal"] + askew),
    )

"""Glass. It is opaque: the room behind is drawn on it, from the direction of view. Each opening is 0 to 1 in UV.

A `far_` material is that of a stand-in, and draws a whole panel of tiles on one quad.
"""

from typing import NamedTuple

from ...core.base.palette import LIT_SHARE
from ..nodes import Socket, rgb
from .shader import NO_TINT, UP, Shader, Surface

# Linear colours.
WARM_LIGHT = (1.0, 0.52, 0.2)
COOL_LIGHT = (0.85, 0.92, 1.0)
PANE = (0.012, 0.016, 0.02)
BLIND = rgb(0xB4AE9E)
CURTAIN = rgb(0x9A6E52)
FRAME = rgb(0x8A8880)

CURTAINED_SHARE = 0.45  # of rooms; the others have a blind
DARK_SHOP_SHARE = 0.25  # of shops, which get no brighter at night
OFFICE_LIT_LIMIT = 0.42  # at night, an office is lit if its random number is below this
OFFICE_STOREY_HEIGHT = 3.6  # metres


class _WindowRandoms(NamedTuple):
    """Independent random numbers from 0 to 1 for each window. The last three each serve several purposes."""

    lighting: Socket  # the lower it is, the earlier in the evening the room is lit
    first: Socket
    second: Socket
    third: Socket


def _window_randoms(shader: Shader, random: Socket) -> _WindowRandoms:
    """Four numbers from the window's one."""
    first, second, third = shader.white_noise(shader.vector(random, 0.5))["Color"].xyz()
    return _WindowRandoms(random, first, second, third)


def _room(shader: Shader, width: float, height: float, depth: float) -> tuple[Socket, Socket]:
    """Follow the line of sight into a box behind the pane: how bright it is where it lands, and that place.

    The box measures so many metres, and reaches a little past the opening on every side. Places in it run from 0 to 1:
    x along the wall, y upward, and z inward.
    """
    to_camera = shader.geometry["Incoming"]
    rightward = shader.math("DOT_PRODUCT", to_camera, shader.along_wall)
    upward = shader.math("DOT_PRODUCT", to_camera, UP)
    outward = shader.math("DOT_PRODUCT", to_camera, shader.geometry["True Normal"])
    sight = shader.vector(rightward, upward, outward) * (-1 / width, -1 / height, 1 / depth)

    opening_size = (0.6, 0.62, 0)
    opening_corner = (0.2, 0.28, 0)
    start = shader.uv() * opening_size + opening_corner

    # On each axis the line meets the planes at 1 and at 0. The one that lies ahead is at the greater distance.
    exits = ((1 - start) / sight).max(start / sight * -1)
    to_side_wall, to_floor_or_ceiling, to_back_wall = exits.xyz()
    hit = start + sight * to_side_wall.min(to_floor_or_ceiling).min(abs(to_back_wall))

    hits_floor_or_ceiling = to_floor_or_ceiling < to_side_wall.min(to_back_wall)
    wall_brightness = shader.where(to_side_wall < to_back_wall, 0.55, 0.8)
    floor_or_ceiling_brightness = hit.y.remap(0, 1, to=(0.22, 1.1))
    brightness = shader.where(hits_floor_or_ceiling, floor_or_ceiling_brightness, wall_brightness)
    dimming_with_depth = hit.z.remap(0, 1, to=(1.0, 0.55))
    return brightness * dimming_with_depth, hit


def _room_light(shader: Shader, randoms: _WindowRandoms) -> Socket:
    """The light in a room: a little daylight, and a lamp, warm to cool. More lamps are on as the night falls."""
    daylight = (1 - shader.night) * (0.012 + randoms.third * 0.06)
    is_lit = randoms.lighting < shader.night * LIT_SHARE
    lamp_color = shader.mix(randoms.second.remap(0.6, 1), WARM_LIGHT, COOL_LIGHT)
    lamp_strength = is_lit * (0.2 + randoms.third * randoms.third * 1.5)
    return lamp_color * lamp_strength + shader.vector(daylight, daylight * 0.88, daylight * 0.72)


def _curtained_pane(shader: Shader, room_brightness: Socket | float, place: Socket, randoms: _WindowRandoms) -> Surface:
    """Glass with curtains at its sides or a blind at its top. `place` runs from 0 to 1 across the opening."""
    across, up, _ = place.xyz()
    has_curtains = (randoms.first * 7).fraction() < CURTAINED_SHARE
    blind_hem = 1.25 - randoms.first * randoms.first * 0.95
    half_curtain_gap = 0.42 - randoms.second * 0.26
    is_cloth = shader.where(has_curtains, abs(across - 0.5) > half_curtain_gap, up > blind_hem)

    folds = 1 - has_curtains * (shader.math("SINE", across * 75) + 1) * 0.16
    cloth_color = shader.mix(has_curtains * randoms.third.remap(0.55, 1), BLIND, CURTAIN) * folds
    cloth_visibility = is_cloth * (0.25 + randoms.second * 0.55)
    glow = _room_light(shader, randoms) * shader.where(is_cloth, folds * 0.5, room_brightness)
    return Surface(shader.mix(cloth_visibility, PANE, cloth_color), roughness=0.04, specular=1.0, glow=glow)


def window(shader: Shader) -> Surface:
    """A room, with dark furniture of a random height in each cell of a grid on its floor."""
    brightness, hit = _room(shader, width=2.6, height=2.9, depth=3.8)
    cell = shader.vector((hit.x * 3).floor(), (hit.z * 2.9).floor(), shader.random)
    is_furniture = hit.y < shader.white_noise(cell) * 0.7
    brightness *= is_furniture.remap(0, 1, to=(1, 0.4))
    return _curtained_pane(shader, brightness, shader.uv(), _window_randoms(shader, shader.random))


def far_window(shader: Shader) -> Surface:
    """From the rim of each tile inward: wall, shutters if there are any, a frame, and glass."""
    place, random = shader.tile()
    aside, above_or_below, _ = abs(place - (0.5, 0.5, 0)).xyz()
    from_middle = aside.max(above_or_below)
    is_glass = from_middle < 0.46
    is_opening = from_middle < 0.5
    glass = _curtained_pane(shader, room_brightness=0.6, place=place, randoms=_window_randoms(shader, random))
    assert glass.glow is not None

    # kits/common/openings.py packs these four numbers into two UV maps.
    red, green, _ = shader.uv("Shutter").xyz()
    blue, shutter_width, _ = shader.uv("Leaf").xyz()
    is_shutter = (aside < 0.5 + shutter_width) & (above_or_below < 0.5)
    wall_color = shader.color * (0.9 + random * 0.08)
    surround_color = shader.where(is_shutter, shader.vector(red, green, blue), wall_color)
    solid_color = shader.where(is_opening, FRAME, surround_color)
    return Surface(
        shader.where(is_glass, glass.color, solid_color),
        roughness=shader.where(is_glass, 0.06, 0.85),
        specular=shader.where(is_glass, 0.9, 0.2),
        glow=is_glass * glass.glow,
    )


def shop_window(shader: Shader) -> Surface:
    """A room with shelves of goods round its walls."""
    brightness, hit = _room(shader, width=5.0, height=4.2, depth=4.0)
    randoms = _window_randoms(shader, shader.random)

    # The room is cut into cells, each of which may hold an article. Every third row of them is left bare.
    rows = 17
    cell = (hit * (26, rows, 19)).floor()
    article = shader.white_noise(cell + shader.vector(shader.random, 0.0))
    is_shelf_row = (hit.y * rows / 3).fraction() < 0.67
    is_stocked = hit.y.between(0.02, 0.66) & (article > 0.3) & is_shelf_row
    colorfulness = 0.16
    article_color = shader.mix(colorfulness, article * (0.6, 0.5, 0.4), article["Color"] * 0.6)
    color = shader.where(is_stocked, article_color, NO_TINT)

    light_color = shader.mix(randoms.second.remap(0.3, 1), WARM_LIGHT, COOL_LIGHT)
    strength_by_day = 0.04 + randoms.first * 0.1
    added_at_night = shader.night * (randoms.third > DARK_SHOP_SHARE) * 0.6
    light = light_color * (strength_by_day + added_at_night)
    return Surface(PANE, roughness=0.03, specular=0.9, glow=color * light * brightness)


def curtain_wall(shader: Shader) -> Surface:
    return _mirror_glass(shader, shader.uv(), shader.random)


def far_curtain_wall(shader: Shader) -> Surface:
    place, random = shader.tile()
    return _mirror_glass(shader, place, random)


def _mirror_glass(shader: Shader, place: Socket, random: Socket) -> Surface:
    """Coated glass that mirrors the sky, each pane set a little askew. Below and left of the opening is metal."""
    across, up, _ = place.xyz()
    randoms = _window_randoms(shader, random)
    is_glass = (across > 0) & (up > 0)
    tone = shader.where(is_glass, 0.85 + randoms.first * 0.3, 0.62)
    tilt = (shader.vector(randoms.first, randoms.second, randoms.third) - (0.5, 0.5, 0.5)) * 0.022

    # Offices are lit by the storey as much as by the room. The colour tells one building's storeys from another's.
    storey = (shader.position.z / OFFICE_STOREY_HEIGHT).floor()
    storey_random = shader.white_noise(shader.vector(storey, shader.color.x))
    office_random = random * 0.55 + storey_random * 0.45
    is_lit = (office_random < shader.night * OFFICE_LIT_LIMIT) & is_glass
    light_color = shader.mix(randoms.second.remap(0, 0.5), WARM_LIGHT, COOL_LIGHT)
    brighter_at_ceiling = up.remap(0, 1, to=(0.5, 1.2))
    light_strength = is_lit * (0.25 + randoms.third * 0.7) * brighter_at_ceiling
    return Surface(
        shader.color * tone,
        roughness=shader.where(is_glass, 0.05, 0.35),
        metallic=0.9,
        glow=light_color * light_strength,
        normal=shader.math("NORMALIZE", shader.geometry["Normal"] + tilt),
    )

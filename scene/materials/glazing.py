"""Glass. It is opaque: the room behind is drawn on it, from the direction of view. Each opening is 0 to 1 in UV.

A `far_` material is that of a stand-in, and draws a whole panel of tiles on one quad.
"""

from typing import NamedTuple

from ...core.base.palette import LIT_SHARE
from ..nodes import Socket, rgb
from .families import Family, GroupInput, Inputs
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

INPUTS = {
    "Stand-in": GroupInput("Share", 0, "1 draws a whole panel of tiles on each face, and 0 a single pane"),
    "Shop": GroupInput("Share", 0, "1 stocks the room with goods, and 0 furnishes it and hangs curtains"),
    "Mirror": GroupInput("Share", 0, "1 draws the coated glass of a curtain wall, and 0 clear glass"),
    "Room Size": GroupInput("Vector", (2.6, 2.9, 3.8), "The width, height and depth of the room, in metres"),
    "Roughness": GroupInput("Share", 0.04, "Of the glass"),
    "Specular": GroupInput("Share", 1, "How strongly the glass reflects"),
}


class _WindowRandoms(NamedTuple):
    """Independent random numbers from 0 to 1 for each window. The last three each serve several purposes."""

    lighting: Socket  # the lower it is, the earlier in the evening the room is lit
    first: Socket
    second: Socket
    third: Socket


class _Look(NamedTuple):
    """What one kind of glazing shows."""

    color: Socket
    glow: Socket


def _window_randoms(shader: Shader, random: Socket) -> _WindowRandoms:
    """Four numbers from the window's one."""
    first, second, third = shader.white_noise(shader.vector(random, 0.5))["Color"].xyz()
    return _WindowRandoms(random, first, second, third)


def _room(shader: Shader, size: Socket) -> tuple[Socket, Socket]:
    """Follow the line of sight into a box behind the pane: how bright it is where it lands, and that place.

    The box has a `size` in metres, and reaches a little past the opening on every side. Places in it run from 0 to 1:
    x along the wall, y upward, and z inward.
    """
    to_camera = shader.geometry["Incoming"]
    rightward = shader.math("DOT_PRODUCT", to_camera, shader.along_wall)
    upward = shader.math("DOT_PRODUCT", to_camera, UP)
    outward = shader.math("DOT_PRODUCT", to_camera, shader.geometry["True Normal"])
    sight = shader.vector(rightward, upward, outward) * (-1, -1, 1) / size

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


def _curtained_pane(shader: Shader, room_brightness: Socket, place: Socket, randoms: _WindowRandoms) -> _Look:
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
    return _Look(shader.mix(cloth_visibility, PANE, cloth_color), glow)


def _furniture_tone(shader: Shader, hit: Socket, randoms: _WindowRandoms) -> Socket:
    """Dark furniture, of a random height in each cell of a grid on the room's floor."""
    cell = shader.vector((hit.x * 3).floor(), (hit.z * 2.9).floor(), randoms.lighting)
    is_furniture = hit.y < shader.white_noise(cell) * 0.7
    return 1 - is_furniture * 0.6


def _surround(shader: Shader, place: Socket, random: Socket) -> tuple[Socket, Socket]:
    """Where a stand-in's tile is not glass, and its colour there: wall, any shutters, and a frame."""
    aside, above_or_below, _ = abs(place - (0.5, 0.5, 0)).xyz()
    from_middle = aside.max(above_or_below)
    is_glass = from_middle < 0.46
    is_opening = from_middle < 0.5

    # kits/common/openings.py packs these four numbers into two UV maps.
    red, green, _ = shader.uv("Shutter").xyz()
    blue, shutter_width, _ = shader.uv("Leaf").xyz()
    is_shutter = (aside < 0.5 + shutter_width) & (above_or_below < 0.5)
    wall_color = shader.color * (0.9 + random * 0.08)
    outer_color = shader.where(is_shutter, shader.vector(red, green, blue), wall_color)
    return ~is_glass, shader.where(is_opening, FRAME, outer_color)


def _shop_glow(shader: Shader, hit: Socket, randoms: _WindowRandoms) -> Socket:
    """The light of a room with shelves of goods round its walls."""
    # The room is cut into cells, each of which may hold an article. Every third row of them is left bare.
    rows = 17
    cell = (hit * (26, rows, 19)).floor()
    article = shader.white_noise(cell + shader.vector(randoms.lighting, 0.0))
    is_shelf_row = (hit.y * rows / 3).fraction() < 0.67
    is_stocked = hit.y.between(0.02, 0.66) & (article > 0.3) & is_shelf_row
    colorfulness = 0.16
    article_color = shader.mix(colorfulness, article * (0.6, 0.5, 0.4), article["Color"] * 0.6)
    color = shader.where(is_stocked, article_color, NO_TINT)

    light_color = shader.mix(randoms.second.remap(0.3, 1), WARM_LIGHT, COOL_LIGHT)
    strength_by_day = 0.04 + randoms.first * 0.1
    added_at_night = shader.night * (randoms.third > DARK_SHOP_SHARE) * 0.6
    light = light_color * (strength_by_day + added_at_night)
    return color * light


def _mirror_glass(shader: Shader, is_glass: Socket, up: Socket, randoms: _WindowRandoms) -> _Look:
    """Coated glass that mirrors the sky, in a metal frame. `up` runs from 0 to 1 up the opening."""
    tone = shader.where(is_glass, 0.85 + randoms.first * 0.3, 0.62)

    # Offices are lit by the storey as much as by the room. The colour tells one building's storeys from another's.
    storey = (shader.position.z / OFFICE_STOREY_HEIGHT).floor()
    storey_random = shader.white_noise(shader.vector(storey, shader.color.x))
    office_random = randoms.lighting * 0.55 + storey_random * 0.45
    is_lit = (office_random < shader.night * OFFICE_LIT_LIMIT) & is_glass
    light_color = shader.mix(randoms.second.remap(0, 0.5), WARM_LIGHT, COOL_LIGHT)
    brighter_at_ceiling = up.remap(0, 1, to=(0.5, 1.2))
    light_strength = is_lit * (0.25 + randoms.third * 0.7) * brighter_at_ceiling
    return _Look(shader.color * tone, light_color * light_strength)


def _clear_glass(shader: Shader, inputs: Inputs, place: Socket, randoms: _WindowRandoms) -> _Look:
    """A home or a shop, seen through the pane. A stand-in's room is too small to see, and is evenly bright."""
    brightness, hit = _room(shader, inputs["Room Size"])
    furnished = brightness * _furniture_tone(shader, hit, randoms)
    home = _curtained_pane(shader, shader.switch(inputs["Stand-in"], furnished, 0.6), place, randoms)
    shop_glow = _shop_glow(shader, hit, randoms) * brightness
    is_shop = inputs["Shop"]
    return _Look(shader.switch(is_shop, home.color, PANE), shader.switch(is_shop, home.glow, shop_glow))


def _draw(shader: Shader, inputs: Inputs) -> Surface:
    is_mirror = inputs["Mirror"]
    place, random = shader.tile(inputs["Stand-in"])
    randoms = _window_randoms(shader, random)

    clear = _clear_glass(shader, inputs, place, randoms)
    is_outside_pane, surround_color = _surround(shader, place, random)
    is_wall = is_outside_pane & (inputs["Stand-in"] & ~is_mirror)
    clear_color = shader.switch(is_wall, clear.color, surround_color)

    # Below and left of a curtain wall's opening is metal, and each of its panes is set a little askew.
    across, up, _ = place.xyz()
    is_coated = (across > 0) & (up > 0)
    mirror = _mirror_glass(shader, is_coated, up, randoms)
    is_metal = ~is_coated & is_mirror
    tilt = (shader.vector(randoms.first, randoms.second, randoms.third) - (0.5, 0.5, 0.5)) * (is_mirror * 0.022)
    return Surface(
        shader.switch(is_mirror, clear_color, mirror.color),
        roughness=shader.where(is_wall, 0.85, shader.where(is_metal, 0.35, inputs["Roughness"])),
        specular=shader.where(is_wall, 0.2, inputs["Specular"]),
        metallic=is_mirror * 0.9,
        glow=shader.switch(is_mirror, clear.glow * ~is_wall, mirror.glow),
        normal=shader.math("NORMALIZE", shader.geometry["Normal"] + tilt),
    )


GLAZING = Family("glazing shader", INPUTS, _draw)
_MIRROR = {"Mirror": 1, "Roughness": 0.05, "Specular": 0.5}
window = GLAZING.recipe({})
far_window = GLAZING.recipe({"Stand-in": 1, "Roughness": 0.06, "Specular": 0.9})
shop_window = GLAZING.recipe({"Shop": 1, "Room Size": (5.0, 4.2, 4.0), "Roughness": 0.03, "Specular": 0.9})
curtain_wall = GLAZING.recipe(_MIRROR)
far_curtain_wall = GLAZING.recipe(_MIRROR | {"Stand-in": 1})

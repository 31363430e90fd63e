"""The family of most materials: the face's colour, with units and their joints, stains, a grain and a glow.

Each of those is off unless a recipe asks for it. A `tone` is a number near 1 that the colour is multiplied by.
"""

from ..nodes import Socket
from .families import Family, GroupInput, Inputs, Value
from .shader import NO_TINT, Shader, Surface

WALL_STAIN_SIZE = 2.2  # metres
RAIN_STREAKS = (1, 0.22, 1)  # scales the place on a wall, so that stains are drawn out downward
STAIN_DETAIL = 3
IRREGULAR_FADE = (60, 220)  # metres from the camera, between which irregular stones fade, or they would shimmer
IRREGULAR_JOINT_SHARE = 0.217  # of the area, which they fade to

INPUTS = {
    "Color if White": GroupInput("Color", NO_TINT, "The colour of a face that its rule left white"),
    "From Above": GroupInput("Share", 0, "0 lays the patterns out along and up each face, and 1 as seen from above"),
    "Unit Size": GroupInput("Vector", (1, 1, 0), "A brick's or slab's length, height and joint, in metres"),
    "Stagger": GroupInput("Share", 0.5, "The share of a unit by which each row is shifted"),
    "Upright": GroupInput("Share", 0, "1 turns the rows upright, as of boards"),
    "Irregularity": GroupInput("Share", 0, "Above 0, the units are irregular stones and not in rows"),
    "Darkest Unit": GroupInput("Float", 1, "Multiplies the colour of the darkest unit"),
    "Lightest Unit": GroupInput("Float", 1, "Multiplies the colour of the lightest unit"),
    "Joint Color": GroupInput("Color", (0, 0, 0), "The colour between the units"),
    "Joint Strength": GroupInput("Share", 0, "How much of that colour shows"),
    "Stain Size": GroupInput("Float", WALL_STAIN_SIZE, "Metres across a stain"),
    "Darkest Stain": GroupInput("Color", NO_TINT, "Multiplies the colour where it is most stained"),
    "Lightest Stain": GroupInput("Color", NO_TINT, "Multiplies the colour where it is least stained"),
    "Grain Size": GroupInput("Vector", (1, 1, 1), "Metres across a speck of the grain, on each axis"),
    "Grain Detail": GroupInput("Float", 0, "How many finer grains lie on top of it"),
    "Darkest Grain": GroupInput("Float", 1, "Multiplies the colour of the darkest speck"),
    "Lightest Grain": GroupInput("Float", 1, "Multiplies the colour of the lightest speck"),
    "Glow": GroupInput("Float", 0, "The strength with which the face's colour shines at all hours"),
    "Night Glow": GroupInput("Float", 0, "What is added to that at night"),
}


def _draw(shader: Shader, inputs: Inputs) -> Surface:
    from_above = inputs["From Above"]
    place = shader.switch(from_above, shader.on_wall, shader.position)
    random, joint = _units(shader, inputs, place)
    unit_tone = shader.spread(random, inputs["Darkest Unit"], inputs["Lightest Unit"])
    stain_tone = shader.spread(_stains(shader, inputs), inputs["Darkest Stain"], inputs["Lightest Stain"])
    grain = shader.noise(place / inputs["Grain Size"], size=1.0, detail=inputs["Grain Detail"], dimensions="3D")
    grain_tone = shader.spread(grain.remap(0.3, 0.7), inputs["Darkest Grain"], inputs["Lightest Grain"])

    face_color = shader.color * shader.spread(shader.is_white, NO_TINT, inputs["Color if White"])
    unit_color = face_color * stain_tone * (unit_tone * grain_tone)
    color = shader.switch(joint * inputs["Joint Strength"], unit_color, inputs["Joint Color"])
    return Surface(color, glow=shader.color * (inputs["Glow"] + shader.night * inputs["Night Glow"]))


def _stains(shader: Shader, inputs: Inputs) -> Socket:
    """Broad blotches, from 0 to 1. On a wall they are softer, and drawn out downward as rain leaves them."""
    from_above = inputs["From Above"]
    place = shader.switch(from_above, shader.on_wall * RAIN_STREAKS, shader.position)
    softness = shader.spread(from_above, 0.25, 0.2)
    return shader.noise(place, size=inputs["Stain Size"], detail=STAIN_DETAIL).remap(0.5 - softness, 0.5 + softness)


def _units(shader: Shader, inputs: Inputs, place: Socket) -> tuple[Socket, Socket]:
    """A random number from 0 to 1 for each brick, board or stone, and 1 in the joints between them."""
    along, up, _ = place.xyz()
    place = shader.switch(inputs["Upright"], place, shader.vector(up, along))
    sizes = inputs["Unit Size"].xyz()
    row_random, row_joint = shader.courses(place, sizes, inputs["Stagger"])
    stone_random, stone_joint = _irregular_stones(shader, place, sizes, inputs["Irregularity"])
    is_irregular = inputs["Irregularity"] > 0
    return shader.switch(is_irregular, row_random, stone_random), shader.switch(is_irregular, row_joint, stone_joint)


def _irregular_stones(
    shader: Shader, place: Socket, sizes: tuple[Socket, Socket, Socket], irregularity: Socket
) -> tuple[Socket, Socket]:
    """As `Shader.courses`, but each stone is a Voronoi cell, and its joint deepens towards its rim."""
    length, height, joint_width = sizes
    inputs = {"Vector": place / shader.vector(length, height, 1.0), "Scale": 1.0, "Randomness": irregularity}
    cells = shader.node("ShaderNodeTexVoronoi", inputs, voronoi_dimensions="2D", feature="F1")
    to_rim = shader.node("ShaderNodeTexVoronoi", inputs, voronoi_dimensions="2D", feature="DISTANCE_TO_EDGE")
    joint = (to_rim * height / joint_width).remap(0.4, 1.6, to=(1, 0))
    fade = shader.distance.remap(*IRREGULAR_FADE)
    return shader.mix(fade, cells["Color"].x, 0.5), shader.mix(fade, joint, IRREGULAR_JOINT_SHARE)


FACING = Family("facing shader", INPUTS, _draw)

# Parts of a recipe's values.


def units(size: Value, tones: tuple[float, float], joint: float) -> dict[str, Value]:
    """Units of a size as in `palette.COURSES`, with tones from the first to the second. `joint` is its strength."""
    darkest, lightest = tones
    return {"Unit Size": size, "Darkest Unit": darkest, "Lightest Unit": lightest, "Joint Strength": joint}


def weathered(amount: float) -> dict[str, Value]:
    """The stains of a wall, which darken it by up to `amount`."""
    return {"Darkest Stain": 1 - amount, "Lightest Stain": 1 + amount / 2}


def stained_from_above(size: float, tones: tuple[Value, Value]) -> dict[str, Value]:
    """The stains of a level surface, about `size` metres across."""
    darkest, lightest = tones
    return {"From Above": 1, "Stain Size": size, "Darkest Stain": darkest, "Lightest Stain": lightest}


def grained(size: Value, detail: float, tones: tuple[float, float]) -> dict[str, Value]:
    """Specks of a size in metres, which may differ by axis."""
    darkest, lightest = tones
    return {"Grain Size": size, "Grain Detail": detail, "Darkest Grain": darkest, "Lightest Grain": lightest}


def dimmed(tone: float) -> dict[str, Value]:
    """One tone all over."""
    return {"Darkest Unit": tone, "Lightest Unit": tone}

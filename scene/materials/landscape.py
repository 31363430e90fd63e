"""The land and the water. They paint by the point values of core/terrain/meshes.py, and by noise, which never tiles."""

from typing import NamedTuple

from ...core.base import palette
from ...core.ground.countryside import BEND, BEND_LENGTHS, CROPS, FIELD_LENGTH, GOLDEN, STRIP, TURN
from ..nodes import Input, Socket, rgb
from ..paint import PAINT
from .nature import grassy
from .shader import Shader, Surface


class _Layers(NamedTuple):
    """How much of each lies on top of the grass, from 0 to 1."""

    dirt: Socket
    rock: Socket
    sand: Socket


def _value(shader: Shader, name: str) -> Socket:
    return shader.attribute(name)[2]


def _fields(shader: Shader) -> Socket:
    """Crops with verges between them, as core/countryside.py lays them out."""
    east, north, _ = shader.position.xyz()
    x = east * TURN[0] + north * TURN[1]
    y = north * TURN[0] - east * TURN[1]
    across = y + shader.math("SINE", x / BEND_LENGTHS[0]) * BEND
    along = x + shader.math("SINE", across / BEND_LENGTHS[1]) * BEND
    strip = (across / STRIP).floor()
    lengthwise = along / (((strip * GOLDEN).fraction() + 0.6) * FIELD_LENGTH)
    field = lengthwise.floor()
    # The half keeps each remainder away from the step where rounding could tip it.
    number = shader.math("FLOORED_MODULO", strip * 31 + field * (strip * 7 + field * 3 + 17) + 0.5, 101)
    crop = shader.node("ShaderNodeValToRGB", {0: shader.math("FLOORED_MODULO", number, CROPS) / CROPS})
    ramp = crop.output.node.color_ramp
    ramp.interpolation = "CONSTANT"
    ramp.elements.remove(ramp.elements[1])
    for index, color in enumerate(palette.CROP_COLORS):
        element = ramp.elements.new(index / CROPS) if index else ramp.elements[0]
        element.color = (*rgb(color), 1)
    furrows = shader.math("SINE", across * 1.4) * shader.distance.remap(150, 900, 0.09, 0)
    tone = shader.scatter(shader.vector(strip, field)).remap(0, 1, 0.85, 1.15) + furrows
    verge = (abs((across / STRIP).fraction() - 0.5) > 0.482).max(abs(lengthwise.fraction() - 0.5) > 0.49)
    return shader.mix(verge * 0.7, crop * tone, rgb(palette.HEDGEROW))


def _layers(shader: Shader, ragged: Socket) -> tuple[_Layers, Socket]:
    """By slope, height and erosion, and then by the artist's paint; and how much is painted."""
    steepness = 1 - shader.position["Normal"].xyz()[2]
    alpine = _value(shader, "alpine")
    loose = _value(shader, "debris") * 0.55 + _value(shader, "sediment") * _value(shader, "flow") * 0.5
    automatic = _Layers(
        dirt=(loose + steepness * 1.1 + alpine * 0.7 + ragged).remap(0.5, 0.85),
        rock=(_value(shader, "bedrock") * 0.6 + steepness * 1.2 + alpine * 0.4 + ragged).remap(0.6, 0.78),
        sand=(_value(shader, "sand") + ragged * 0.6).remap(0.35, 0.6),
    )
    red, green, blue = shader.attribute(PAINT).xyz()
    sand = red.min(green)
    painted = red.max(green).max(blue)
    wanted = ((amount + ragged * painted * 0.5).remap(0.3, 0.6) for amount in (red - sand, blue, sand))
    share = painted.remap(0.1, 0.6)
    return _Layers(*(shader.mix(share, *pair) for pair in zip(automatic, wanted, strict=True))), share


def _grass(shader: Shader, broad: Socket, painted: Socket) -> Socket:
    """Lush where water gathers and dry on high ground, under the fields and woods."""
    color: Input = shader.mix(
        (broad + _value(shader, "alpine") * 0.8).remap(0.45, 0.8), rgb(palette.MEADOW), rgb(palette.HEATH)
    )
    color = shader.mix(
        (_value(shader, "flow") * 0.7).max(_value(shader, "sediment") * 0.4), color, rgb(palette.LUSH)
    ) * grassy(shader)
    farmed = _value(shader, "farm").remap(0.4, 0.6) * (1 - painted)
    return shader.mix(farmed, color, _fields(shader) * broad.remap(0.2, 0.8, 0.85, 1.15))


def land(shader: Shader) -> Surface:
    broad = shader.noise(shader.position, 320.0, detail=2)
    fine = shader.noise(shader.position, 19.0, detail=4)
    layers, painted = _layers(shader, (fine - 0.5) * 0.9 + (broad - 0.5) * 0.3)
    # In three dimensions and flattened, so that a cliff shows strata and not streaks.
    crags = shader.noise(shader.position * (1, 1, 2.4), 38.0, detail=6, dimensions="3D", gain=0.72)
    dirt = shader.mix(_value(shader, "debris").remap(0.3, 1), rgb(palette.DIRT), rgb(palette.SCREE)) * crags.remap(
        0.25, 0.75, 0.7, 1.25
    )

    color = shader.mix(layers.dirt, _grass(shader, broad, painted), dirt)
    crowns = shader.node("ShaderNodeTexVoronoi", {"Vector": shader.position, "Scale": 0.085}, voronoi_dimensions="2D")
    wooded = (_value(shader, "woods") + fine - 0.5).remap(0.42, 0.58) * (1 - painted)
    color = shader.mix(wooded, color, crowns.remap(0.75, 0.1, 0.3, 1.7) * rgb(palette.FOREST))
    color = shader.mix(
        layers.rock, color, shader.mix(crags.remap(0.38, 0.62), rgb(palette.ROCK_DARK), rgb(palette.ROCK_LIGHT))
    )
    color = shader.mix(layers.sand, color, fine.remap(0, 1, 0.8, 1.15) * rgb(palette.SAND))
    level = shader.position["Normal"].xyz()[2]
    snow = (_value(shader, "alpine") + level * 0.5 + crags * 0.5).remap(1.45, 1.52) * (1 - painted)

    roughening = (crags["Color"] - (0.5, 0.5, 0.5)) * (layers.rock * 3.2 + layers.dirt * 0.4)
    roughening += (fine["Color"] - (0.5, 0.5, 0.5)) * (wooded * 1.6 + 0.15)
    normal = shader.math("NORMALIZE", shader.position["Normal"] + roughening)
    return Surface(shader.mix(snow, color, rgb(palette.SNOW)), roughness=0.95, specular=0.1, normal=normal)


def water(shader: Shader) -> Surface:
    """It pales over the shallows, and breaks into foam at the shore."""
    ripples = shader.noise(shader.position * (1, 2.2, 1), 7.0, detail=2)
    gusts = shader.noise(shader.position, 260.0, detail=2)
    tilt = (ripples["Color"] - (0.5, 0.5, 0.5)) * (1, 1, 0) * gusts.remap(0.3, 0.7, 0.1, 0.3)
    depth = _value(shader, "depth")
    color = shader.mix(shader.math("POWER", depth.remap(0.5, 7), 0.5), rgb(palette.SHALLOW), rgb(palette.DEEP))
    foam = (depth + (ripples - 0.5) * 1.6).remap(0.5, 0.15, 0, 0.55)
    normal = shader.math("NORMALIZE", tilt + (0, 0, 1))
    return Surface(
        shader.mix(foam, color, rgb(palette.FOAM)), roughness=foam * 0.5 + 0.14, specular=0.35, normal=normal
    )

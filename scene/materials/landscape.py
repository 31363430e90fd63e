"""The land and the water. They paint by the point values of core/terrain/meshes.py, and by noise, which never tiles."""

from typing import NamedTuple

from ...core.base import palette
from ...core.ground.countryside import BEND, BEND_LENGTHS, CROPS, FIELD_LENGTH, GOLDEN, STRIP, TURN
from ..nodes import Socket, rgb
from ..paint import PAINT
from .nature import grass_tone
from .shader import UP, Shader, Surface

MID_GREY = (0.5, 0.5, 0.5)  # the average colour of noise


class _Layers(NamedTuple):
    """How much of each lies on top of the grass, from 0 to 1."""

    dirt: Socket
    rock: Socket
    sand: Socket


def _field_color(shader: Shader) -> Socket:
    """Crops with verges between them, as core/ground/countryside.py lays them out."""
    east, north, _ = shader.position.xyz()
    cosine, sine = TURN
    x = east * cosine + north * sine
    y = north * cosine - east * sine
    across = y + shader.math("SINE", x / BEND_LENGTHS[0]) * BEND
    along = x + shader.math("SINE", across / BEND_LENGTHS[1]) * BEND

    in_strips = across / STRIP
    strip = in_strips.floor()
    field_length = ((strip * GOLDEN).fraction() + 0.6) * FIELD_LENGTH
    in_fields = along / field_length
    field = in_fields.floor()

    crop_color = _crop_color(shader, strip, field)
    furrows = shader.math("SINE", across * 1.4) * shader.distance.remap(150, 900, to=(0.09, 0))
    tone = shader.white_noise(shader.vector(strip, field)).remap(0, 1, to=(0.85, 1.15)) + furrows
    is_verge = (abs(in_strips.fraction() - 0.5) > 0.482) | (abs(in_fields.fraction() - 0.5) > 0.49)
    return shader.mix(is_verge * 0.7, crop_color * tone, rgb(palette.HEDGEROW))


def _crop_color(shader: Shader, strip: Socket, field: Socket) -> Socket:
    """The colour of the crop that core/ground/countryside.py picks for a field, by the same hash of its two numbers."""
    # The half keeps each remainder away from the step where rounding could tip it.
    hashed = shader.math("FLOORED_MODULO", strip * 31 + field * (strip * 7 + field * 3 + 17) + 0.5, 101)
    crop = shader.math("FLOORED_MODULO", hashed, CROPS)

    # A colour ramp with a step for each crop serves as a table. A new one has two stops, and must keep one.
    color = shader.node("ShaderNodeValToRGB", {0: crop / CROPS})
    ramp = color.output.node.color_ramp
    ramp.interpolation = "CONSTANT"
    ramp.elements.remove(ramp.elements[1])
    for number, crop_color in enumerate(palette.CROP_COLORS):
        stop = ramp.elements.new(number / CROPS) if number else ramp.elements[0]
        stop.color = (*rgb(crop_color), 1)
    return color


def _automatic_layers(shader: Shader, edge_noise: Socket) -> _Layers:
    """The layers by slope, height and erosion. `edge_noise` varies about 0, and frays their borders."""
    steepness = 1 - shader.geometry["Normal"].z
    alpine = shader.number_attribute("alpine")
    debris = shader.number_attribute("debris")
    silt = shader.number_attribute("sediment") * shader.number_attribute("flow")
    dirt = debris * 0.55 + silt * 0.5 + steepness * 1.1 + alpine * 0.7 + edge_noise
    rock = shader.number_attribute("bedrock") * 0.6 + steepness * 1.2 + alpine * 0.4 + edge_noise
    sand = shader.number_attribute("sand") + edge_noise * 0.6
    return _Layers(dirt=dirt.remap(0.5, 0.85), rock=rock.remap(0.6, 0.78), sand=sand.remap(0.35, 0.6))


def _painted_over(shader: Shader, automatic: _Layers, edge_noise: Socket) -> tuple[_Layers, Socket]:
    """The layers with the artist's paint on top, and how far the paint rules, from 0 to 1.

    As in `brushes.BRUSHES`, red is dirt, blue is rock, yellow is sand, and green is grass, which is none of them.
    """
    red, green, blue = shader.attribute(PAINT).xyz()
    yellow = red.min(green)
    strength = red.max(green).max(blue)
    painted = strength.remap(0.1, 0.6)
    fraying = edge_noise * strength * 0.5

    def overridden(layer: Socket, paint: Socket) -> Socket:
        return shader.mix(painted, layer, (paint + fraying).remap(0.3, 0.6))

    layers = _Layers(
        dirt=overridden(automatic.dirt, red - yellow),
        rock=overridden(automatic.rock, blue),
        sand=overridden(automatic.sand, yellow),
    )
    return layers, painted


def _grass_color(shader: Shader, broad_noise: Socket, unpainted: Socket) -> Socket:
    """Grass, lush where water gathers and dry on high ground, and the fields."""
    dryness = (broad_noise + shader.number_attribute("alpine") * 0.8).remap(0.45, 0.8)
    wetness = (shader.number_attribute("flow") * 0.7).max(shader.number_attribute("sediment") * 0.4)
    grass = shader.mix(dryness, rgb(palette.MEADOW), rgb(palette.HEATH))
    grass = shader.mix(wetness, grass, rgb(palette.LUSH)) * grass_tone(shader)

    farmed = shader.number_attribute("farm").remap(0.4, 0.6) * unpainted
    fields = _field_color(shader) * broad_noise.remap(0.2, 0.8, to=(0.85, 1.15))
    return shader.mix(farmed, grass, fields)


def _forest_color(shader: Shader) -> Socket:
    """Treetops from above: each Voronoi cell is a crown, lightest in its middle."""
    crowns_per_metre = 0.085
    inputs = {"Vector": shader.position, "Scale": crowns_per_metre}
    from_trunk = shader.node("ShaderNodeTexVoronoi", inputs, voronoi_dimensions="2D")
    return from_trunk.remap(0.75, 0.1, to=(0.3, 1.7)) * rgb(palette.FOREST)


def land(shader: Shader) -> Surface:
    """Grass and fields, and over them in turn dirt, woods, rock, sand and snow."""
    broad_noise = shader.noise(shader.position, size=320.0, detail=2)
    fine_noise = shader.noise(shader.position, size=19.0, detail=4)
    edge_noise = (fine_noise - 0.5) * 0.9 + (broad_noise - 0.5) * 0.3
    # In three dimensions and flattened, so that a cliff shows strata and not streaks.
    crags = shader.noise(shader.position * (1, 1, 2.4), size=38.0, detail=6, dimensions="3D", gain=0.72)

    layers, painted = _painted_over(shader, _automatic_layers(shader, edge_noise), edge_noise)
    unpainted = 1 - painted
    wooded = (shader.number_attribute("woods") + fine_noise - 0.5).remap(0.42, 0.58) * unpainted
    flatness = shader.geometry["Normal"].z
    snowy = (shader.number_attribute("alpine") + flatness * 0.5 + crags * 0.5).remap(1.45, 1.52) * unpainted

    stoniness = shader.number_attribute("debris").remap(0.3, 1)
    dirt_color = shader.mix(stoniness, rgb(palette.DIRT), rgb(palette.SCREE)) * crags.remap(0.25, 0.75, to=(0.7, 1.25))
    rock_color = shader.mix(crags.remap(0.38, 0.62), rgb(palette.ROCK_DARK), rgb(palette.ROCK_LIGHT))
    sand_color = fine_noise.remap(0, 1, to=(0.8, 1.15)) * rgb(palette.SAND)

    color = _grass_color(shader, broad_noise, unpainted)
    color = shader.mix(layers.dirt, color, dirt_color)
    color = shader.mix(wooded, color, _forest_color(shader))
    color = shader.mix(layers.rock, color, rock_color)
    color = shader.mix(layers.sand, color, sand_color)
    color = shader.mix(snowy, color, rgb(palette.SNOW))

    # The colour of a noise is a random vector, which tilts the normal.
    tilt = (crags["Color"] - MID_GREY) * (layers.rock * 3.2 + layers.dirt * 0.4)
    tilt += (fine_noise["Color"] - MID_GREY) * (wooded * 1.6 + 0.15)
    normal = shader.math("NORMALIZE", shader.geometry["Normal"] + tilt)
    return Surface(color, roughness=0.95, specular=0.1, normal=normal)


def water(shader: Shader) -> Surface:
    """Water pales over the shallows, and breaks into foam at the shore."""
    ripples = shader.noise(shader.position * (1, 2.2, 1), size=7.0, detail=2)
    gusts = shader.noise(shader.position, size=260.0, detail=2)
    tilt = (ripples["Color"] - MID_GREY) * (1, 1, 0) * gusts.remap(0.3, 0.7, to=(0.1, 0.3))
    normal = shader.math("NORMALIZE", tilt + UP)

    depth = shader.number_attribute("depth")
    darkness = shader.math("POWER", depth.remap(0.5, 7), 0.5)
    foam = (depth + (ripples - 0.5) * 1.6).remap(0.5, 0.15, to=(0, 0.55))
    color = shader.mix(darkness, rgb(palette.SHALLOW_WATER), rgb(palette.DEEP_WATER))
    color = shader.mix(foam, color, rgb(palette.FOAM))
    return Surface(color, roughness=foam * 0.5 + 0.14, specular=0.35, normal=normal)

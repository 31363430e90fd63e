"""Land, plants and water."""

from ..nodes import Socket, rgb
from .shader import Shader, Surface

CROPS = (0x66783A, 0x56703A, 0x8C8A4C, 0x4E6630, 0xA0945E, 0x70823E, 0x7A6C4C, 0x5E7838)
MEADOW, HEDGEROW, FOREST = rgb(0x607838), rgb(0x2C4222), rgb(0x2F4624)
ROCK, SAND = rgb(0x77716A), rgb(0x9C9178)
FIELD_SIZE = 210.0


def _grassy(shader: Shader) -> Socket:
    """A multiplier for green: lusher and drier patches, and close by the grain of the blades."""
    patches = shader.mix(
        shader.noise(shader.position, 11.0, detail=3).remap(0.3, 0.7), (0.72, 0.84, 0.75), (1.25, 1.1, 1.0)
    )
    return patches * shader.noise(shader.position, 0.09, detail=0).remap(0.2, 0.8, 0.8, 1.2)


def _fields(shader: Shader) -> Socket:
    """Strips of farmland, cut into fields of uneven length, with hedges between."""
    bent = shader.position + (shader.noise(shader.position, 1500.0, detail=0)["Color"] - (0.5, 0.5, 0.5)) * 620
    x, y, _ = bent.xyz()
    row = (y * 0.91 - x * 0.42) / (FIELD_SIZE * 0.6)
    stretch = 0.6 + shader.scatter(shader.vector(row.floor(), 3.0))
    column = (x * 0.91 + y * 0.42) / FIELD_SIZE * stretch + stretch * 17
    field = shader.scatter(shader.vector(row.floor(), column.floor()))
    crop = shader.node("ShaderNodeValToRGB", {0: field})
    ramp = crop.output.node.color_ramp
    ramp.interpolation = "CONSTANT"
    ramp.elements.remove(ramp.elements[1])
    for index, color in enumerate(CROPS):
        element = ramp.elements.new(index / len(CROPS)) if index else ramp.elements[0]
        element.color = (*rgb(color), 1)
    hedge = (row.fraction() < 0.05).max(column.fraction() < 0.03)
    return shader.mix(hedge * 0.75, crop, HEDGEROW)


def land(shader: Shader) -> Surface:
    woods, town, shore = (shader.attribute(name)[2] for name in ("woods", "town", "shore"))
    level = shader.position["Normal"].xyz()[2]
    unfarmed = town.max(level.remap(0.985, 0.96))
    color = shader.mix(unfarmed, _fields(shader), MEADOW) * shader.mix(unfarmed.max(0.45), (1, 1, 1), _grassy(shader))
    canopy = shader.noise(shader.position, 22.0, detail=2)
    color = shader.mix((woods + canopy - 0.5).remap(0.4, 0.6), color, canopy.remap(0.3, 0.7, 0.55, 1.35) * FOREST)
    color = shader.mix((level + canopy * 0.1).remap(0.86, 0.78), color, canopy.remap(0, 1, 0.6, 1.4) * ROCK)
    return Surface(shader.mix(shore, color, SAND), roughness=0.95, specular=0.1)


def lawn(shader: Shader) -> Surface:
    return Surface(shader.color * _grassy(shader), roughness=0.95, specular=0.1)


def hedge(shader: Shader) -> Surface:
    foliage = shader.noise(shader.position, 0.14, detail=1, dimensions="3D")
    return Surface(shader.color * foliage.remap(0.3, 0.7, 0.35, 1.7), specular=0.15)


def leaves(shader: Shader) -> Surface:
    """A card cut into a spray of leaves that thins towards its rim."""
    uv = shader.uv()
    cells = shader.node("ShaderNodeTexVoronoi", {"Vector": uv * (8, 6, 0), "Scale": 1.0}, voronoi_dimensions="2D")
    from_middle = shader.math("DISTANCE", cells["Position"] / (8, 6, 1), (0.5, 0.5, 0))
    tone = cells["Color"].xyz()[0].remap(0, 1, 0.75, 1.45)
    return Surface(shader.color * tone, roughness=0.6, specular=0.2, coverage=(cells < 0.42) * (from_middle < 0.44))


def far_leaves(shader: Shader) -> Surface:
    return Surface(shader.color, roughness=0.9, specular=0.05)


def water(shader: Shader) -> Surface:
    ripples = shader.noise(shader.position * (1, 2.2, 1), 7.0, detail=2)["Color"] - (0.5, 0.5, 0.5)
    gusts = shader.noise(shader.position, 260.0, detail=2)
    normal = shader.math("NORMALIZE", ripples * (1, 1, 0) * gusts.remap(0.3, 0.7, 0.12, 0.34) + (0, 0, 1))
    return Surface(rgb(0x1C3A44), roughness=0.14, specular=0.35, normal=normal)

"""The sun, the sky and the air at each time of day."""

import math
from dataclasses import dataclass

import bpy

from . import compat
from .materials.shader import HAZE_COLOR, HAZE_DENSITY, NIGHT
from .nodes import Graph
from .ownership import Workshop

Color = tuple[float, float, float]
THICKEST_HAZE = 1 / 4200  # per metre
FILL = 1.15
SKY = "sky"


@dataclass(frozen=True)
class Hour:
    sun_height: float  # degrees
    sun_color: Color
    sun_strength: float
    zenith: Color
    horizon: Color
    clouds: Color
    night: float  # how far the lights are on


HOURS = {
    "day": Hour(25, (1.0, 0.87, 0.7), 5.2, (0.09, 0.22, 0.56), (0.5, 0.63, 0.8), (0.95, 0.93, 0.9), 0.0),
    "dusk": Hour(6, (1.0, 0.48, 0.2), 4.0, (0.06, 0.11, 0.3), (0.52, 0.36, 0.32), (0.8, 0.42, 0.3), 0.6),
    "night": Hour(38, (0.6, 0.72, 1.0), 0.12, (0.004, 0.008, 0.024), (0.026, 0.03, 0.052), (0.04, 0.038, 0.048), 1.0),
}


def add_sun(workshop: Workshop, collection: bpy.types.Collection, hour: Hour, azimuth: float) -> None:
    light = workshop.new(bpy.data.lights, "Sun", "SUN")
    light.color, light.energy, light.angle = hour.sun_color, hour.sun_strength, math.radians(0.8)
    light.shadow_maximum_resolution = 0.02  # each halving costs EEVEE another shadow map
    sun = workshop.object("Sun", light, collection)
    sun.rotation_euler = math.radians(90 - hour.sun_height), 0, azimuth + math.pi / 2


def make_sky(workshop: Workshop, hour: Hour, sun_azimuth: float) -> bpy.types.World:
    """A gradient with clouds. Its horizon has the colour of the haze, so the land fades into it without an edge."""
    world = workshop.new(bpy.data.worlds, "Cityloom Sky", role=SKY)
    world.color = hour.horizon
    graph = Graph(compat.shader_tree(world))
    direction = graph.math("NORMALIZE", graph.node("ShaderNodeTexCoord"))
    up = direction.xyz()[2]
    sky = graph.mix(graph.math("POWER", up.remap(0.01, 0.75), 0.55), hour.horizon, hour.zenith)

    height = math.radians(hour.sun_height)
    sun = (math.cos(sun_azimuth) * math.cos(height), math.sin(sun_azimuth) * math.cos(height), math.sin(height))
    near_sun = graph.math("POWER", graph.math("DOT_PRODUCT", direction, sun).max(0), 6) * up.remap(0, 0.08)
    sky += near_sun * (0.07 * hour.sun_strength) * hour.sun_color

    cloud = graph.noise(direction / (up.max(0) + 0.14), 0.75, detail=5)
    cover = cloud.remap(0.52, 0.7) * up.remap(0.015, 0.14, 0, 0.9)
    sky = graph.mix(cover, sky, cloud.remap(0.62, 0.85, 1, 0.7) * hour.clouds)
    # Below the horizon is the glow of sunlit ground, which EEVEE would otherwise not bounce onto the walls.
    ground = tuple(
        tint * hour.sun_strength * math.sin(height) * 0.085 + air * 0.15
        for tint, air in zip(hour.sun_color, hour.horizon, strict=True)
    )
    sky = graph.mix(up.remap(-0.06, -0.25), sky, ground)
    # What lights the city is brighter and less blue than what the camera sees, for the bounces that EEVEE lacks.
    fill = sky * FILL + graph.math("DOT_PRODUCT", sky, (0.1, 0.25, 0.1)) * hour.sun_color
    sky = graph.mix(graph.node("ShaderNodeLightPath"), fill, sky)
    graph.add("ShaderNodeOutputWorld", {"Surface": graph.node("ShaderNodeBackground", {"Color": sky})})
    graph.arrange()
    return world


def set_air(scene: bpy.types.Scene, hour: Hour, haze: float) -> None:
    scene[NIGHT], scene[HAZE_DENSITY], scene[HAZE_COLOR] = hour.night, haze * THICKEST_HAZE, hour.horizon


def clear_air(scene: bpy.types.Scene) -> None:
    for name in (NIGHT, HAZE_DENSITY, HAZE_COLOR):
        scene.pop(name, None)


def is_untouched(world: bpy.types.World | None) -> bool:
    """Whether there is no world, or only the plain grey one that a new file has."""
    if world is None:
        return True
    nodes = world.node_tree.nodes if world.node_tree else ()
    backgrounds = [node for node in nodes if node.type == "BACKGROUND"]
    if len(nodes) != 2 or len(backgrounds) != 1 or world.library:
        return False
    color, strength = (socket.default_value for socket in backgrounds[0].inputs[:2])
    return bool(strength == 1 and all(abs(channel - 0.0509) < 0.002 for channel in color[:3]))

"""The sun, the sky and the air at each time of day."""

import math

import bpy
import numpy as np

from ..core.base.arrays import smoothstep
from ..core.settings import TIMES
from . import compat
from .materials.shader import HAZE_COLOR, HAZE_DENSITY, NIGHT
from .nodes import NodeGraph, Socket, rgb
from .ownership import TAG, DatablockFactory, find_city, member, members

THICKEST_HAZE = 1 / 5200  # per metre
FILL = 0.95
DAY_FILL = 0.62  # the share of its light that the sky gives by day, when it would wash out the shadows
SKY = "sky"
SUN = "sun"
LAMP = "lamp"
AZIMUTH = "cityloom_day_azimuth"  # of the sun, on its object
SUNRISE = 5.5
SUNSET = 18.5
NOON_HEIGHT = 50.0
MOON_HEIGHT = 38.0
LAMP_WATTS = 1500
# By the sun's height in degrees: its colour times its strength, the zenith, the horizon, the clouds, and how far
# the lights are on. Below the horizon the moon takes its place.
LIGHT = {
    -14: ((0.2, 0.27, 0.42), (0.01, 0.022, 0.07), (0.05, 0.065, 0.13), (0.075, 0.07, 0.095), 1.0),
    -2: ((0, 0, 0), (0.03, 0.06, 0.19), (0.26, 0.2, 0.25), (0.34, 0.19, 0.2), 0.85),
    4.8: ((4.0, 1.9, 0.8), (0.07, 0.125, 0.32), (0.54, 0.39, 0.34), (0.82, 0.45, 0.32), 0.6),
    13: ((6.0, 4.3, 2.65), (0.085, 0.19, 0.48), (0.56, 0.58, 0.66), (0.95, 0.8, 0.68), 0.0),
    28: ((6.4, 5.6, 4.6), (0.06, 0.2, 0.62), (0.44, 0.63, 0.95), (1.35, 1.3, 1.25), 0.0),
    50: ((5.5, 5.2, 4.8), (0.06, 0.21, 0.66), (0.44, 0.65, 0.98), (1.4, 1.4, 1.4), 0.0),
}


def sun_height(hour: float) -> float:
    """In degrees."""
    if SUNRISE <= hour <= SUNSET:
        return NOON_HEIGHT * math.sin(math.pi * (hour - SUNRISE) / (SUNSET - SUNRISE))
    return -12 * min((SUNRISE - hour) % 24, (hour - SUNSET) % 24)


def add_sun(factory: DatablockFactory, collection: bpy.types.Collection, day_azimuth: float) -> None:
    light = factory.new(bpy.data.lights, "Sun", "SUN")
    light.angle = math.radians(0.8)
    light.shadow_maximum_resolution = 0.02  # each halving costs EEVEE another shadow map
    factory.object("Sun", light, collection, role=SUN)[AZIMUTH] = float(day_azimuth)


def make_sky(factory: DatablockFactory) -> bpy.types.World:
    """A gradient with clouds. Its horizon has the colour of the haze, so the land fades into it without an edge."""
    world = factory.new(bpy.data.worlds, "Cityloom Sky", role=SKY)
    graph = NodeGraph(compat.shader_tree(world))

    def given(name: str) -> Socket:
        return graph.node("ShaderNodeCombineXYZ", name=name, label=name)

    direction = graph.math("NORMALIZE", graph.node("ShaderNodeTexCoord"))
    sunlight = given("Sunlight")
    up = direction.xyz()[2]
    sky = graph.mix(graph.math("POWER", up.remap(0.01, 0.75), 0.55), given("Horizon"), given("Zenith"))
    near_sun = graph.math("POWER", graph.math("DOT_PRODUCT", direction, given("Sun")).max(0), 6) * up.remap(0, 0.08)
    sky += sunlight * (near_sun * 0.07)

    cloud = graph.noise(direction / (up.max(0) + 0.14), 0.75, detail=6)
    cover = cloud.remap(0.52, 0.7) * up.remap(0.015, 0.14, 0, 0.9)
    sky = graph.mix(cover, sky, given("Clouds") * cloud.remap(0.62, 0.85, 1, 0.7))
    # Below the horizon is the glow of sunlit ground, which EEVEE would otherwise not bounce onto the walls.
    sky = graph.mix(up.remap(-0.06, -0.25), sky, given("Ground"))
    # What lights the city is less blue than what the camera sees, for the bounces that EEVEE lacks.
    fill = sky * FILL + given("Bounce") * graph.math("DOT_PRODUCT", sky, (0.2, 0.5, 0.2))
    fill *= given("Fill")
    sky = graph.mix(graph.node("ShaderNodeLightPath"), fill, sky)
    graph.add("ShaderNodeOutputWorld", {"Surface": graph.node("ShaderNodeBackground", {"Color": sky})})
    graph.arrange()
    return world


def relight(scene: bpy.types.Scene, hour: float, tint: str, haze: float) -> None:
    """Set the city's own sun, sky, lamps and haze. Whichever of them the artist has deleted stays so."""
    if (city := find_city(scene)) is None:
        return
    height = sun_height(hour)
    table = np.array([[*np.ravel(row[:4]), row[4]] for row in LIGHT.values()])
    *colors, night = (float(np.interp(height, list(LIGHT), column)) for column in table.T)
    sunlight, zenith, horizon, clouds = np.reshape(colors, (4, 3))
    sunlight = sunlight * rgb(int(tint[1:], 16))
    rise = math.radians(max(height, 0.5) if height > -2 else MOON_HEIGHT)
    scene[NIGHT], scene[HAZE_DENSITY], scene[HAZE_COLOR] = night, haze * THICKEST_HAZE, horizon.tolist()

    azimuth = math.radians(15 * (TIMES["day"] - hour) if height > -2 else 0)
    if sun := member(scene, SUN):
        azimuth += sun[AZIMUTH]
        sun.rotation_euler = math.pi / 2 - rise, 0, azimuth + math.pi / 2
        sun.data.color = (sunlight / max(sunlight.max(), 1e-6)).tolist()
        sun.data.energy = sunlight.max()
    if (sky := member(scene, SKY)) and sky.node_tree:
        sky.color = horizon.tolist()
        towards = math.cos(azimuth) * math.cos(rise), math.sin(azimuth) * math.cos(rise), math.sin(rise)
        values = {"Sun": towards, "Sunlight": sunlight, "Zenith": zenith, "Horizon": horizon, "Clouds": clouds}
        values |= {"Ground": sunlight * math.sin(rise) * 0.085 + horizon * 0.15}
        values |= {"Bounce": np.array([1, 0.8, 0.55]) * (0.3 + 0.7 * smoothstep(-2, 10, np.array(height)))}
        values |= {"Fill": [np.interp(height, (5, 13), (1, DAY_FILL))] * 3}
        for name in values.keys() & sky.node_tree.nodes.keys():
            for socket, value in zip(sky.node_tree.nodes[name].inputs, values[name], strict=True):
                socket.default_value = value
    for lamp in (block for block in members(city) if block.get(TAG) == LAMP):
        lamp.data.energy = LAMP_WATTS * night
        lamp.hide_viewport = not night
        lamp.hide_render = not night
    # Materials do not notice by themselves that a property of the scene has changed.
    scene.update_tag()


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

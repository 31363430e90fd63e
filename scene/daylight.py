"""The sun, the sky and the air at each time of day."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np

from ..core.base.arrays import Floats, smoothstep
from ..core.settings import TIMES
from . import compat
from .datablocks import set_if_changed
from .materials.shader import HAZE_COLOR, HAZE_DENSITY, NIGHT
from .nodes import NodeGraph, Socket, rgb
from .ownership import TAG, DatablockFactory, find_city, member, members

# The roles of the city's world, of its sun, which at night is the moon, and of its street lights.
SKY = "sky"
SUN = "sun"
LAMP = "lamp"
AZIMUTH = "cityloom_day_azimuth"  # on the sun's object: where it stands at the time called "day", in radians

# Hours.
SUNRISE = 5.5
SUNSET = 18.5
# Degrees above the horizon.
NOON_HEIGHT = 50.0
MOON_HEIGHT = 38.0
LOWEST_SUNLIGHT = 0.5  # light comes from no lower, even when the sun has just set
MOON_TAKES_OVER = -2  # when the sun has sunk to this
# Degrees an hour.
SUN_TURNING = 15
SUN_SINKING = 12  # below the horizon

THICKEST_HAZE = 1 / 5200  # per metre
FILL = 0.95  # the share of the sky's own colour in the light that it gives
DAY_FILL = 0.62  # the share of its light that the sky gives by day, when it would wash out the shadows
BOUNCE_COLOR = (1, 0.8, 0.55)  # of light that the ground and the walls throw back
LAMP_WATTS = 1500
# Pixels across the picture of the sky that EEVEE draws and blurs for every frame. Soft clouds need no more.
SKY_PROBE_SIZE = "512"
STARTUP_GREY = 0.0509  # the world's colour in a new file
STARTUP_TOLERANCE = 0.002


class Lighting(NamedTuple):
    """The light at one height of the sun. Colours are linear."""

    sunlight: Sequence[float]  # the colour of the sun or the moon, times its strength
    zenith: Sequence[float]
    horizon: Sequence[float]
    clouds: Sequence[float]
    night: float  # how far the lights are on, from 0 to 1


# By the sun's height in degrees. Below the horizon the moon takes its place.
LIGHTING = {
    -14: Lighting((0.2, 0.27, 0.42), (0.01, 0.022, 0.07), (0.05, 0.065, 0.13), (0.075, 0.07, 0.095), night=1.0),
    -2: Lighting((0, 0, 0), (0.03, 0.06, 0.19), (0.26, 0.2, 0.25), (0.34, 0.19, 0.2), night=0.85),
    4.8: Lighting((4.0, 1.9, 0.8), (0.07, 0.125, 0.32), (0.54, 0.39, 0.34), (0.82, 0.45, 0.32), night=0.6),
    13: Lighting((6.0, 4.3, 2.65), (0.085, 0.19, 0.48), (0.56, 0.58, 0.66), (0.95, 0.8, 0.68), night=0.0),
    28: Lighting((6.4, 5.6, 4.6), (0.06, 0.2, 0.62), (0.44, 0.63, 0.95), (1.35, 1.3, 1.25), night=0.0),
    50: Lighting((5.5, 5.2, 4.8), (0.06, 0.21, 0.66), (0.44, 0.65, 0.98), (1.4, 1.4, 1.4), night=0.0),
}


def sun_height(hour: float) -> float:
    """The sun's height above the horizon in degrees, which is negative at night."""
    if SUNRISE <= hour <= SUNSET:
        return NOON_HEIGHT * math.sin(math.pi * (hour - SUNRISE) / (SUNSET - SUNRISE))
    hours_from_daylight = min((SUNRISE - hour) % 24, (hour - SUNSET) % 24)
    return -SUN_SINKING * hours_from_daylight


def _lighting_at(height: float) -> Lighting:
    """The lighting at any height of the sun, interpolated between the rows of `LIGHTING`."""
    rows = LIGHTING.values()

    def number(by_row: Sequence[float]) -> float:
        return float(np.interp(height, list(LIGHTING), by_row))

    def color(by_row: list[Sequence[float]]) -> list[float]:
        return [number(channel) for channel in zip(*by_row, strict=True)]

    return Lighting(
        sunlight=color([row.sunlight for row in rows]),
        zenith=color([row.zenith for row in rows]),
        horizon=color([row.horizon for row in rows]),
        clouds=color([row.clouds for row in rows]),
        night=number([row.night for row in rows]),
    )


def add_sun(factory: DatablockFactory, collection: bpy.types.Collection, day_azimuth: float) -> None:
    """Add the sun, which `relight` then aims and colours."""
    light = factory.new(bpy.data.lights, "Sun", "SUN")
    light.angle = math.radians(0.8)
    light.shadow_maximum_resolution = 0.02  # each halving costs EEVEE another shadow map
    sun = factory.object("Sun", light, collection, role=SUN)
    sun[AZIMUTH] = float(day_azimuth)


def make_sky(factory: DatablockFactory) -> bpy.types.World:
    """A gradient with clouds. Its horizon has the colour of the haze, so the land fades into it without an edge."""
    world = factory.new(bpy.data.worlds, "Cityloom Sky", role=SKY)
    world.probe_resolution = SKY_PROBE_SIZE
    graph = NodeGraph(compat.shader_tree(world))
    visible = _visible_sky(graph)

    # What lights the city is less blue than what the camera sees, for the bounces that EEVEE lacks.
    brightness = graph.math("DOT_PRODUCT", visible, (0.2, 0.5, 0.2))
    fill = (visible * FILL + _sky_input(graph, "Bounce") * brightness) * _sky_input(graph, "Fill")
    color = graph.where(graph.node("ShaderNodeLightPath")["Is Camera Ray"], visible, fill)

    graph.add("ShaderNodeOutputWorld", {"Surface": graph.node("ShaderNodeBackground", {"Color": color})})
    graph.arrange()
    return world


def _sky_input(graph: NodeGraph, name: str) -> Socket:
    """A vector that changes with the hour. `_set_sky` finds its node by name."""
    return graph.node("ShaderNodeCombineXYZ", name=name, label=name)


def _visible_sky(graph: NodeGraph) -> Socket:
    """The colour that the camera sees in each direction."""
    direction = graph.math("NORMALIZE", graph.node("ShaderNodeTexCoord"))
    up = direction.z
    towards_zenith = graph.math("POWER", up.remap(0.01, 0.75), 0.55)
    sky = graph.mix(towards_zenith, _sky_input(graph, "Horizon"), _sky_input(graph, "Zenith"))

    towards_sun = graph.math("DOT_PRODUCT", direction, _sky_input(graph, "Sun")).max(0)
    halo = graph.math("POWER", towards_sun, 6) * up.remap(0, 0.08)
    sky += _sky_input(graph, "Sunlight") * (halo * 0.07)

    # Dividing by the height lays the clouds on a ceiling, so that they crowd together towards the horizon.
    cloud_density = graph.noise(direction / (up.max(0) + 0.14), size=0.75, detail=6)
    cloud_cover = cloud_density.remap(0.52, 0.7) * up.remap(0.015, 0.14, to=(0, 0.9))
    cloud_color = _sky_input(graph, "Clouds") * cloud_density.remap(0.62, 0.85, to=(1, 0.7))
    sky = graph.mix(cloud_cover, sky, cloud_color)

    # Below the horizon is the glow of sunlit ground, which EEVEE would otherwise not bounce onto the walls.
    return graph.mix(up.remap(-0.06, -0.25), sky, _sky_input(graph, "Ground"))


def relight(scene: bpy.types.Scene, hour: float, tint: str, haze: float) -> None:
    """Set the city's sun, sky, lamps and haze. Whichever of them the artist has deleted stays so.

    `tint` is "#rrggbb", and multiplies the sunlight. `haze` runs from 0 to 1.
    """
    city = find_city(scene)
    if city is None:
        return
    height = sun_height(hour)
    lighting = _lighting_at(height)
    sunlight = np.array(lighting.sunlight) * rgb(int(tint[1:], 16))
    scene[NIGHT] = lighting.night
    scene[HAZE_DENSITY] = haze * THICKEST_HAZE
    scene[HAZE_COLOR] = lighting.horizon

    if height > MOON_TAKES_OVER:
        elevation = math.radians(max(height, LOWEST_SUNLIGHT))
        azimuth = math.radians(SUN_TURNING * (TIMES["day"] - hour))
    else:
        elevation = math.radians(MOON_HEIGHT)
        azimuth = 0.0
    if sun := member(scene, SUN):
        azimuth += sun[AZIMUTH]
        _set_sun(sun, sunlight, azimuth, elevation)
    sky = member(scene, SKY)
    if sky and sky.node_tree:
        _set_sky(sky, lighting, sunlight, height, azimuth, elevation)
    _set_lamps(city, lighting.night)
    # Materials do not notice by themselves that a property of the scene has changed.
    scene.update_tag()


def _set_sun(sun: bpy.types.Object, sunlight: Floats, azimuth: float, elevation: float) -> None:
    """`sunlight` is (3,): the colour times the strength. The angles, in radians, are where it comes from."""
    strength = sunlight.max()
    sun.rotation_euler = (math.pi / 2 - elevation, 0, azimuth + math.pi / 2)
    sun.data.color = (sunlight / max(strength, 1e-6)).tolist()
    sun.data.energy = strength


def _set_sky(
    sky: bpy.types.World, lighting: Lighting, sunlight: Floats, height: float, azimuth: float, elevation: float
) -> None:
    """Fill in the nodes of `_sky_input`, or those that the artist has left.

    `sunlight`, (3,), `azimuth` and `elevation` are as in `_set_sun`, so at night they are the moon's.
    `height` is always the sun's, in degrees.
    """
    sky.color = lighting.horizon
    level_share = math.cos(elevation)
    bounce_strength = 0.3 + 0.7 * smoothstep(MOON_TAKES_OVER, 10, np.array(height))
    fill_strength = np.interp(height, (5, 13), (1, DAY_FILL))
    vectors = {
        "Sun": (math.cos(azimuth) * level_share, math.sin(azimuth) * level_share, math.sin(elevation)),
        "Sunlight": sunlight,
        "Zenith": lighting.zenith,
        "Horizon": lighting.horizon,
        "Clouds": lighting.clouds,
        "Ground": sunlight * math.sin(elevation) * 0.085 + np.array(lighting.horizon) * 0.15,
        "Bounce": np.array(BOUNCE_COLOR) * bounce_strength,
        "Fill": (fill_strength, fill_strength, fill_strength),
    }
    for name, vector in vectors.items():
        if node := sky.node_tree.nodes.get(name):
            for socket, component in zip(node.inputs, vector, strict=True):
                set_if_changed(socket, "default_value", component)


def _set_lamps(city: bpy.types.Collection, night: float) -> None:
    lamps = [datablock for datablock in members(city) if datablock.get(TAG) == LAMP]
    for lamp in lamps:
        set_if_changed(lamp.data, "energy", LAMP_WATTS * night)
        set_if_changed(lamp, "hide_viewport", not night)
        set_if_changed(lamp, "hide_render", not night)


def clear_air(scene: bpy.types.Scene) -> None:
    """Remove the properties that `relight` put on the scene."""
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
    color, strength = backgrounds[0].inputs[:2]
    is_startup_grey = all(abs(channel - STARTUP_GREY) < STARTUP_TOLERANCE for channel in color.default_value[:3])
    return bool(strength.default_value == 1 and is_startup_grey)

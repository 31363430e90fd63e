"""A shape's material.* attributes. Its name, its colour and its colormap are drawn; the others are only remembered."""

import numpy as np

from ..base import colors
from ..base.schema import Value
from .frame import Frame
from .values import Column, per_distinct

# The names under which a shape's state holds them.
COLOR = "color"  # packed as 0xRRGGBB
MATERIAL = "material.name"
COLORMAP = "material.colormap"  # the image's name, as the rules wrote it
TEXTURE = "texture"  # the path of that image, or empty if it was not found
VARIATION = "variation"  # no part of the material, but kept like one: a name that imported rules see too

CHANNELS = ("material.color.r", "material.color.g", "material.color.b")
_MAP_KINDS = ("bump", "dirt", "specular", "opacity", "normal", "emissive", "occlusion", "roughness", "metallic")
MATERIAL_DEFAULTS: dict[str, Value] = {
    MATERIAL: "plaster",
    COLORMAP: "",
    "material.color.rgb": "#ffffff",
    **dict.fromkeys(CHANNELS, 1.0),
    "material.opacity": 1.0,
    "material.color.a": 1.0,
    "material.roughness": 1.0,
    "material.bumpValue": 1.0,
    "material.reflectivity": 0.0,
    "material.shininess": 0.0,
    "material.metallic": 0.0,
    **{f"material.{kind}.{channel}": 0.0 for kind in ("ambient", "specular", "emissive") for channel in "rgb"},
    **{f"material.{kind}map": "" for kind in _MAP_KINDS},
    VARIATION: "default",
    "material.shader": "CityEngineShader",
}


def material_value(frame: Frame, name: str) -> Column:
    """Each row's value of one of `MATERIAL_DEFAULTS`: what the rules have set, or else the default."""
    state = frame.shapes.state
    strings = frame.context.strings
    if name in CHANNELS:
        channels = colors.channels(frame.of(state[COLOR]))
        return np.asarray(channels[..., CHANNELS.index(name)] / 255)
    if name == "material.color.rgb":
        return per_distinct(frame.of(state[COLOR]), lambda color: strings.code(f"#{color:06x}"), np.int32)
    if name in state:
        return frame.of(state[name])
    return strings.column(MATERIAL_DEFAULTS[name])

"""A shape's material.* attributes. Its name, its colour and its colormap are drawn; the others are only remembered."""

from typing import TYPE_CHECKING

import numpy as np

from ..base import colors
from ..base.schema import Value
from .values import Column, per_distinct

if TYPE_CHECKING:
    from .frame import Frame

# State of a shape. TEXTURE is the path of the colormap's file, or empty if it has none that was found.
COLOR = "color"
MATERIAL = "material.name"
COLORMAP = "material.colormap"
TEXTURE = "texture"
VARIATION = "variation"  # no part of the material, but kept like one: a name that imported rules see too
CHANNELS = ("material.color.r", "material.color.g", "material.color.b")
_MAPS = "bump dirt specular opacity normal emissive occlusion roughness metallic"
MATERIAL_DEFAULTS: dict[str, Value] = {
    MATERIAL: "plaster",
    COLORMAP: "",
    "material.color.rgb": "#ffffff",
    **dict.fromkeys(
        (*CHANNELS, "material.opacity", "material.color.a", "material.roughness", "material.bumpValue"), 1.0
    ),
    **dict.fromkeys(("material.reflectivity", "material.shininess", "material.metallic"), 0.0),
    **{f"material.{kind}.{channel}": 0.0 for kind in ("ambient", "specular", "emissive") for channel in "rgb"},
    **{f"material.{kind}map": "" for kind in _MAPS.split()},
    VARIATION: "default",
    "material.shader": "CityEngineShader",
}


def material_value(frame: "Frame", name: str) -> Column:
    state = frame.shapes.state
    strings = frame.context.strings
    if name in CHANNELS:
        return np.asarray(colors.channels(frame.of(state[COLOR]))[..., CHANNELS.index(name)] / 255)
    if name == "material.color.rgb":
        return per_distinct(frame.of(state[COLOR]), lambda color: strings.code(f"#{color:06x}"), np.int32)
    return frame.of(state[name]) if name in state else strings.column(MATERIAL_DEFAULTS[name])

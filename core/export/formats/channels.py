"""One channel of a texture as a texture of its own, for the formats that cannot pick a channel."""

import io

import numpy as np
from PIL import Image

from ...base.arrays import Ints
from ..package import Material, Texture

GREEN = 1
ALPHA = 3


def roughness_texture(material: Material) -> Texture | None:
    """The roughness of a facade atlas, without which its glass would not reflect. Other materials get None."""
    if not (material.packed and material.lights):  # only an atlas has both
        return None
    return Texture.of(f"{material.name}_roughness", _pixels(material.packed)[..., GREEN])


def opacity_texture(material: Material) -> Texture | None:
    """A cut-out material's alpha in all four channels, since MTL reads the brightness and Blender the alpha."""
    if not (material.base and material.is_cut_out):
        return None
    return Texture.of(f"{material.name}_opacity", _pixels(material.base)[..., [ALPHA, ALPHA, ALPHA, ALPHA]])


def _pixels(texture: Texture) -> Ints:
    """Its levels, (rows, columns, channels), bottom row first."""
    return np.asarray(Image.open(io.BytesIO(texture.png)))[::-1]

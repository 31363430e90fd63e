"""From the name of a material and a colour to a PBR material with its textures.

Each colour gets a texture of its own, as FBX and OBJ importers do not tint one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
from PIL import Image

from ..base import keyed
from ..base.arrays import Floats
from ..base.colors import WHITE, linear_rgba, srgb_levels
from ..geometry.mesh import TEXTURED
from ..views.solid import MIRRORS, NATURAL_COLORS, PANES
from .package import Material, Texture, plain_name
from .patterns import colored_pattern, has_pattern, leaf_spray, pattern_of

# The artist's materials by name: a linear colour, and the path of a picture or "".
ArtistMaterials: TypeAlias = Mapping[str, tuple[tuple[float, ...], str]]

WINDOWS = (*PANES, *MIRRORS, "paper")  # the light of a room shines through these
PANE_COLOR = (0.035, 0.04, 0.045)  # linear
ROOM_LIGHT = (1.0, 0.62, 0.3)  # linear
WINDOW_GLOW = 0.6  # against a lamp's 1

JOINT_OCCLUSION = 0.5  # the share of the ambient light that a joint loses
TONE_POLISH = 0.2  # the roughness that a patch loses for each unit by which its tone is lighter
GAMMA = 2.2  # of a picture's levels, near enough to tint them
OPAQUE_ALPHA = 128  # a picture that has a lower alpha anywhere is cut out

# Roughness and metal.
_MATT = (0.85, 0)
_SHINES = {
    "paint": (0.5, 0),
    "gloss": (0.14, 0),
    "metal": (0.38, 0.7),
    "water": (0.14, 0),
    "siding": (0.6, 0),
    **dict.fromkeys(PANES, (0.05, 0)),
    **dict.fromkeys(MIRRORS, (0.06, 0.9)),
}


def shine_of(material_name: str) -> tuple[float, float]:
    """How rough and how metallic a material is, each from 0 to 1."""
    return _SHINES.get(material_name, _MATT)


@dataclass
class MaterialBaker:
    """Makes the materials of one file, each only once."""

    is_night: bool = False
    artist_materials: ArtistMaterials = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _baked: dict[tuple[str, int, bool], Material] = field(default_factory=dict)

    def keeps_uvs(self, material_name: str) -> bool:
        """Whether a material goes by its mesh's UV map. The others are patterns, which are laid on at true size."""
        return material_name.startswith(TEXTURED) or material_name == "leaves" or material_name in self.artist_materials

    def mean_color(self, material_name: str, face_color: Floats) -> Floats:
        """The colour that a face shows from afar, given its own. Both are linear, and (3,)."""
        if material_name in self.artist_materials:
            artist_color, _ = self.artist_materials[material_name]
            return np.array(artist_color)
        if material_name in PANES:
            return np.array(PANE_COLOR)
        return face_color

    def material(self, material_name: str, color: int, has_lit_room: bool = False) -> Material:
        """`color` is 0xRRGGBB. At night lamps glow, and so do the windows that have a lit room behind them."""
        if color == WHITE:
            color = NATURAL_COLORS.get(material_name, WHITE)
        is_light = material_name == "lamplight" or (has_lit_room and material_name in WINDOWS)
        is_lit = self.is_night and is_light
        key = (material_name, color, is_lit)
        if key not in self._baked:
            self._baked[key] = self._bake(material_name, color, is_lit)
        return self._baked[key]

    def _bake(self, material_name: str, color: int, is_lit: bool) -> Material:
        name = self._exported_name(material_name, color, is_lit)
        face_color = linear_rgba(color)[:3]
        mean_color = self.mean_color(material_name, face_color)
        roughness, metallic = shine_of(material_name)
        glow = _glow(material_name, mean_color, is_lit)
        plain = Material(name, tuple(mean_color.tolist()), roughness, metallic, glow=tuple(glow.tolist()))

        if picture := self._picture_path(material_name):
            return self._with_picture(plain, picture, tint=face_color)
        if material_name == "leaves":
            tone, alpha = leaf_spray()
            pixels = np.dstack([srgb_levels(tone[..., None] * mean_color), alpha * 255])
            return plain._replace(base=Texture.of(name, pixels), is_cut_out=True)
        if has_pattern(material_name):
            pixels = srgb_levels(colored_pattern(material_name, mean_color))
            return plain._replace(base=Texture.of(name, pixels), packed=_packed_texture(material_name))
        return plain

    def _picture_path(self, material_name: str) -> str:
        """The user's picture that a material shows, or ""."""
        if material_name.startswith(TEXTURED):
            return material_name.removeprefix(TEXTURED)
        if material_name in self.artist_materials:
            _, path = self.artist_materials[material_name]
            return path
        return ""

    def _exported_name(self, material_name: str, color: int, is_lit: bool) -> str:
        picture = self._picture_path(material_name)
        parts = [plain_name(Path(picture).stem if picture else material_name)]
        if picture or material_name in self.artist_materials:
            # Two of the user's names may be the same once they are plain.
            parts.append(f"{int(keyed.key_of(material_name)) % 0x10000:04x}")
        parts.append(f"{color:06x}")
        if is_lit:
            parts.append("lit")
        return "_".join(parts)

    def _with_picture(self, material: Material, path: str, tint: Floats) -> Material:
        """The material with a picture as its base texture, multiplied by the linear colour `tint`, (3,)."""
        try:
            with Image.open(path) as image:
                pixels = np.asarray(image.convert("RGBA"))[::-1]
        except (OSError, ValueError, Image.DecompressionBombError):
            self.warnings.append(f"{path}: this picture cannot be exported, so its plain colour is.")
            return material
        tinted = pixels[..., :3] * tint ** (1 / GAMMA)
        alpha = pixels[..., 3]
        is_cut_out = bool(alpha.min() < OPAQUE_ALPHA)
        if is_cut_out:
            tinted = np.dstack([tinted, alpha])
        return material._replace(base=Texture.of(material.name, tinted), is_cut_out=is_cut_out)


def _glow(material_name: str, color: Floats, is_lit: bool) -> Floats:
    """The light that a material of this colour gives off. Both are linear, and (3,)."""
    if material_name == "signal":
        return color
    if not is_lit:
        return np.zeros(3)
    if material_name == "lamplight":
        return np.array(ROOM_LIGHT)
    return np.array(ROOM_LIGHT) * WINDOW_GLOW


@cache
def _packed_texture(material_name: str) -> Texture:
    """A pattern's occlusion, roughness and metal as red, green and blue. Joints are shaded and quite rough."""
    tone, joints = pattern_of(material_name)
    roughness, metallic = shine_of(material_name)
    channels = [
        1 - JOINT_OCCLUSION * joints,
        roughness + (1 - roughness) * joints - TONE_POLISH * (tone - 1),
        np.full_like(tone, metallic),
    ]
    return Texture.of(f"{material_name}_orm", np.stack(channels, axis=-1).clip(0, 1) * 255)

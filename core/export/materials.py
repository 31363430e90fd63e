"""Materials as pictures that repeat. Each colour has its own, as FBX and OBJ importers do not tint a texture."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from ..base import keyed, palette
from ..base.arrays import Floats
from ..base.colors import WHITE, linear_rgba, srgb_levels
from ..geometry.mesh import TEXTURED
from .package import Material, Texture, plain_name

PIXELS = 256
PERIOD = 3.0
# Besides their courses: how much units differ, how dark joints are, and how blotchy the whole is.
_GRAIN = {
    "brick": (0.5, 0.0, 0.1),
    "stone": (0.2, 0.45, 0.1),
    "siding": (0.0, 0.45, 0.04),
    "tiles": (0.45, 0.55, 0.14),
    "roofing": (0.2, 0.3, 0.16),
    "timber": (0.4, 0.6, 0.1),
    **dict.fromkeys(("pavement", "paving", "flagstones"), (0.24, 0.55, 0.08)),
    **dict.fromkeys(("setts", "rubble"), (0.55, 0.6, 0.1)),
    **dict.fromkeys(("asphalt", "track", "lawn"), (0, 0, 0.1)),
    **dict.fromkeys(("hedge", "thatch"), (0, 0, 0.3)),
}
_COURSES = palette.COURSES | {"flagstones": (0.75, 0.7, 0.025), "rubble": (0.4, 0.22, 0.025)}
_UNCOLORED = {"asphalt": palette.ASPHALT, "pavement": palette.SLABS, "setts": palette.GRANITE, "track": palette.EARTH}
_UNCOLORED |= {"flagstones": palette.FLAGS, "water": palette.DEEP}
PANES = ("glass", "shop glass", "far window")
MIRRORS = ("mirror glass", "far mirror glass")
_SHINE = {"paint": (0.5, 0), "gloss": (0.14, 0), "metal": (0.38, 0.7), "water": (0.14, 0), "siding": (0.6, 0)}
_SHINE |= dict.fromkeys(PANES, (0.05, 0)) | dict.fromkeys(MIRRORS, (0.06, 0.9))
PANE = (0.035, 0.04, 0.045)
ROOM_LIGHT = (1.0, 0.62, 0.3)


def shine_of(material: str) -> tuple[float, float]:
    """Roughness and metal."""
    return _SHINE.get(material, (0.85, 0))


def period_of(material: str) -> Floats:
    """The metres that its picture spans: whole units, and an even number of courses."""
    if material not in _COURSES:
        return np.array([PERIOD, PERIOD]) * (4 if material in ("asphalt", "track", "lawn") else 1)
    length, height, _ = _COURSES[material]
    size = np.array([min(length, 7) * max(round(PERIOD / length), 1), 2 * height * max(round(PERIOD / height / 2), 2)])
    return size[::-1] if material == "timber" else size


@cache
def _pattern(material: str) -> tuple[Floats, Floats]:
    """What multiplies the colour, and how much of each pixel is joint."""
    spread, darkness, blotches = _GRAIN[material]
    key = keyed.key_of(material)
    pixels = np.arange(PIXELS**2)
    noise = keyed.uniform(keyed.numbered(key, pixels), "grain").reshape(PIXELS, PIXELS) - 0.5
    layers = (ndimage.gaussian_filter(noise, size, mode="wrap") for size in (1, 12))
    tone = 1 + sum(layer / layer.std() * blotches / 2.5 for layer in layers)
    joints = np.zeros((PIXELS, PIXELS))
    if material in _COURSES:
        length, height, joint = _COURSES[material]
        is_upright = material == "timber"
        span = period_of(material)[:: -1 if is_upright else 1]
        along, up = np.meshgrid(*((np.arange(2 * PIXELS) + 0.5) / 2 / PIXELS * side for side in span))
        rows = np.floor(up / height)
        across = max(round(span[0] / length), 1)
        columns = along / span[0] * across + rows * 0.5
        units = keyed.uniform(keyed.numbered(key, rows * 1000 + np.floor(columns) % across), "unit")
        is_joint = (up % height < joint) | ((columns % 1 * length < joint) & (length < 10))
        units, joints = (own.reshape(PIXELS, 2, PIXELS, 2).mean(axis=(1, 3)) for own in (units, is_joint))
        units, joints = (units.T, joints.T) if is_upright else (units, joints)
        tone = tone * (1 + (units - 0.5) * spread) * (1 - joints * darkness)
    return tone, joints


def _painted(material: str, color: Floats) -> Floats:
    tone, joints = _pattern(material)
    mortar = joints[..., None] * 0.55 * (material == "brick")
    return np.asarray(tone[..., None] * color * (1 - mortar) + mortar * linear_rgba(palette.MORTAR)[:3])


@cache
def _packed(material: str) -> Texture:
    tone, joints = _pattern(material)
    roughness, metal = shine_of(material)
    channels = 1 - 0.5 * joints, roughness + (1 - roughness) * joints - 0.2 * (tone - 1), metal + 0 * tone
    return Texture.of(f"{material}_orm", np.stack(channels, axis=-1).clip(0, 1) * 255)


@cache
def _spray() -> Floats:
    """Leaves on a card, thinning towards its rim."""
    places = np.stack(np.meshgrid(*[(np.arange(128) + 0.5) / 128] * 2), axis=-1)
    keys = keyed.numbered(keyed.key_of("spray"), np.arange(117))
    leaves = np.stack(
        [(np.arange(117) % 13 + keyed.uniform(keys, "x")) / 13, (np.arange(117) // 13 + keyed.uniform(keys, "y")) / 9],
        1,
    )
    gaps = np.linalg.norm((places[:, :, None] - leaves) * (13, 9), axis=-1)
    nearest = gaps.argmin(axis=-1)
    is_leaf = (gaps.min(axis=-1) < 0.42) & (np.linalg.norm(leaves - 0.5, axis=1)[nearest] < 0.44)
    return np.stack([0.75 + 0.7 * keyed.uniform(keys, "tone")[nearest], is_leaf], axis=-1)


@dataclass
class MaterialBaker:
    """`own` has the artist's materials: a linear colour, and a picture's path or none."""

    is_night: bool = False
    own: Mapping[str, tuple[tuple[float, ...], str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _made: dict[tuple[str, int, bool], Material] = field(default_factory=dict)

    def has_own_uvs(self, material: str) -> bool:
        return material.startswith(TEXTURED) or material == "leaves" or material in self.own

    def mean_color(self, material: str, color: Floats) -> Floats:
        return (
            np.array(self.own[material][0]) if material in self.own else np.array(PANE) if material in PANES else color
        )

    def look(self, material: str, color: int, is_lit: bool = False) -> Material:
        color = _UNCOLORED.get(material, WHITE) if color == WHITE else color
        is_lit = self.is_night and (material == "lamplight" or (is_lit and material in (*PANES, *MIRRORS, "paper")))
        if (key := (material, color, is_lit)) not in self._made:
            self._made[key] = self._new(*key)
        return self._made[key]

    def _new(self, material: str, color: int, is_lit: bool) -> Material:
        picture = (
            material.removeprefix(TEXTURED) if material.startswith(TEXTURED) else self.own.get(material, ((), ""))[1]
        )
        label = plain_name(Path(picture).stem if picture else material)
        label += f"_{int(keyed.key_of(material)) % 65536:04x}" * bool(picture or material in self.own)
        name = f"{label}_{color:06x}{'_lit' * is_lit}"
        linear = self.mean_color(material, linear_rgba(color)[:3])
        glow = (
            linear
            if material == "signal"
            else np.multiply(ROOM_LIGHT, is_lit * (1 if material == "lamplight" else 0.6))
        )
        look = Material(name, tuple(linear.tolist()), *shine_of(material), glow=tuple(glow.tolist()))
        if picture:
            return self._pictured(look, picture, linear_rgba(color)[:3])
        if material == "leaves":
            pixels = np.dstack([srgb_levels(_spray()[..., :1] * linear), _spray()[..., 1] * 255])
            return look._replace(base=Texture.of(name, pixels), is_cut=True)
        if material in _GRAIN:
            return look._replace(
                base=Texture.of(name, srgb_levels(_painted(material, linear))), packed=_packed(material)
            )
        return look

    def _pictured(self, look: Material, path: str, tint: Floats) -> Material:
        try:
            with Image.open(path) as image:
                pixels = np.asarray(image.convert("RGBA"))[::-1]
        except (OSError, ValueError, Image.DecompressionBombError):
            self.notes.append(f"{path}: this picture cannot be exported, so its plain colour is.")
            return look
        is_cut = bool(pixels[..., 3].min() < 128)
        tinted = np.dstack([pixels[..., :3] * tint ** (1 / 2.2), *[pixels[..., 3]] * is_cut])
        return look._replace(base=Texture.of(look.name, tinted), is_cut=is_cut)

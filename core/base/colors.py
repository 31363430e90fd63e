"""Colours: written as sRGB, carried as one integer 0xRRGGBB, and made linear for rendering."""

import re

import numpy as np

from .arrays import Floats, Ints

WHITE = 0xFFFFFF
# Marks a module's colour as one that the colour of each instance is multiplied with.
TINTED = 1 << 24
_CHANNEL_SHIFTS = (16, 8, 0)  # bits: where red, green and blue lie in a packed colour

# The linear value of each of a channel's 256 levels, by the formula of the sRGB standard.
_LEVELS = np.arange(256) / 255
_LINEAR = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4).astype(np.float32)


def parse_hex(text: str) -> int | None:
    """0xRRGGBB from "#rrggbb", or from "#rrggbboo", whose opacity is dropped; None from anything else."""
    match = re.fullmatch(r"#([0-9a-fA-F]{6})([0-9a-fA-F]{2})?", text.strip())
    return int(match[1], 16) if match else None


def pack(red: Floats, green: Floats, blue: Floats) -> Ints:
    """Packed colours, (...), from sRGB channels, (...) each, which are held to the range 0 to 1."""
    levels = [np.rint(np.clip(channel, 0, 1) * 255).astype(np.uint32) for channel in (red, green, blue)]
    return np.asarray(levels[0] << 16 | levels[1] << 8 | levels[2], np.uint32)


def channels(colors: Ints) -> Ints:
    """The red, green and blue levels from 0 to 255, (..., 3), of packed colours, (...)."""
    return np.stack([(np.asarray(colors) >> shift) & 255 for shift in _CHANNEL_SHIFTS], axis=-1)


def linear_rgba(colors: Ints | int) -> Floats:
    """Linear colours, (..., 4), from packed ones, (...). Alpha is 0 for those marked TINTED, and 1 otherwise."""
    rgba = np.empty((*np.shape(colors), 4), np.float32)
    rgba[..., 3] = np.asarray(colors) < TINTED
    for channel, shift in enumerate(_CHANNEL_SHIFTS):
        rgba[..., channel] = _LINEAR.take((np.asarray(colors) >> shift) & 255)
    return rgba


def srgb_levels(linear: Floats) -> Ints:
    """The nearest sRGB level, as a byte, to each linear channel from 0 to 1. Both are (...)."""
    midpoints = (_LINEAR[1:] + _LINEAR[:-1]) / 2
    return np.searchsorted(midpoints, linear).astype(np.uint8)

"""The pictures of brick, tiles, asphalt and the like, which repeat without a seam, and that of a spray of leaves."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base import keyed, palette
from ..base.arrays import Floats
from ..base.colors import linear_rgba

PIXELS = 256  # along each side of a pattern
PERIOD = 3.0  # metres that a pattern spans, roughly
GROUND_PERIOD = 12.0  # metres, for the wide plain surfaces on which a repeat would show
_GROUNDS = ("asphalt", "track", "lawn")

BLOTCH_SIZES = (1, 12)  # pixels: the blurs that make fine grain and broad stains of one noise
BLOTCH_DEVIATIONS = 2.5  # standard deviations of each that make up a material's blotchiness
LONGEST_UNIT = 7  # metres of a longer board that a pattern shows
ENDLESS_UNIT = 10  # metres; boards as long as this have no joints at their ends
UNITS_PER_COURSE = 1000  # more than there ever are, so that every unit gets its own number
MORTAR_COVER = 0.55  # how much of a joint between bricks has the mortar's colour

SPRAY_PIXELS = 128
SPRAY_COLUMNS = 13  # of leaves
SPRAY_ROWS = 9
SPRAY_RADIUS = 0.44  # of the card's side; a leaf whose middle lies further out is left off
LEAF_RADIUS = 0.42  # of the spacing of the leaves
DARKEST_LEAF = 0.75  # multiplies the colour
LEAF_TONE_RANGE = 0.7


class _Grain(NamedTuple):
    """How uneven a material's colour is. A unit is one brick, slab or board."""

    unit_spread: float  # how much the units differ
    joint_darkness: float
    blotchiness: float  # of the whole


_GRAINS = {
    "brick": _Grain(unit_spread=0.5, joint_darkness=0.0, blotchiness=0.1),
    "stone": _Grain(unit_spread=0.2, joint_darkness=0.45, blotchiness=0.1),
    "siding": _Grain(unit_spread=0.0, joint_darkness=0.45, blotchiness=0.04),
    "tiles": _Grain(unit_spread=0.45, joint_darkness=0.55, blotchiness=0.14),
    "roofing": _Grain(unit_spread=0.2, joint_darkness=0.3, blotchiness=0.16),
    "timber": _Grain(unit_spread=0.4, joint_darkness=0.6, blotchiness=0.1),
    "pavement": _Grain(unit_spread=0.24, joint_darkness=0.55, blotchiness=0.08),
    "paving": _Grain(unit_spread=0.24, joint_darkness=0.55, blotchiness=0.08),
    "flagstones": _Grain(unit_spread=0.24, joint_darkness=0.55, blotchiness=0.08),
    "setts": _Grain(unit_spread=0.55, joint_darkness=0.6, blotchiness=0.1),
    "rubble": _Grain(unit_spread=0.55, joint_darkness=0.6, blotchiness=0.1),
    "asphalt": _Grain(unit_spread=0, joint_darkness=0, blotchiness=0.1),
    "track": _Grain(unit_spread=0, joint_darkness=0, blotchiness=0.1),
    "lawn": _Grain(unit_spread=0, joint_darkness=0, blotchiness=0.1),
    "hedge": _Grain(unit_spread=0, joint_darkness=0, blotchiness=0.3),
    "thatch": _Grain(unit_spread=0, joint_darkness=0, blotchiness=0.3),
}
# The length and the height of a unit, and the width of its joints, in metres.
_COURSES = palette.COURSES | {"flagstones": (0.75, 0.7, 0.025), "rubble": (0.4, 0.22, 0.025)}
_UPRIGHT = ("timber",)  # their courses run up the wall


def has_pattern(material_name: str) -> bool:
    return material_name in _GRAINS


def period_of(material_name: str) -> Floats:
    """The width and the height that a material's pattern spans, (2,), in metres."""
    if material_name in _COURSES:
        span = _span_of_courses(material_name)
        return span[::-1] if material_name in _UPRIGHT else span
    period = GROUND_PERIOD if material_name in _GROUNDS else PERIOD
    return np.array([period, period])


def _span_of_courses(material_name: str) -> Floats:
    """The metres that a pattern spans along and across its courses, (2,).

    That is whole units, and whole pairs of courses, since every second course is shifted.
    """
    unit_length, unit_height, _ = _COURSES[material_name]
    units = max(round(PERIOD / unit_length), 1)
    pairs_of_courses = max(round(PERIOD / unit_height / 2), 2)
    return np.array([min(unit_length, LONGEST_UNIT) * units, 2 * unit_height * pairs_of_courses])


@cache
def pattern_of(material_name: str) -> tuple[Floats, Floats]:
    """The tone, which multiplies the colour, and the share of each pixel that is joint: both (PIXELS, PIXELS)."""
    grain = _GRAINS[material_name]
    tone = 1 + _blotches(material_name, grain.blotchiness)
    if material_name not in _COURSES:
        return tone, np.zeros((PIXELS, PIXELS))
    shades, joints = _courses(material_name)
    if material_name in _UPRIGHT:
        shades = shades.T
        joints = joints.T
    return tone * (1 + (shades - 0.5) * grain.unit_spread) * (1 - joints * grain.joint_darkness), joints


def _blotches(material_name: str, blotchiness: float) -> Floats:
    """Noise about 0 that wraps round at the edges, (PIXELS, PIXELS)."""
    keys = keyed.numbered(keyed.key_of(material_name), np.arange(PIXELS**2))
    noise = keyed.uniform(keys, "grain").reshape(PIXELS, PIXELS) - 0.5
    blotches = np.zeros((PIXELS, PIXELS))
    for size in BLOTCH_SIZES:
        blurred = ndimage.gaussian_filter(noise, size, mode="wrap")
        blotches += blurred / blurred.std() * blotchiness / BLOTCH_DEVIATIONS
    return blotches


def _courses(material_name: str) -> tuple[Floats, Floats]:
    """Level courses: a random shade from 0 to 1 for each unit, and the share that is joint, both (PIXELS, PIXELS)."""
    unit_length, unit_height, joint_width = _COURSES[material_name]
    width, height = _span_of_courses(material_name)
    # Two samples a pixel each way, as a joint may be thinner than a pixel.
    shares = (np.arange(2 * PIXELS) + 0.5) / 2 / PIXELS
    along, up = np.meshgrid(shares * width, shares * height)

    course = np.floor(up / unit_height)
    units_across = max(round(width / unit_length), 1)
    units_along = along / width * units_across + course * 0.5  # each course is shifted by half a unit
    unit_number = course * UNITS_PER_COURSE + np.floor(units_along) % units_across
    shades = keyed.uniform(keyed.numbered(keyed.key_of(material_name), unit_number), "unit")

    is_joint = up % unit_height < joint_width
    if unit_length < ENDLESS_UNIT:
        is_joint |= units_along % 1 * unit_length < joint_width
    return _mean_of_samples(shades), _mean_of_samples(is_joint)


def _mean_of_samples(samples: Floats) -> Floats:
    """From (2 * PIXELS, 2 * PIXELS) to (PIXELS, PIXELS)."""
    return samples.reshape(PIXELS, 2, PIXELS, 2).mean(axis=(1, 3))


def colored_pattern(material_name: str, color: Floats) -> Floats:
    """A material's pattern in a linear colour, (3,), as linear pixels, (PIXELS, PIXELS, 3)."""
    tone, joints = pattern_of(material_name)
    pixels = tone[..., None] * color
    if material_name != "brick":
        return pixels
    mortar = joints[..., None] * MORTAR_COVER
    return pixels * (1 - mortar) + mortar * linear_rgba(palette.MORTAR)[:3]


@cache
def leaf_spray() -> tuple[Floats, Floats]:
    """A round spray of leaves on a card: the tone, and 1 where there is a leaf, both (SPRAY_PIXELS, SPRAY_PIXELS)."""
    # One leaf lies at a random point in each cell of a grid.
    numbers = np.arange(SPRAY_COLUMNS * SPRAY_ROWS)
    keys = keyed.numbered(keyed.key_of("spray"), numbers)
    row, column = np.divmod(numbers, SPRAY_COLUMNS)
    leaf_x = (column + keyed.uniform(keys, "x")) / SPRAY_COLUMNS
    leaf_y = (row + keyed.uniform(keys, "y")) / SPRAY_ROWS
    leaves = np.stack([leaf_x, leaf_y], axis=1)
    is_in_spray = np.linalg.norm(leaves - 0.5, axis=1) < SPRAY_RADIUS
    tones = DARKEST_LEAF + LEAF_TONE_RANGE * keyed.uniform(keys, "tone")

    shares = (np.arange(SPRAY_PIXELS) + 0.5) / SPRAY_PIXELS
    pixels = np.stack(np.meshgrid(shares, shares), axis=-1)
    # From every pixel to every leaf, in cells of the grid.
    distances = np.linalg.norm((pixels[:, :, None] - leaves) * (SPRAY_COLUMNS, SPRAY_ROWS), axis=-1)
    nearest = distances.argmin(axis=-1)
    is_leaf = (distances.min(axis=-1) < LEAF_RADIUS) & is_in_spray[nearest]
    return tones[nearest], is_leaf.astype(float)

"""Trees and shrubs: limbs, and crowns of cards that the leaf material cuts into single leaves."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...core.base import keyed
from ...core.base.arrays import Floats, norm, unit
from ...core.base.colors import TINTED
from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from .finishes import BARK, CLOTH

Draw = Callable[[str, int], Floats]
BIRCH_BARK = Finish("bark", 0xC4C0B4)
FAR_SHARE = 6  # a far crown keeps one card in so many


def _dice(name: str) -> Draw:
    return lambda purpose, count: keyed.draws(keyed.key_of(name), purpose, count)


def _directions(draw: Draw, purpose: str, count: int) -> Floats:
    rise = draw(f"{purpose} rise", count) * 2 - 1
    around = draw(f"{purpose} around", count) * 2 * np.pi
    level = np.sqrt(1 - rise**2)
    return np.stack([level * np.cos(around), level * np.sin(around), rise], axis=1)


def _crown(
    sketch: Sketch, draw: Draw, places: Floats, outward: Floats, size: float, light: Floats, leaves: str
) -> None:
    """Cards that mostly face outward, so that the crown shades as one body."""
    normals = unit(outward + 0.6 * _directions(draw, "tilt", len(places)) + (0, 0, 0.25))
    across = unit(np.cross(normals, _directions(draw, "spin", len(places))))
    levels = (255 * (light * (0.88 + 0.12 * draw("shade", len(places)))).clip(0, 1)).astype(int)
    cards = places[:, None] + (np.array(UNIT_UVS) - 0.5) @ np.stack([across, np.cross(normals, across)], axis=1) * size
    for corners, level in zip(cards, levels, strict=True):
        sketch.face(corners, Finish(leaves, TINTED | int(level) * 0x010101), UNIT_UVS)


def _with_crowns(
    near: Sketch, far: Sketch, draw: Draw, places: Floats, outward: Floats, size: float, light: Floats
) -> Module:
    _crown(near, draw, places, outward, size, light, "leaves")
    few = slice(None, None, FAR_SHARE)
    _crown(far, draw, places[few] * (0.9, 0.9, 1), outward[few], size * 1.45, light[few], "far leaves")
    return near.standing(far)


def _broadleaf(name: str, trunk: float, radius: float, height: float, boughs: int, bark: Finish = BARK) -> Module:
    draw = _dice(name)
    near = Sketch()
    far = Sketch()
    girth = 0.018 * height
    half = np.array([radius, radius, (height - trunk) / 2])
    middle = np.array([0, 0, trunk + half[2]])
    near.tube((0, 0, -0.3), (0, 0, trunk), (girth * 1.15, girth * 0.85), bark, 7)
    near.tube((0, 0, trunk), (0.1, 0, height * 0.8), (girth * 0.85, 0.03), bark, 5)
    far.tube((0, 0, -0.3), middle, (girth * 1.2, girth), bark, 3)
    # Boughs on a spiral cover the crown evenly; their differing lengths make its outline ragged.
    rise = np.linspace(-0.7, 0.95, boughs)
    around = np.arange(boughs) * 2.4
    ways = np.stack([np.sqrt(1 - rise**2) * np.cos(around), np.sqrt(1 - rise**2) * np.sin(around), rise], axis=1)
    tips = middle + ways * half * (0.5 + 0.27 * draw("reach", boughs))[:, None]
    for tip in tips:
        near.tube((0, 0, max(trunk * 0.9, tip[2] - radius)), tip, (girth * 0.4, 0.02), bark, 3)
    count = boughs * 22
    scatter = _directions(draw, "leaf", count)
    places = tips.repeat(22, axis=0) + scatter * radius * 0.36 * (0.5 + 0.5 * draw("depth", count))[:, None]
    in_crown = (places - middle) / half
    light = 0.62 + 0.33 * norm(in_crown) + 0.12 * in_crown[:, 2]
    return _with_crowns(near, far, draw, places, unit(in_crown + 0.6 * scatter), 0.75 + radius * 0.24, light)


def _pine() -> Module:
    """A leaning trunk that holds flat plates of needles."""
    draw = _dice("pine")
    near = Sketch()
    far = Sketch()
    trunk = np.array([(0, 0, -0.3), (0.3, 0.1, 2.5), (-0.2, 0.3, 5), (0.3, 0, 7.2), (0.1, -0.1, 9)])
    for index in range(4):
        near.tube(trunk[index], trunk[index + 1], (0.24 - 0.05 * index, 0.19 - 0.05 * index), BARK, 6)
    far.tube(trunk[0], trunk[-1], (0.24, 0.08), BARK, 3)
    up = np.linspace(0, 1, 9)
    around = np.arange(9) * 2.4
    tips = np.c_[np.c_[np.cos(around), np.sin(around)] * (2.7 * (1 - up**2))[:, None], 4.4 + 4.8 * up]
    for tip in tips:
        near.tube((0, 0.1, tip[2] - 0.9), tip, (0.08, 0.03), BARK, 3)
    scatter = _directions(draw, "leaf", 9 * 30)
    places = tips.repeat(30, axis=0) + scatter * (1.35, 1.35, 0.35)
    return _with_crowns(near, far, draw, places, unit(scatter + (0, 0, 1.2)), 1.1, 0.74 + 0.14 * scatter[:, 2])


def _conifer() -> Module:
    draw = _dice("conifer")
    near = Sketch()
    far = Sketch()
    near.tube((0, 0, -0.3), (0, 0, 14), (0.22, 0.03), BARK, 5)
    far.tube((0, 0, -0.3), (0, 0, 10), (0.22, 0.1), BARK, 3)
    count = 330
    up = 1 - np.sqrt(np.linspace(1, 0.002, count))
    around = np.arange(count) * 2.4
    spread = 2.7 * (1 - up) * (0.55 + 0.45 * draw("reach", count))
    outward = np.stack([np.cos(around), np.sin(around), np.full(count, 0.5)], axis=1)
    places = np.c_[outward[:, :2] * spread[:, None], 2 + 12.4 * up]
    return _with_crowns(near, far, draw, places, outward, 1.35, 0.58 + 0.18 * up)


def _shrub() -> Module:
    draw = _dice("shrub")
    outward = _directions(draw, "leaf", 48)
    outward[:, 2] = np.abs(outward[:, 2])
    places = outward * (0.65, 0.65, 0.85) + (0, 0, 0.2)
    return _with_crowns(Sketch(), Sketch(), draw, places, outward, 0.8, 0.75 + 0.25 * outward[:, 2])


def _hedgerow() -> Module:
    draw = _dice("hedgerow")
    near = Sketch()
    far = Sketch()
    outward = _directions(draw, "leaf", 130)
    outward[:, 2] = np.abs(outward[:, 2])
    along = np.linspace(-7.2, 7.2, len(outward))
    places = outward * (0.6, 0.9, 1.6) * (1 + 0.25 * np.sin(along * 1.1))[:, None] + along[:, None] * (1, 0, 0)
    _crown(near, draw, places + (0, 0, 0.3), outward, 1.6, 0.7 + 0.3 * outward[:, 2], "leaves")
    loops = [
        [(x, y, z * top) for y, z in ((1.3, -0.2), (0.6, 1), (-0.6, 1), (-1.3, -0.2))]
        for x, top in ((-7.6, 0.3), (-5, 2.5), (-1, 1.7), (3, 2.8), (7.6, 1))
    ]
    far.loft(loops, Finish("far leaves", TINTED | 0xC0C0C0), closed=False)
    return near.standing(far)


def _bale() -> Module:
    sketch = Sketch()
    sketch.tube((-0.6, 0, 0.7), (0.6, 0, 0.7), (0.78, 0.78), CLOTH, 10, capped=True)
    return sketch.standing()


MODULES: Makers = {
    "tree.round": partial(_broadleaf, "round", trunk=2.7, radius=2.6, height=7.8, boughs=13),
    "tree.tall": partial(_broadleaf, "tall", trunk=2.8, radius=2.1, height=10.0, boughs=14),
    "tree.broad": partial(_broadleaf, "broad", trunk=2.4, radius=4.8, height=12.0, boughs=24),
    "tree.birch": partial(_broadleaf, "birch", trunk=3.0, radius=2.0, height=9.0, boughs=9, bark=BIRCH_BARK),
    "tree.poplar": partial(_broadleaf, "poplar", trunk=1.2, radius=1.7, height=17.0, boughs=26),
    "tree.conifer": _conifer,
    "tree.pine": _pine,
    "shrub": _shrub,
    "hedgerow": _hedgerow,
    "bale": _bale,
}

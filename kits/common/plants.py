"""Trees and shrubs: limbs, and crowns of square cards that the leaf material cuts into single leaves.

A plant's random numbers come from a key that is made of its name, so it is the same every time.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.base import keyed
from ...core.base.arrays import Floats, heading, norm, unit
from ...core.base.colors import TINTED
from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from .finishes import BARK, CLOTH

BIRCH_BARK = Finish("bark", 0xC4C0B4)
FAR_HEDGE = Finish("far leaves", TINTED | 0xC0C0C0)
ROOT = (0, 0, -0.3)  # where a trunk starts: in the ground, in case that slopes
GOLDEN_ANGLE = 2.4  # radians: steps of this size round a stem spread out evenly, however many there are

CARD_TILT = 0.6  # the length of the random vector that is added to the way a card faces
CARD_UPWARD_BIAS = (0, 0, 0.25)  # and this is added too
FAR_CARD_STEP = 6  # a far crown keeps one card in so many
FAR_CARD_SCALE = 1.45  # and makes them larger, to fill the gaps
FAR_CROWN_SCALE = (0.9, 0.9, 1)  # and draws them in, to keep its outline


class _Crown(NamedTuple):
    """The cards of a plant's foliage."""

    centres: Floats  # (cards, 3), in metres
    outward: Floats  # (cards, 3): the way out of the foliage, of about unit length
    brightness: Floats  # (cards,): about 0.5 to 1, to multiply the plant's colour with
    card_size: float  # metres


def _on_unit_sphere(z: Floats, angles: Floats) -> Floats:
    """The unit vectors, (vectors, 3), that have these z, from -1 to 1, and these angles in plan, both (vectors,)."""
    length_in_plan = np.sqrt(1 - z**2)
    return np.stack([length_in_plan * np.cos(angles), length_in_plan * np.sin(angles), z], axis=1)


def _random_directions(key: np.uint64, purpose: str, count: int) -> Floats:
    """Unit vectors, (count, 3), for which every direction is as likely."""
    z = keyed.draws(key, f"{purpose} rise", count) * 2 - 1
    angles = keyed.draws(key, f"{purpose} around", count) * 2 * np.pi
    return _on_unit_sphere(z, angles)


def _random_upward_directions(key: np.uint64, purpose: str, count: int) -> Floats:
    """Unit vectors, (count, 3), spread over the upper half of the sphere."""
    directions = _random_directions(key, purpose, count)
    directions[:, 2] = np.abs(directions[:, 2])
    return directions


def _add_crown(sketch: Sketch, key: np.uint64, crown: _Crown, material: str) -> None:
    """Add the cards, each tilted, spun and shaded at random. They mostly face outward, so they are lit as one body."""
    count = len(crown.centres)
    normals = unit(crown.outward + CARD_TILT * _random_directions(key, "tilt", count) + CARD_UPWARD_BIAS)
    across = unit(np.cross(normals, _random_directions(key, "spin", count)))
    axes = np.stack([across, np.cross(normals, across)], axis=1)  # (cards, 2, 3)
    unit_square = np.array(UNIT_UVS) - 0.5  # (4, 2), about its centre
    cards = crown.centres[:, None] + unit_square @ axes * crown.card_size  # (cards, 4, 3)

    shade = 0.88 + 0.12 * keyed.draws(key, "shade", count)
    grey_levels = (255 * (crown.brightness * shade).clip(0, 1)).astype(int)
    for corners, level in zip(cards.tolist(), grey_levels.tolist(), strict=True):
        grey = level * 0x010101  # the same level in red, green and blue
        sketch.face(corners, Finish(material, TINTED | grey), UNIT_UVS)


def _plant(near: Sketch, far: Sketch, key: np.uint64, crown: _Crown) -> Module:
    """The finished plant, from sketches of its wood: `near` gets the whole crown, and `far` a few larger cards."""
    kept = slice(None, None, FAR_CARD_STEP)
    far_crown = _Crown(
        centres=crown.centres[kept] * FAR_CROWN_SCALE,
        outward=crown.outward[kept],
        brightness=crown.brightness[kept],
        card_size=crown.card_size * FAR_CARD_SCALE,
    )
    _add_crown(near, key, crown, "leaves")
    _add_crown(far, key, far_crown, "far leaves")
    return near.standing(far)


def _broadleaf(name: str, trunk: float, radius: float, height: float, boughs: int, bark: Finish = BARK) -> Module:
    """A tree with so many `boughs`, each of which ends in a clump of cards. Lengths are in metres.

    The crown roughly fills an ellipsoid of this `radius`, from the top of the bare `trunk` up to `height`.
    """
    key = keyed.key_of(name)
    near = Sketch()
    far = Sketch()
    half_height = (height - trunk) / 2
    crown_radii = np.array([radius, radius, half_height])
    crown_centre = np.array([0, 0, trunk + half_height])

    trunk_radius = 0.018 * height
    fork = (0, 0, trunk)
    fork_radius = trunk_radius * 0.85
    near.tube(ROOT, fork, radii=(trunk_radius * 1.15, fork_radius), finish=bark, sides=7)
    near.tube(fork, (0.1, 0, height * 0.8), radii=(fork_radius, 0.03), finish=bark, sides=5)
    far.tube(ROOT, crown_centre, radii=(trunk_radius * 1.2, trunk_radius), finish=bark, sides=3)

    # Boughs on a spiral cover the crown evenly; their differing lengths make its outline ragged.
    directions = _on_unit_sphere(z=np.linspace(-0.7, 0.95, boughs), angles=np.arange(boughs) * GOLDEN_ANGLE)
    reach = 0.5 + 0.27 * keyed.draws(key, "reach", boughs)  # as a share of the way to the crown's surface
    tips = crown_centre + directions * crown_radii * reach[:, None]
    for tip in tips:
        start_z = max(trunk * 0.9, tip[2] - radius)
        near.tube((0, 0, start_z), tip, radii=(trunk_radius * 0.4, 0.02), finish=bark, sides=3)

    cards_per_bough = 22
    clump_size = 0.36  # as a share of the crown's radius
    count = boughs * cards_per_bough
    from_tip = _random_directions(key, "leaf", count)
    share_of_clump = 0.5 + 0.5 * keyed.draws(key, "depth", count)
    centres = tips.repeat(cards_per_bough, axis=0) + from_tip * radius * clump_size * share_of_clump[:, None]
    in_crown = (centres - crown_centre) / crown_radii  # as if the crown were the unit sphere
    crown = _Crown(
        centres,
        outward=unit(in_crown + 0.6 * from_tip),
        brightness=0.62 + 0.33 * norm(in_crown) + 0.12 * in_crown[:, 2],  # darker inside and below
        card_size=0.75 + radius * 0.24,
    )
    return _plant(near, far, key, crown)


def _pine() -> Module:
    """A tree about 10 m high, whose crooked trunk holds flat plates of needles."""
    key = keyed.key_of("pine")
    near = Sketch()
    far = Sketch()
    trunk = np.array([ROOT, (0.3, 0.1, 2.5), (-0.2, 0.3, 5), (0.3, 0, 7.2), (0.1, -0.1, 9)])
    for segment, (start, end) in enumerate(pairwise(trunk)):
        taper = 0.05 * segment
        near.tube(start, end, radii=(0.24 - taper, 0.19 - taper), finish=BARK, sides=6)
    far.tube(trunk[0], trunk[-1], radii=(0.24, 0.08), finish=BARK, sides=3)

    # The boughs climb a spiral, and get shorter towards the top.
    boughs = 9
    share_up = np.linspace(0, 1, boughs)
    reach = 2.7 * (1 - share_up**2)
    tips_in_plan = heading(np.arange(boughs) * GOLDEN_ANGLE) * reach[:, None]
    tips = np.c_[tips_in_plan, 4.4 + 4.8 * share_up]
    for tip in tips:
        near.tube((0, 0.1, tip[2] - 0.9), tip, radii=(0.08, 0.03), finish=BARK, sides=3)

    cards_per_bough = 30
    plate_radii = (1.35, 1.35, 0.35)
    from_tip = _random_directions(key, "leaf", boughs * cards_per_bough)
    crown = _Crown(
        centres=tips.repeat(cards_per_bough, axis=0) + from_tip * plate_radii,
        outward=unit(from_tip + (0, 0, 1.2)),  # mostly up
        brightness=0.74 + 0.14 * from_tip[:, 2],
        card_size=1.1,
    )
    return _plant(near, far, key, crown)


def _conifer() -> Module:
    """A tree about 15 m high: a straight trunk in a cone of cards, which is 5.4 m across at its foot."""
    key = keyed.key_of("conifer")
    near = Sketch()
    far = Sketch()
    near.tube(ROOT, (0, 0, 14), radii=(0.22, 0.03), finish=BARK, sides=5)
    far.tube(ROOT, (0, 0, 10), radii=(0.22, 0.1), finish=BARK, sides=3)

    # The cards climb a spiral. The square root puts more of them low down, where the cone has more surface.
    count = 330
    share_up = 1 - np.sqrt(np.linspace(1, 0.002, count))
    directions = heading(np.arange(count) * GOLDEN_ANGLE)
    cone_radii = 2.7 * (1 - share_up)
    reach = cone_radii * (0.55 + 0.45 * keyed.draws(key, "reach", count))
    crown = _Crown(
        centres=np.c_[directions * reach[:, None], 2 + 12.4 * share_up],
        outward=np.c_[directions, np.full(count, 0.5)],
        brightness=0.58 + 0.18 * share_up,
        card_size=1.35,
    )
    return _plant(near, far, key, crown)


def _shrub() -> Module:
    """A dome of cards with no wood, a little over 1 m high."""
    key = keyed.key_of("shrub")
    outward = _random_upward_directions(key, "leaf", count=48)
    dome_radii = (0.65, 0.65, 0.85)
    dome_centre = (0, 0, 0.2)
    crown = _Crown(
        centres=outward * dome_radii + dome_centre,
        outward=outward,
        brightness=0.75 + 0.25 * outward[:, 2],
        card_size=0.8,
    )
    return _plant(near=Sketch(), far=Sketch(), key=key, crown=crown)


def _hedgerow() -> Module:
    """About 15 m of wild hedge, 2 to 3 m high, that runs along x with its middle on the origin."""
    key = keyed.key_of("hedgerow")
    near = Sketch()
    count = 130
    outward = _random_upward_directions(key, "leaf", count)
    along = np.linspace(-7.2, 7.2, count)
    radii = (0.6, 0.9, 1.6)
    swell = 1 + 0.25 * np.sin(along * 1.1)  # it grows thicker and thinner along its length
    centres = outward * radii * swell[:, None] + along[:, None] * (1, 0, 0) + (0, 0, 0.3)
    crown = _Crown(centres, outward, brightness=0.7 + 0.3 * outward[:, 2], card_size=1.6)
    _add_crown(near, key, crown, "leaves")

    # From afar it is a bank of uneven height.
    far = Sketch()
    section = ((1.3, -0.2), (0.6, 1), (-0.6, 1), (-1.3, -0.2))  # y, and z as a share of the height
    skyline = ((-7.6, 0.3), (-5, 2.5), (-1, 1.7), (3, 2.8), (7.6, 1))  # x, and the height there
    loops = []
    for x, height in skyline:
        loops.append([(x, y, share * height) for y, share in section])
    far.loft(loops, FAR_HEDGE, closed=False)
    return near.standing(far)


def _bale() -> Module:
    """A round bale of straw, 1.2 m long and about 1.5 m across, that lies with its axis along x."""
    sketch = Sketch()
    sketch.tube((-0.6, 0, 0.7), (0.6, 0, 0.7), radii=(0.78, 0.78), finish=CLOTH, sides=10, capped=True)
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

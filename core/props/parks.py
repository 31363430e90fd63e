"""A fountain, benches and lamps round the circle in each park."""

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, heading, with_height
from ..buildings.kit import Kit
from ..geometry.mesh import Instances
from ..ground.earthworks import CIRCLE_RADIUS, PATH_WIDTH, Ground
from .spots import Spots


def park_props(key: np.uint64, ground: Ground, kit: Kit) -> list[Instances]:
    def ring(count: int, radius: float, turn: float = 0.0) -> Spots:
        angles: Floats = np.tile((np.arange(count) + turn) * 2 * np.pi / count, len(ground.circles))
        places = ground.circles.repeat(count, axis=0) + heading(angles) * radius
        return Spots(with_height(places, ground.heights.at(places)), angles + np.pi / 2, keyed.place_keys(key, places))

    inner = CIRCLE_RADIUS - PATH_WIDTH - 0.5
    return [
        *ring(1, 0).holding(kit.props["fountains"]),
        *ring(5, inner).holding(kit.props["benches"]),
        *ring(5, inner, 0.5).holding(kit.props["park_lamps"]),
    ]

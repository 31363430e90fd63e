"""The prop stage: all that is instanced and is no part of a building."""

from ..base import keyed
from ..buildings.kit import Kit
from ..geometry.mesh import Instances, merge_instances
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..roads.network import Roads
from ..settings import PropSettings
from ..terrain.landscape import Terrain
from .kerbside import street_props
from .parks import park_props
from .rural import farm_props, wild_trees


def place_props(
    seed: int, terrain: Terrain, roads: Roads, ground: Ground, cover: Cover, kit: Kit, settings: PropSettings
) -> tuple[tuple[Instances, ...], tuple[Instances, ...]]:
    """Those along the streets, and the others."""
    key = keyed.key_of(seed, "props")
    rural = [*wild_trees(key, terrain, ground, cover, kit), *farm_props(key, terrain, ground, cover, kit)]
    kerbside = street_props(key, roads, kit, settings) if len(roads.graph) else []
    return merge_instances(kerbside), merge_instances([*park_props(key, ground, kit), *rural])

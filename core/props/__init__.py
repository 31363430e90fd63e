"""The prop stage: all that is instanced and is no part of a building.

To add a kind of prop:

1. Give it a role under "props" in kits/common/defaults.json, with the modules and colours to pick from.
2. Write a function that finds `Spots` for it and fills them from that role, in kerbside.py, parks.py or rural.py:

       def fountains(site: PropSite) -> list[Instances]:
           return _round_circles(site, count=1, radius=0).holding(site.kit.props["fountains"])

   `kerbside.benches` is the example for one along the streets.

3. Add the function to one of the two lists below.

If two kinds need the same spots, as when one keeps clear of the other, both get them through `site.once`.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from ..base import keyed
from ..buildings.kit import Kit
from ..geometry.mesh import Instances, merge_instances
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..roads.network import Roads
from ..settings import PropSettings
from ..terrain.landscape import Terrain
from . import kerbside, parks, rural
from .site import PropSite

PropKind: TypeAlias = Callable[[PropSite], list[Instances]]

# The order decides only that of the rows, where two kinds use the same module.
STREET_PROPS: tuple[PropKind, ...] = (
    kerbside.traffic_lights,
    kerbside.benches,
    kerbside.lamps,
    kerbside.island_trees,
    kerbside.street_trees,
    kerbside.parked_cars,
)
LAND_PROPS: tuple[PropKind, ...] = (
    parks.fountains,
    parks.benches,
    parks.lamps,
    rural.wild_trees,
    rural.hedges,
    rural.hedgerow_trees,
    rural.orchards,
    rural.bales,
)


def place_props(
    seed: int, terrain: Terrain, roads: Roads, ground: Ground, cover: Cover, kit: Kit, settings: PropSettings
) -> tuple[tuple[Instances, ...], tuple[Instances, ...]]:
    """The props along the streets, and those on the land. They come apart because a map thins each differently."""
    site = PropSite(keyed.key_of(seed, "props"), terrain, roads, ground, cover, kit, settings)
    on_land = _placed(LAND_PROPS, site)
    along_streets = _placed(STREET_PROPS, site) if len(roads.graph) else ()
    return along_streets, on_land


def _placed(kinds: Sequence[PropKind], site: PropSite) -> tuple[Instances, ...]:
    """The props of all these kinds, in one table for each module."""
    tables = []
    for kind in kinds:
        tables += kind(site)
    return merge_instances(tables)

"""The prop stage: all that is instanced and is no part of a building.

To add a kind of prop:

1. Give it a role under "props" in kits/common/defaults.json, with the modules and colours to pick from.
2. Write a function that finds `Spots` for it and fills them from that role, in kerbside.py, parks.py or rural.py:

       def fountains(site: PropSite) -> list[Instances]:
           return _round_circles(site, count=1, radius=0).holding(site.kit.props["fountains"])

   `kerbside.benches` is the example for one along the streets.

3. Add the function to one of the two lists below.

If two kinds need the same spots, as when one keeps clear of the other, both get them through `site.once`.

After an edit, only the props in the squares near it are taken from these functions; see staleness.py. So a prop may
depend only on the streets, or the ground and cover, within `INFLUENCE` of it. `site.wanted` tells where to look.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..base import keyed
from ..base.stages import StepMemory, remembers
from ..buildings.kit import Kit
from ..geometry.mesh import Instances, merge_instances
from ..geometry.squares import Squares
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..roads.network import Roads
from ..settings import PropSettings
from ..terrain.landscape import Terrain
from . import kerbside, parks, rural
from .site import PropSite
from .staleness import changed_land, land_values, path_keys, renewed, street_keys

SQUARE = 50.0  # metres

PropKind: TypeAlias = Callable[[PropSite], list[Instances]]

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


@remembers
def place_props(
    seed: int,
    terrain: Terrain,
    roads: Roads,
    ground: Ground,
    cover: Cover,
    kit: Kit,
    settings: PropSettings,
    memory: StepMemory | None = None,
) -> tuple[tuple[Instances, ...], tuple[Instances, ...]]:
    """The props along the streets, and those on the land. They come apart because a map thins each differently."""
    memory = memory or StepMemory()
    squares = Squares.covering(terrain.size / 2 + rural.REACH, SQUARE)
    everywhere = np.ones((squares.count, squares.count), bool)
    site = PropSite(keyed.key_of(seed, "props"), terrain, roads, ground, cover, kit, settings, squares, everywhere)
    along_streets = _street_props(site, memory) if len(roads.graph) else ()
    return along_streets, _land_props(site, memory)


def _street_props(site: PropSite, memory: StepMemory) -> tuple[Instances, ...]:
    inputs = (site.key, site.squares, site.kit, site.settings)
    keys = street_keys(site.squares, site.roads)
    earlier = ()
    if record := memory.recall("streets", *inputs):
        earlier, old_keys = record
        site = replace(site, is_stale=keys != old_keys)
    props = _placed(STREET_PROPS, site, earlier)
    memory.keep("streets", (props, keys), *inputs)
    return props


def _land_props(site: PropSite, memory: StepMemory) -> tuple[Instances, ...]:
    inputs = (site.key, site.terrain, site.kit, site.settings)
    keys = path_keys(site.squares, site.ground)
    values = land_values(site.ground, site.cover)
    earlier = ()
    if record := memory.recall("land", *inputs):
        earlier, old_keys, old_values = record
        is_changed = changed_land(site.squares, site.ground.parkland.axis, old_values, values)
        site = replace(site, is_stale=is_changed | (keys != old_keys))
    props = _placed(LAND_PROPS, site, earlier)
    memory.keep("land", (props, keys, values), *inputs)
    return props


def _placed(kinds: Sequence[PropKind], site: PropSite, earlier: tuple[Instances, ...]) -> tuple[Instances, ...]:
    """The props of all these kinds, in one table for each module. Outside stale squares the earlier ones stay."""
    if not site.is_stale.any():
        return earlier
    tables = []
    for kind in kinds:
        tables += kind(site)
    return renewed(site, earlier, merge_instances(tables))

"""What the lots and the buildings of an edited town take over from the unedited one."""

from dataclasses import dataclass, fields

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Ints
from ..landuse.planning import LandUse, Precedent
from ..streets.graph import StreetGraph
from .districts import ORDINARY, District, centre_edge
from .parcels import Lots
from .subdivision import LARGEST_HALVED


@dataclass(frozen=True, eq=False)
class UneditedTown:
    """A town as it is without the artist's local edits."""

    land: LandUse
    graph: StreetGraph
    lots: Lots
    precedent: Precedent


@dataclass(frozen=True, eq=False, kw_only=True)
class MendedLots(Lots):
    """The lots of an edited town. Those that no edit comes near are zoned as they were."""

    town: UneditedTown
    far_lots: Ints  # (far,): their numbers among the unedited town's lots


def mended_lots(lots: Lots, town: UneditedTown, far_lots: Ints) -> MendedLots:
    """The same lots, as those of an edited copy of the town. `far_lots` is (far,), as in `MendedLots`."""
    columns = {column.name: getattr(lots, column.name) for column in fields(Lots)}
    return MendedLots(**columns, town=town, far_lots=far_lots)


def unedited_town(seed: int, land: LandUse, graph: StreetGraph, lots: Lots) -> UneditedTown:
    """The town of these lots, which were cut on that land between those streets."""
    blocks = lots.blocks.take(lots.blocks.areas < LARGEST_HALVED).to_shapely()  # any larger is open land
    # A lot can be a park in any block, so only whole parks tell of theirs.
    tells = np.isin(lots.districts, (District.CIVIC, District.RELIGIOUS, District.INDUSTRIAL))
    witnesses = np.r_[lots.outlines.take(tells).to_shapely(), lots.parks.to_shapely()]
    witness_districts = np.r_[lots.districts[tells], np.full(len(lots.parks), District.PARK)]

    witness, block = shapely.STRtree(blocks).query(shapely.point_on_surface(witnesses), "within")
    districts = np.full(len(blocks), ORDINARY)
    districts[block] = witness_districts[witness]
    precedent = Precedent(blocks, districts, centre_edge(keyed.key_of(seed, "lots"), land, graph))
    return UneditedTown(land, graph, lots, precedent)

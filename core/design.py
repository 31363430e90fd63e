"""What the stages make, not yet in any scene."""

from dataclasses import dataclass, field
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from .cga import Model
from .countryside import Cover
from .edits.orders import Orders
from .formats.maps.features import Skipped
from .geometry.mesh import Instances
from .ground import Ground
from .kit import Kit
from .landuse import LandUse
from .lots.parcels import Lots
from .maps.buildings import MapBuildings
from .maps.place import Place
from .maps.surfaces import Surfaces
from .roads.layout import Roads
from .settings import Settings
from .terrain.landscape import Terrain
from .zoning import Zoning

BARE = "No lot got a building."


class Mapped(NamedTuple):
    """What a city has from a map."""

    place: Place
    buildings: MapBuildings
    surfaces: Surfaces
    note: str


@dataclass(frozen=True, eq=False)
class Draft:
    """The land, and perhaps its roads."""

    settings: Settings
    kit: Kit
    terrain: Terrain
    land: LandUse
    roads: Roads | None
    ground: Ground
    cover: Cover
    notes: tuple[str, ...]  # of the edits that could not be honoured
    mapped: Mapped | None = field(default=None, kw_only=True)

    @property
    def credit(self) -> str:
        return self.mapped.place.credit if self.mapped else ""

    def skipped(self) -> Skipped:
        return Skipped(self.mapped.place.skipped, self.mapped.buildings.skipped) if self.mapped else Skipped()

    def fingerprint(self) -> str:
        """Differs between cities whose land or earthworks do."""
        return blake2b(self.ground.heights[0].values.round(1).tobytes(), digest_size=8).hexdigest()

    def warnings(self) -> list[str]:
        notes = [*self.terrain.warnings, *self.notes]
        water, is_made_up = self.settings.water, not (self.settings.heightmap.file or self.terrain.draping)
        if self.mapped:
            return [*notes, *filter(None, [self.mapped.note]), *self.skipped().notes()]
        if water.river and not is_made_up:
            notes.append("water.river is only cut into made-up land, and is left out here.")
        if is_made_up and water.level and not len(self.terrain.water):
            notes.append("water.level makes no water: the land is too flat for a lake, or the lake too small.")
        return notes


@dataclass(frozen=True, eq=False)
class Design(Draft):
    """A whole city."""

    roads: Roads
    lots: Lots
    orders: Orders
    buildings: Model
    props: tuple[Instances, ...]

    @property
    def zoning(self) -> Zoning:
        return self.orders.zoning

    def skipped(self) -> Skipped:
        skipped, real = super().skipped(), self.lots.real
        if real and len(self.buildings.footprints):
            bare = np.setdiff1d(
                np.flatnonzero(self.lots.is_real), np.r_[self.buildings.footprint_lots, list(self.orders.vacated)]
            )
            skipped["as the rules built nothing on it"] += [real.ids[number] for number in real.sources[bare]]
        return skipped

    def warnings(self) -> list[str]:
        bare = [BARE] * (not len(self.buildings.footprints))
        return [*super().warnings(), *self.buildings.warnings, *bare]

"""What the stages make, not yet in any scene."""

from dataclasses import dataclass
from hashlib import blake2b

from .cga import Model
from .countryside import Cover
from .edits.orders import Orders
from .geometry.mesh import Instances
from .ground import Ground
from .kit import Kit
from .landuse import LandUse
from .lots.parcels import Lots
from .roads.layout import Roads
from .settings import Settings
from .terrain.landscape import Terrain
from .zoning import Zoning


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

    def fingerprint(self) -> str:
        """Differs between cities whose land or earthworks do."""
        return blake2b(self.ground.heights[0].values.round(1).tobytes(), digest_size=8).hexdigest()

    def warnings(self) -> list[str]:
        notes = [*self.terrain.warnings, *self.notes]
        water, is_made_up = self.settings.water, not (self.settings.heightmap.file or self.terrain.draping)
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

    def warnings(self) -> list[str]:
        bare = ["No lot got a building."] * (not len(self.buildings.footprints))
        return [*super().warnings(), *self.buildings.warnings, *bare]

"""What the stages make, not yet in any scene."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .buildings.assignments import Assignments
from .buildings.built import Buildings
from .buildings.groups import BlockGroups
from .buildings.kit import Kit
from .geometry.mesh import Instances, Mesh
from .ground.countryside import Cover
from .ground.earthworks import Ground, pad_mesh
from .ground.tiles import GroundTile
from .landuse.planning import LandUse
from .lots.parcels import Lots
from .lots.zoning import Zoning
from .readers.maps.features import Skipped
from .roads.network import Roads
from .settings import Settings
from .terrain.landscape import Terrain

BARE = "No lot got a building."


class SourceReport(NamedTuple):
    """What a city's source has to tell the user."""

    warnings: tuple[str, ...]
    credit: str = ""  # that the source's data asks for
    skipped: Skipped | None = None  # the features of the user's files that are not built; None if none were read


class Massing(NamedTuple):
    """A city just before the rules run on its lots."""

    settings: Settings
    terrain: Terrain
    land: LandUse
    roads: Roads
    ground: Ground
    cover: Cover
    assignments: Assignments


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
    edit_warnings: tuple[str, ...]  # of the edits that could not be honoured
    report: SourceReport
    tiles: tuple[GroundTile, ...]  # the same as `ground_meshes`, in squares
    street_figures: dict[str, float] | None  # if there are roads

    @property
    def credit(self) -> str:
        return self.report.credit

    def skipped(self) -> Skipped:
        return Skipped(self.report.skipped or {})

    def fingerprint(self) -> str:
        """Differs between cities whose land or earthworks do."""
        return self.ground.fingerprint

    def warnings(self) -> list[str]:
        return [*self.terrain.warnings, *self.edit_warnings, *self.report.warnings, *self.skipped().notes()]

    def ground_meshes(self) -> dict[str, Callable[[], Mesh]]:
        """The meshes that lie on the land by their names, each to be made when it is needed."""
        makers: dict[str, Callable[[], Mesh]] = {}
        if self.roads:
            makers["Roads"] = partial(self._road_mesh, self.roads)
        if paths_and_squares := self.ground.paths_and_squares:
            makers["Paths and Squares"] = lambda: paths_and_squares.mesh
        return makers

    def _road_mesh(self, roads: Roads) -> Mesh:
        """In the kit's materials."""
        mesh = roads.mesh(self.ground.heights[0])
        of_kit = {"asphalt": self.kit.surfaces["road"], "pavement": self.kit.surfaces["pavement"]}
        return replace(mesh, materials=tuple(of_kit.get(name, name) for name in mesh.materials))


@dataclass(frozen=True, eq=False)
class Design(Draft):
    """A whole city."""

    roads: Roads
    lots: Lots
    blocks: BlockGroups
    assignments: Assignments
    buildings: Buildings
    props: tuple[Instances, ...]

    @property
    def zoning(self) -> Zoning:
        return self.assignments.zoning

    def skipped(self) -> Skipped:
        skipped = super().skipped()
        footprints = self.lots.real
        if footprints and len(self.buildings.footprints):
            built_or_vacated = np.r_[self.buildings.footprint_lots, list(self.assignments.vacated)]
            bare_lots = np.setdiff1d(np.flatnonzero(self.lots.is_real), built_or_vacated)
            bare_ids = [footprints.ids[number] for number in footprints.sources[bare_lots]]
            skipped["as the rules built nothing on it"] += bare_ids
        return skipped

    def warnings(self) -> list[str]:
        warnings = [*super().warnings(), *self.buildings.warnings]
        if not len(self.buildings.footprints):
            warnings.append(BARE)
        return warnings

    def ground_meshes(self) -> dict[str, Callable[[], Mesh]]:
        return super().ground_meshes() | {"Lots": partial(pad_mesh, self.lots, self.zoning, self.ground, self.kit)}

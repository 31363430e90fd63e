"""Cutting a city into tiles, each of which can be built and turned into files by itself, in any process."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.digests import digest_of
from ..base.errors import CityloomError
from ..buildings.assignments import NO_RECIPE
from ..buildings.derivation import build_lots
from ..buildings.rulebook import KitLoader, rules_of, stamps_of
from ..cga import Model, StartShapes
from ..cga.models import joined, renumbered
from ..design import Design
from ..geometry.mesh import Instances, Mesh, Module
from ..inputs.edits import Recipe, UserModules
from ..settings import Export
from ..terrain.meshes import water_mesh
from .formats import FORMATS
from .land import LandTile, land_of, window_of
from .markings import markings_on
from .materials import ArtistMaterials, MaterialBaker
from .package import Package
from .packing import DETAILS, Packer

SMALLEST_TILE = 100.0  # metres
ROUNDING_SLACK = 1e-9  # of a tile, so that an error of rounding adds no row of tiles
# The hours between which no lamp or room is lit.
DAWN = 5.5
DUSK = 18.5


class ExportAssets(NamedTuple):
    """What a design does not hold: how to find kits, and the artist's meshes and materials."""

    load_kit: KitLoader
    artist_modules: Mapping[str, Module]
    artist_materials: ArtistMaterials


class TileOutput(NamedTuple):
    files: dict[str, bytes]  # by their paths from the export's folder; the main one comes last
    counts: dict[str, int]  # of buildings, instances and faces
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Tile:
    """All that goes into one scene file. It is sent to a worker, so it holds no more than its own share of the city."""

    column_and_row: tuple[int, int] | None  # from the south-west; None for a whole city
    ground: dict[str, Mesh]  # roads, lots, markings and the like, by the names of their nodes
    land: LandTile | None
    props: tuple[Instances, ...]
    built: Model  # what stands on its lots already, with only the modules that no kit has
    start: StartShapes  # its lots
    recipes: tuple[Recipe, ...]
    recipe_of: Ints  # (lots,): an index into `recipes`, or NO_RECIPE for a lot that needs no building now
    kit: str
    assets: ExportAssets
    options: Export
    is_night: bool
    credit: str

    @property
    def tag(self) -> str:
        """What the names of its file and its nodes end in, such as `_2_0`. It is empty for a whole city."""
        if self.column_and_row is None:
            return ""
        column, row = self.column_and_row
        return f"_{column}_{row}"

    def file_name(self, stem: str, suffix: str) -> str:
        return f"{stem}{self.tag}{suffix}"

    def digest(self) -> str:
        """A digest of its inputs, which differs if its files would."""
        rule_stamps = [stamps_of(rules_of(recipe, self.assets.load_kit)) for recipe in self.recipes]
        artist_meshes = {name: module.mesh for name, module in self.assets.artist_modules.items()}
        shapes = self.ground, self.land, self.props, self.built.mesh, self.built.instances, self.start, self.recipe_of
        choices = rule_stamps, self.recipes, self.options, self.is_night, self.credit, self.assets.artist_materials
        return digest_of(shapes, artist_meshes, repr(choices))

    def output(self, stem: str, suffix: str) -> TileOutput:
        """Its files in the format of `suffix`, as bytes. The detail "auto" is the most that the format allows."""
        scene_format = FORMATS[suffix.lower()]
        file_name = self.file_name(stem, suffix)
        kit_modules = self.assets.load_kit(self.kit, "").modules
        modules = UserModules("", self.assets.artist_modules).before(kit_modules)
        model = self._all_buildings(modules)
        baker = MaterialBaker(self.is_night, self.assets.artist_materials)
        warnings = list(model.warnings)

        details = DETAILS if self.options.detail == "auto" else (self.options.detail,)
        for detail in details:
            package = self._package(model, modules, baker, detail)
            excess = scene_format.excess(package)
            if not excess:
                files = scene_format.write(package, file_name, texture_folder=f"{stem}_textures")
                return TileOutput(files, self._counts(model), warnings + baker.warnings)
            warnings.append(f"At the detail '{detail}' {file_name} would have {excess}, so it has less.")
        raise CityloomError(f"{stem}{suffix}: it would have {excess}. Export it in tiles, or with less detail.")

    def _all_buildings(self, modules: Mapping[str, Module]) -> Model:
        """Those that stand already, and those that the recipes build now."""
        models = []
        for number, recipe in enumerate(self.recipes):
            lots = np.flatnonzero(self.recipe_of == number)
            if len(lots):
                model = build_lots(recipe, self.start.take(lots), rules_of(recipe, self.assets.load_kit), modules)
                models.append(renumbered(model, lots))
        return joined([self.built, *models]) if models else self.built

    def _package(self, model: Model, modules: Mapping[str, Module], baker: MaterialBaker, detail: str) -> Package:
        inserted_files = model.modules.maps[0]
        all_modules = ChainMap(inserted_files, modules)  # type: ignore[arg-type]
        packer = Packer(self.tag, all_modules, baker, replace(self.options, detail=detail))
        root = packer.root(self.ground, self.land, model, self.start.levels, self.props)
        return Package(root, self.credit, copies_are_nodes=self.options.target == "godot")

    def _counts(self, model: Model) -> dict[str, int]:
        return {
            "buildings": len(model.footprints),
            "instances": sum(len(table) for table in (*model.instances, *self.props)),
            "faces": len(model.mesh.counts) + sum(len(mesh.counts) for mesh in self.ground.values()),
        }


class _TileGrid:
    """Squares over the city, numbered row by row from the south-west. The outer ones also take in its margin."""

    def __init__(self, design: Design, tile_size: float) -> None:
        """A `tile_size` of 0 makes one tile of everything."""
        size = design.settings.size
        self.reach = float(design.ground.heights[0].axis[-1])  # metres from the middle to the end of the margin
        self.across = int(np.ceil(size / tile_size - ROUNDING_SLACK)) if tile_size else 1
        self.count = self.across**2
        inner_borders = -size / 2 + np.arange(1, self.across) * tile_size
        self.borders = np.r_[-self.reach, inner_borders, self.reach]  # (across + 1,): in metres, along x and along y

    def members(self, points: Floats) -> list[Ints]:
        """For each tile, the indices of the points that lie in it. `points` is (points, 2) or (points, 3)."""
        column, row = np.searchsorted(self.borders[1:-1], points[:, :2], "right").T
        tile = row * self.across + column
        is_outside = np.abs(points[:, :2]).max(axis=1, initial=0) > self.reach
        tile[is_outside] = self.count  # one past the last tile
        ends = np.cumsum(np.bincount(tile, minlength=self.count))
        return np.split(np.argsort(tile, kind="stable"), ends)[: self.count]

    def land_in(self, land: LandTile, column: int, row: int) -> LandTile:
        return window_of(land, low=self.borders[[column, row]], high=self.borders[[column + 1, row + 1]])


def tiles_of(design: Design, is_built: bool, options: Export, assets: ExportAssets) -> Iterator[Tile]:
    """The city's tiles, made one at a time. What lies across a border goes to the tile that its middle is in.

    Unless the design `is_built`, each tile is left to make its own buildings, but for those that were moved.
    """
    if 0 < options.tile < SMALLEST_TILE:
        raise CityloomError(f"A tile must be at least {SMALLEST_TILE:g} m wide.")
    grid = _TileGrid(design, options.tile)
    assignments = design.assignments
    ground = _ground_meshes(design, with_water=options.land)
    land = land_of(design) if options.land and not design.terrain.draping else None
    # Without the kit's modules, which a worker loads for itself.
    buildings = replace(design.buildings.whole, modules=ChainMap(design.buildings.modules.maps[0]))

    faces_by_tile = {name: grid.members(mesh.faces().centres()) for name, mesh in ground.items()}
    props_by_tile = [grid.members(table.positions) for table in design.props]
    lots_by_tile = grid.members(assignments.start.outlines.centres())

    for number in range(grid.count):
        row, column = divmod(number, grid.across)
        lots = lots_by_tile[number]
        props = [table.take(rows[number]) for table, rows in zip(design.props, props_by_tile, strict=True)]
        yield Tile(
            column_and_row=(column, row) if options.tile else None,
            ground={name: mesh.take(faces_by_tile[name][number]) for name, mesh in ground.items()},
            land=grid.land_in(land, column, row) if land else None,
            props=tuple(table for table in props if len(table)),
            built=_buildings_on(lots, buildings, lot_count=len(assignments.start)),
            start=assignments.start.take(lots),
            recipes=assignments.recipes,
            recipe_of=np.where(
                is_built | np.isin(lots, list(assignments.poses)), NO_RECIPE, assignments.recipe_of[lots]
            ),
            kit=design.settings.buildings.kit,
            assets=assets,
            options=options,
            is_night=not DAWN < design.settings.view.hour < DUSK,
            credit=design.credit,
        )


def _ground_meshes(design: Design, with_water: bool) -> dict[str, Mesh]:
    """The meshes that lie on the land and have any faces, by the names of their nodes."""
    meshes = {name: make() for name, make in design.ground_meshes().items()}
    meshes["Markings"] = markings_on(meshes["Roads"])
    if with_water:
        meshes["Water"] = water_mesh(design.terrain)
    return {name.replace(" ", "_"): mesh for name, mesh in meshes.items() if len(mesh.counts)}


def _buildings_on(lots: Ints, buildings: Model, lot_count: int) -> Model:
    """What stands on some of the city's lots, (lots,), which are numbered from 0 again. It has no warnings."""
    new_numbers = np.full(lot_count, -1)  # -1 drops a lot
    new_numbers[lots] = np.arange(len(lots))
    return replace(renumbered(buildings, new_numbers), warnings=())

"""Cutting a city into tiles, each of which can be built and written by itself, in any process."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.digests import digest_of
from ..base.errors import CityloomError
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
from .materials import MaterialBaker
from .package import Package
from .packing import LEVELS, Packer

SMALLEST_TILE = 100.0
NIGHT = (5.5, 18.5)  # the hours between which it is not


class Extras(NamedTuple):
    """What a design does not hold: how to find kits, and the artist's own meshes and materials."""

    load_kit: KitLoader
    modules: Mapping[str, Module]
    materials: Mapping[str, tuple[tuple[float, ...], str]]


class Written(NamedTuple):
    files: dict[str, bytes]  # by their paths from the export's folder; the main one comes last
    counts: dict[str, int]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Tile:
    place: tuple[int, int] | None  # its column and row; none for a whole city
    ground: dict[str, Mesh]
    land: LandTile | None
    props: tuple[Instances, ...]
    built: Model  # of its lots, with only the modules that no kit has
    start: StartShapes
    recipes: tuple[Recipe, ...]
    recipe_of: Ints  # -1 for the lots that need no building now
    kit: str
    extras: Extras
    options: Export
    is_night: bool
    credit: str

    @property
    def suffix(self) -> str:
        return "_{}_{}".format(*self.place) if self.place else ""

    def digest(self) -> str:
        """Differs if its files would."""
        rules = [stamps_of(rules_of(recipe, self.extras.load_kit)) for recipe in self.recipes]
        own = {name: module.mesh for name, module in self.extras.modules.items()}
        parts = self.ground, self.land, self.props, self.built.mesh, self.built.instances, self.start, self.recipe_of
        values = rules, self.recipes, self.options, self.is_night, self.credit, self.extras.materials
        return digest_of(parts, own, repr(values))

    def written(self, stem: str, suffix: str) -> Written:
        load_kit = self.extras.load_kit
        kind = FORMATS[suffix.lower()]
        modules = UserModules("", self.extras.modules).before(load_kit(self.kit, "").modules)
        parts = [
            renumbered(build_lots(recipe, self.start.take(rows), rules_of(recipe, load_kit), modules), rows)
            for number, recipe in enumerate(self.recipes)
            if len(rows := np.flatnonzero(self.recipe_of == number))
        ]
        model = joined([self.built, *parts]) if parts else self.built
        baker = MaterialBaker(self.is_night, self.extras.materials)
        notes = list(model.warnings)
        known = ChainMap(model.modules.maps[0], modules)  # type: ignore[arg-type]
        for detail in LEVELS if self.options.detail == "auto" else (self.options.detail,):
            packer = Packer(self.suffix, known, baker, replace(self.options, detail=detail))
            root = packer.root(self.ground, self.land, model, self.start.levels, self.props)
            package = Package(root, self.credit, self.options.target == "godot")
            if not (excess := kind.excess(package)):
                break
            notes.append(f"At the detail '{detail}' {stem}{self.suffix}{suffix} would have {excess}, so it has less.")
        else:
            raise CityloomError(f"{stem}{suffix}: it would have {excess}. Export it in tiles, or with less detail.")
        counts = {"buildings": len(model.footprints), "instances": sum(map(len, (*model.instances, *self.props)))}
        counts["faces"] = len(model.mesh.counts) + sum(len(mesh.counts) for mesh in self.ground.values())
        return Written(
            kind.write(package, f"{stem}{self.suffix}{suffix}", f"{stem}_textures"), counts, notes + baker.notes
        )


def tiles_of(design: Design, is_built: bool, options: Export, extras: Extras) -> Iterator[Tile]:
    """One at a time. The city's square is covered, with its margin; what lies across a border goes by its middle."""
    if 0 < options.tile < SMALLEST_TILE:
        raise CityloomError(f"A tile must be at least {SMALLEST_TILE:g} m wide.")
    half = design.settings.size / 2
    reach = float(design.ground.heights[0].axis[-1])
    count = int(np.ceil(2 * half / options.tile - 1e-9)) if options.tile else 1
    borders = np.r_[-reach, -half + np.arange(1, count) * options.tile, reach]

    def members(places: Floats) -> list[Ints]:
        cells = np.searchsorted(borders[1:-1], places[:, :2], "right") @ [1, count]
        cells[np.abs(places[:, :2]).max(axis=1, initial=0) > reach] = count**2
        return np.split(np.argsort(cells, kind="stable"), np.cumsum(np.bincount(cells, minlength=count**2)))

    ground = {name: make() for name, make in design.ground_meshes().items()}
    ground["Markings"] = markings_on(ground["Roads"])
    ground |= {"Water": water_mesh(design.terrain)} if options.land else {}
    faces = {name: members(mesh.faces().centres()) for name, mesh in ground.items() if len(mesh.counts)}
    land = land_of(design) if options.land and not design.terrain.draping else None
    props = [members(table.positions) for table in design.props]
    assignments = design.assignments
    lots = members(assignments.start.outlines.centres())
    hour = design.settings.view.hour
    built = replace(design.buildings, modules=ChainMap(design.buildings.modules.maps[0]))
    for cell in range(count**2):
        place = np.array(divmod(cell, count)[::-1])
        numbers = np.full(len(assignments.start), -1)
        numbers[lots[cell]] = np.arange(len(lots[cell]))
        yield Tile(
            (int(place[0]), int(place[1])) if options.tile else None,
            {name.replace(" ", "_"): ground[name].take(rows[cell]) for name, rows in faces.items()},
            land and window_of(land, borders[place], borders[place + 1]),
            tuple(table.take(rows[cell]) for table, rows in zip(design.props, props, strict=True) if len(rows[cell])),
            replace(renumbered(built, numbers), warnings=()),
            assignments.start.take(lots[cell]),
            assignments.recipes,
            np.full(len(lots[cell]), -1) if is_built else assignments.recipe_of[lots[cell]],
            design.settings.buildings.kit,
            extras,
            options,
            not NIGHT[0] < hour < NIGHT[1],
            design.credit,
        )

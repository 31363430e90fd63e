"""Many tables of instances as one table of panels, and the lists of meshes that draw those.

A scene stores a point for each panel, not for each tile, and its geometry nodes lay out the tiles where they are
near enough to be seen. A point names its meshes by their places in two lists: `near` has the modules, and `far` all
that stands in for them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, expand, starts_of
from ..base.colors import TINTED, channels, pack
from ..geometry.mesh import Instances, Mesh, Module
from ..geometry.panels import find_panels
from .budgets import LEVEL_COUNT, MODULES, STAND_INS, Census, shell_distances_at
from .detail import Beyond, Levels, levels_of, levels_of_model

RANDOM_RANGE = 2**20  # small enough for single precision to hold the whole numbers exactly
NO_COLOR = -1  # of an entry that is left as it was modelled
NO_ENTRY = -1
MOST_COLORS = 160  # in one list; beyond that, like colours are drawn alike in Solid shading
LOWEST_STOREY = 1.6  # metres; rows of windows that lie closer above each other are one storey

_ARTISTS_MODEL = Module(Mesh.join([]), size=(1, 1, 1))  # never repeats, so each instance is a panel by itself


Parts: TypeAlias = Sequence[tuple[str, Floats]]  # the names of the artist's objects, each with its matrix, (4, 4)


class PanelKind(NamedTuple):
    """A module in one material."""

    module: str  # or the name of one of the artist's models
    material: str
    size: tuple[float, float, float]
    levels: Levels
    is_tinted: bool  # whether any of its faces takes the instance's colour
    objects: int  # how many instances Blender draws for one of it


class Entry(NamedTuple):
    """One mesh of a list."""

    kind: int
    form: str  # "module", or a field of `Levels` that is a mesh
    color: int = NO_COLOR  # Solid shading cannot tint an instance, so there is an entry for each colour


class ModuleLists(NamedTuple):
    near: list[Entry]
    far: list[Entry]
    near_of_panel: Ints  # (panels,): the place of its module in `near`
    far_of_panel: Ints  # (panels,): the place of its stand-in in `far`


@dataclass(frozen=True, eq=False)
class PanelTable:
    kinds: list[PanelKind]
    kind: Ints  # (panels,): an index into `kinds`
    firsts: Ints  # (panels,): the row of each one's lower left tile, counting on from table to table
    positions: Floats  # (panels, 3): of the lower left tile, as in `Instances`
    rotations: Floats  # (panels, 3)
    scales: Floats  # (panels, 3): of one tile
    sizes: Ints  # (panels, 3): in tiles
    colors: Ints  # (panels,): 0xRRGGBB
    numbers: Floats  # (panels,): a whole number below RANDOM_RANGE, which seeds its randomness
    lots: Ints  # (panels,), or empty for props

    @classmethod
    def of(
        cls, tables: Sequence[Instances], modules: Mapping[str, Module], models: Mapping[str, Parts]
    ) -> "PanelTable":
        """A table whose module is not among `modules` places one of the artist's `models`."""
        kinds = []
        leads = []
        sizes = [np.empty((0, 3), int)]
        first_rows = [np.empty(0, int)]
        row_count = 0
        for table in tables:
            module = modules.get(table.module, _ARTISTS_MODEL)
            levels = levels_of(module) if table.module in modules else levels_of_model(len(table.lots) > 0)
            is_tinted = not module.parts and bool((module.mesh.colors >= TINTED).any())
            parts = module.parts or models.get(table.module, ())
            objects = len(parts) + 1 if needs_assembly(parts) else 1  # the assembly is an instance too
            kinds.append(PanelKind(table.module, table.material, module.size, levels, is_tinted, objects))
            firsts, panel_sizes = find_panels(table, module)
            leads.append(table if len(firsts) == len(table) else table.take(firsts))
            sizes.append(panel_sizes)
            first_rows.append(firsts + row_count)
            row_count += len(table)

        def column(name: str, empty: Floats) -> Floats:
            """A field of all the leads, (panels, ...), in the type of `empty`, (0, ...)."""
            return np.concatenate(
                [empty, *(getattr(lead, name) for lead in leads)], dtype=empty.dtype, casting="unsafe"
            )

        no_vectors = np.empty((0, 3), np.float32)
        return cls(
            kinds=kinds,
            kind=np.repeat(np.arange(len(leads)), [len(lead) for lead in leads]),
            firsts=np.concatenate(first_rows),
            positions=column("positions", no_vectors),
            rotations=column("rotations", no_vectors),
            scales=column("scales", no_vectors),
            sizes=np.concatenate(sizes),
            colors=column("colors", np.empty(0, int)),
            numbers=random_numbers(column("keys", np.empty(0, np.uint64))),
            lots=column("lots", np.empty(0, int)),
        )

    def _of_kinds(self, values: Sequence[object]) -> Floats:
        """From a value for each kind, that of each panel, (panels,)."""
        return np.asarray(np.array(values)[self.kind]) if values else np.empty(0, bool)

    def lists(self) -> ModuleLists:
        """A stand-in that is merged gets its colour on the way, and so needs only one entry."""
        is_tinted = self._of_kinds([kind.is_tinted for kind in self.kinds])
        colors = np.full(len(self.kind), NO_COLOR)
        colors[is_tinted] = _fewer_colors(self.colors[is_tinted])
        near, near_of_panel = _entries(self.kind, colors, "module")
        is_merged = self._of_kinds([kind.levels.merges for kind in self.kinds])
        far, far_of_panel = _entries(self.kind, np.where(is_merged, NO_COLOR, colors), "stand_in")
        for form in ("flat", "pane"):
            far += [Entry(number, form) for number, kind in enumerate(self.kinds) if getattr(kind.levels, form)]
        return ModuleLists(near, far, near_of_panel, far_of_panel)

    def census(self, part_of_panel: Ints, part_count: int) -> Census:
        """How many instances each part of the table makes. `part_of_panel` is (panels,)."""
        levels = [kind.levels for kind in self.kinds]
        beyond = self._of_kinds([level.beyond for level in levels])
        far_reaches = self._of_kinds([level.far_reach for level in levels])
        is_instanced = ~self._of_kinds([level.merges for level in levels])

        objects = self._of_kinds([kind.objects for kind in self.kinds])

        def count(chosen: Bools) -> Floats:
            """In each part, (parts,), of the panels that are `chosen`, (panels,)."""
            return np.bincount(part_of_panel[chosen], objects[chosen], minlength=part_count)

        counts = np.empty((part_count, LEVEL_COUNT))
        counts[:, MODULES] = np.bincount(
            part_of_panel, self.sizes[:, 0] * self.sizes[:, 2] * objects, minlength=part_count
        )
        counts[:, STAND_INS] = count(is_instanced) + 1  # the panes are one instance
        kept = count(beyond == Beyond.KEPT)
        thinned = np.flatnonzero(beyond == Beyond.THINNED)
        for level in range(STAND_INS + 1, LEVEL_COUNT):
            survives = (
                self.numbers[thinned] / RANDOM_RANGE * (shell_distances_at(level) / far_reaches[thinned]) ** 2 < 1
            )
            counts[:, level] = kept + count(thinned[survives]) + 1
        return Census(counts, panels=np.bincount(part_of_panel, minlength=part_count), lasting=kept + count(thinned))

    def bounds(self, part_of_panel: Ints, part_count: int) -> tuple[Floats, Floats]:
        """Two corners, each (parts, 3), of about the box round each part. `part_of_panel` is (panels,)."""
        counts = np.bincount(part_of_panel, minlength=part_count)
        low = np.zeros((part_count, 3))
        high = np.zeros((part_count, 3))
        if len(part_of_panel):
            order = np.argsort(part_of_panel, kind="stable")
            starts = starts_of(counts)[counts > 0]
            corners = self.positions.take(order, axis=0)
            low[counts > 0] = np.minimum.reduceat(corners, starts)
            corners[:, 2] += (self._tile_heights() * self.sizes[:, 2])[order]
            high[counts > 0] = np.maximum.reduceat(corners, starts)
        return low, high

    def _tile_heights(self) -> Floats:
        """In metres, (panels,)."""
        return np.asarray(self._of_kinds([kind.size[2] for kind in self.kinds]) * np.abs(self.scales[:, 2]))

    def storeys(self, lot_count: int) -> Ints:
        """How many rows of windows and doors lie above each other on each lot, (lots,)."""
        windows = np.flatnonzero(self._of_kinds([kind.levels.pane is not None for kind in self.kinds]))
        if not len(windows):
            return np.zeros(lot_count, int)
        tile_heights = self._tile_heights()[windows]
        panel, row = expand(self.sizes[windows, 2])
        floors = self.positions[windows, 2][panel] + tile_heights[panel] * row
        # Each lot's floors are lifted far above the last lot's, so that one sort orders them all.
        lift = float(np.ptp(floors)) + 2 * LOWEST_STOREY
        stacked = np.sort(floors - floors.min() + self.lots[windows][panel] * lift + LOWEST_STOREY / 2)
        lowest_of_storeys = stacked[np.diff(stacked, prepend=-np.inf) > LOWEST_STOREY]
        return np.bincount((lowest_of_storeys // lift).astype(int), minlength=lot_count)


def needs_assembly(parts: Parts) -> bool:
    """Whether a module of the artist's is more than one object as it is."""
    return len(parts) > 1 or any(not np.allclose(matrix, np.eye(4)) for _, matrix in parts)


def random_numbers(keys: Ints) -> Floats:
    """A random whole number below RANDOM_RANGE for each key. Both are (instances,)."""
    return np.floor(keyed.uniform(keys, "variation") * RANDOM_RANGE)


def _entries(kinds: Ints, colors: Ints, form: str) -> tuple[list[Entry], Ints]:
    """An entry for each pair of `kinds` and `colors`, both (panels,), and the entry of each panel, (panels,)."""
    color_codes = TINTED + 1
    pairs, entry_of_panel = np.unique(kinds * color_codes + (colors - NO_COLOR), return_inverse=True)
    entries = [Entry(pair // color_codes, form, pair % color_codes + NO_COLOR) for pair in pairs.tolist()]
    return entries, entry_of_panel


def _fewer_colors(colors: Ints) -> Ints:
    """The `colors`, (panels,), on the finest scale that leaves no more than MOST_COLORS of them."""
    distinct, index = np.unique(colors, return_inverse=True)
    fewer = distinct
    steps = 64  # from black to white
    while len(np.unique(fewer)) > MOST_COLORS:
        steps = steps * 3 // 4
        red, green, blue = np.rint(channels(distinct) / 255 * steps).T / steps
        fewer = pack(red, green, blue)
    return np.asarray(fewer[index])

"""The street stage: main roads from one generator, the cells between them filled by others, and one graph of it all."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Ints
from ..inputs.brushes import BRUSHES
from ..inputs.edits import UNEDITED_STREETS, StreetEdits
from ..inputs.paint import UNPAINTED, Painting
from ..landuse.planning import LandUse
from ..settings import GENERATORS, BridgeSettings, RoadSettings, StreetSettings
from .cleanup import cleaner_for
from .crossings import crossings
from .drawn import drawn_plan, drawn_strokes
from .graph import StreetClass, StreetGraph, Stroke
from .highways import with_highways
from .joining import joined
from .noding import noded
from .paths import OldRoads
from .site import Generator, Site, lines_of, marked
from .waterfronts import waterfronts

LARGEST_CELL = 0.3  # of the town; a larger one is not enclosed, and is divided by population alone

# The zones of a town, each of which may be filled by another generator.
CORE = 0
MIDDLE = 1
EDGE = 2


def plan_streets(
    seed: int,
    land: LandUse,
    settings: StreetSettings,
    groups: Mapping[str, Any],
    sizes: RoadSettings,
    bridges: BridgeSettings,
    edits: StreetEdits = UNEDITED_STREETS,
) -> StreetGraph:
    """The city's streets. Drawn and locked ones come first, and outrank whatever the generators add.

    `groups` has the settings of each generator by its name.
    """
    site = Site(streets_key(seed, settings), land, settings, sizes, edits.constraints)
    drawn = (*edits.drawn, *edits.locked)
    if edits.stand_alone(settings):
        return drawn_plan(site, drawn)

    cleaner = cleaner_for(site)
    strokes = drawn_strokes(land.size, drawn)
    strokes = _with_generated(strokes, site, groups, edits)
    strokes = joined(strokes, settings.join_distance, site.room(StreetClass.LANE))
    graph = cleaner.mended(with_highways(noded(strokes, sizes), settings.highways))

    # Twice, since the clean-up may give up a link that two pieces needed.
    for _ in range(2):
        links = crossings(graph, site, bridges)
        if not links:
            break
        graph = cleaner.mended(noded(graph.strokes() + links, sizes))
        is_one_piece = graph.pieces.min() == graph.pieces.max()
        if is_one_piece:
            break
    return cleaner.connected(graph)


def streets_key(seed: int, settings: StreetSettings) -> np.uint64:
    """The key of the `Site` on which a city's streets are planned."""
    return keyed.key_of(seed, settings.seed, "streets")


def _with_generated(drawn: list[Stroke], site: Site, groups: Mapping[str, Any], edits: StreetEdits) -> list[Stroke]:
    """The drawn strokes, and after them those of the generators, each of which sees all that came before."""
    settings = site.settings

    @cache  # so that the generator that laid the main roads remembers them when it fills
    def generator(name: str) -> Generator:
        return new_generator(name, site, groups[name])

    def roads_to_waypoints(strokes: list[Stroke]) -> list[Stroke]:
        if not edits.waypoints:
            return []
        return OldRoads(site, groups["paths"]).reaching(strokes, edits.waypoints)

    strokes = list(drawn)
    are_main_roads_drawn = edits.drawn and settings.drawn == "skeleton"
    if not are_main_roads_drawn:
        if settings.waterfront:
            strokes += waterfronts(site)
        strokes += generator(settings.main).main_roads(strokes)
    # Before the fill if there is a main road to join, and again for those that only a lesser street could serve.
    strokes += roads_to_waypoints(strokes)
    for name, region in fill_regions(site, strokes, edits.pattern):
        strokes += generator(name).fill(strokes, region)
    strokes += roads_to_waypoints(strokes)
    return strokes


def new_generator(name: str, site: Site, settings: Any) -> Generator:
    """The generator that has this name in `STREET_PATTERNS`, made from the site and its group of settings."""
    entry = GENERATORS[name]
    generator_class = getattr(import_module(f".{entry.module}", __package__), entry.class_name)
    generator: Generator = generator_class(site, settings)
    return generator


def fill_regions(site: Site, main_roads: list[Stroke], paint: Painting | None) -> Iterator[tuple[str, Bools]]:
    """The name of each generator that fills, and its region: a mask of the land's grid, (rows, columns)."""
    settings = site.settings
    outskirts = site.land.outskirts
    # Each node of the grid is in a zone, which is an index into `patterns`.
    patterns = [settings.fill if name == "same" else name for name in (settings.core, settings.fill, settings.edge)]
    is_mixed = len(set(patterns)) > 1
    zones = _town_zones(site, main_roads) if is_mixed else np.full(outskirts.values.shape, MIDDLE)
    if paint:
        # Each brush makes one more zone.
        brushes = paint.kinds(outskirts.nodes(), "pattern")
        zones = np.where(brushes == UNPAINTED, zones, len(patterns) + brushes)
        patterns = [*patterns, *BRUSHES["pattern"]]

    for name in dict.fromkeys(patterns):
        zone_has_pattern = np.array([pattern == name for pattern in patterns])
        region = zone_has_pattern[zones]
        if name != "none" and region.any():
            yield name, region


def _town_zones(site: Site, main_roads: list[Stroke]) -> Ints:
    """CORE, MIDDLE or EDGE for each node of the land's grid, (rows, columns).

    A cell that main roads enclose goes to one zone as a whole, so that patterns change along those roads.
    """
    settings = site.settings
    outskirts = site.land.outskirts
    in_town = (outskirts.values <= 1) & (site.land.shore_distance.values > 0)
    cells, cell_count = ndimage.label(in_town & ~marked(lines_of(main_roads), outskirts.axis))
    is_outside_cells = cells == 0  # on a main road, in water or out of town

    cell_sizes = np.bincount(cells.ravel(), minlength=cell_count + 1)
    cell_sums = np.bincount(cells.ravel(), weights=outskirts.values.ravel(), minlength=cell_count + 1)
    cell_means = cell_sums / cell_sizes.clip(1)
    is_unenclosed = cell_sizes[cells] > LARGEST_CELL * in_town.sum()
    remoteness = np.where(is_unenclosed | is_outside_cells, outskirts.values, cell_means[cells])

    is_core = remoteness < settings.core_share
    is_edge = remoteness > 1 - settings.edge_share
    zones = np.select([is_core, is_edge], [CORE, EDGE], default=MIDDLE)
    # A node outside the cells takes the zone of the nearest node in one.
    rows, columns = ndimage.distance_transform_edt(is_outside_cells, return_distances=False, return_indices=True)
    return np.asarray(zones[rows, columns])

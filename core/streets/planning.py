"""The street stage: main roads from one generator, the cells between them filled by others, and one graph of it all."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools
from ..geometry.ragged import Lines
from ..inputs.brushes import BRUSHES
from ..inputs.edits import UNEDITED_STREETS, DrawnStreet, StreetEdits
from ..inputs.paint import UNPAINTED, Painting
from ..landuse.planning import LandUse
from ..settings import (
    GENERATORS,
    BridgeSettings,
    RoadSettings,
    StreetSettings,
)
from .cleanup import cleaner_for
from .crossings import crossings
from .graph import StreetClass, StreetGraph, Stroke
from .joining import joined
from .noding import noded
from .paths import OldRoads
from .site import Generator, Site, lines_of, marked
from .waterfronts import waterfronts

SNAP = 12.0  # metres by which a drawn street may stop short of the one that it is meant to meet
LARGEST_CELL = 0.3  # of the town; a larger one is not enclosed, and is divided by population alone


def plan_streets(
    seed: int,
    land: LandUse,
    settings: StreetSettings,
    groups: Mapping[str, Any],
    sizes: RoadSettings,
    bridges: BridgeSettings,
    edits: StreetEdits = UNEDITED_STREETS,
) -> StreetGraph:
    """Drawn and locked streets come first, and outrank whatever the generators add.

    `groups` has the settings of each generator by its name.
    """
    site = Site(keyed.key_of(seed, settings.seed, "streets"), land, settings, sizes, edits.constraints)
    strokes = drawn_strokes(land.size, (*edits.drawn, *edits.locked))
    if edits.stand_alone(settings):
        return cleaner_for(site).connected(noded(joined(strokes, SNAP, site.room(StreetClass.ARTERIAL)), sizes))
    generator = cache(lambda name: _new_generator(name, site, groups[name]))
    if not (edits.drawn and settings.drawn == "skeleton"):
        strokes += waterfronts(site) if settings.waterfront else []
        strokes += generator(settings.main).main_roads(strokes)
    # Before the fill if there is a main road to join, and again for those that only a lesser street could serve.
    strokes += OldRoads(site, groups["paths"]).reaching(strokes, edits.waypoints) if edits.waypoints else []
    for name, region in _regions(site, strokes, edits.pattern):
        strokes += generator(name).fill(strokes, region)
    strokes += OldRoads(site, groups["paths"]).reaching(strokes, edits.waypoints) if edits.waypoints else []
    strokes = joined(strokes, settings.join_distance, site.room(StreetClass.LANE))

    cleaner = cleaner_for(site)
    graph = cleaner.mended(_with_highways(noded(strokes, sizes), settings.highways))
    # Twice, since the clean-up may give up a link that two pieces needed.
    for is_retry in (False, True):
        if (is_retry and graph.pieces.min() == graph.pieces.max()) or not (links := crossings(graph, site, bridges)):
            break
        graph = cleaner.mended(noded(graph.strokes() + links, sizes))
    return cleaner.connected(graph)


def _new_generator(name: str, site: Site, settings: Any) -> Generator:
    entry = GENERATORS[name]
    generator_class = getattr(import_module(f".{entry.module}", __package__), entry.class_name)
    generator: Generator = generator_class(site, settings)
    return generator


def drawn_strokes(size: float, streets: tuple[DrawnStreet, ...]) -> list[Stroke]:
    """Each once, and as far as it lies in the square."""
    strokes = []
    half = size / 2 - 5
    for street in dict.fromkeys(streets):
        points = np.array(street.points)
        parts = [points]
        if np.abs(points).max() > half:
            parts = Lines.from_shapely(
                np.array([shapely.clip_by_rect(shapely.LineString(points), -half, -half, half, half)])
            ).split()
        strokes += [Stroke(part, StreetClass(street.street_class), street.width) for part in parts]
    return strokes


def _regions(site: Site, main_roads: list[Stroke], paint: Painting | None) -> Iterator[tuple[str, Bools]]:
    """Each generator that fills, and the cells that it gets."""
    settings = site.settings
    outskirts = site.land.outskirts
    names = [name if name != "same" else settings.fill for name in (settings.core, settings.fill, settings.edge)]
    rings = np.ones(outskirts.values.shape, int)
    if len(set(names)) > 1:
        in_town = (outskirts.values <= 1) & (site.land.shore_distance.values > 0)
        cells, count = ndimage.label(in_town & ~marked(lines_of(main_roads), outskirts.axis))
        sizes = np.bincount(cells.ravel(), minlength=count + 1)
        means = np.bincount(cells.ravel(), outskirts.values.ravel(), count + 1) / sizes.clip(1)
        remoteness = np.where(
            (sizes[cells] > LARGEST_CELL * in_town.sum()) | (cells == 0), outskirts.values, means[cells]
        )
        rings = np.select([remoteness < settings.core_share, remoteness > 1 - settings.edge_share], [0, 2], 1)
        rings = rings[tuple(ndimage.distance_transform_edt(cells == 0, return_distances=False, return_indices=True))]
    if paint:
        painted = paint.kinds(outskirts.nodes(), "pattern")
        rings = np.where(painted == UNPAINTED, rings, len(names) + painted)
        names = [*names, *BRUSHES["pattern"]]
    for name in dict.fromkeys(names):
        if name != "none" and (region := np.array([other == name for other in names])[rings]).any():
            yield name, region


def _with_highways(graph: StreetGraph, count: int) -> StreetGraph:
    """The longest routes that run straight on through the arterials become highways."""
    arms = np.flatnonzero(((graph.classes == StreetClass.ARTERIAL) & ~graph.is_drawn).repeat(2))
    if not count or not len(arms):
        return graph
    onward = np.full(2 * len(graph), -1)
    other = arms
    straightest = np.full(len(arms), -np.cos(np.radians(115)))
    for _ in range(graph.arm_degrees.max() - 1):
        other = graph.next_arm[other]
        straightness = -np.cos(graph.arm_angles[other] - graph.arm_angles[arms])
        better = (straightness > straightest) & np.isin(other, arms)
        onward[arms[better]], straightest[better] = other[better], straightness[better]
    routes = np.arange(len(graph))
    links = arms[(onward[arms] >= 0) & (onward[onward[arms]] == arms)]
    while (routes[links // 2] != (lower := np.minimum(routes[links // 2], routes[onward[links] // 2]))).any():
        np.minimum.at(routes, links // 2, lower)
        routes = routes[routes]
    lengths = np.bincount(routes[arms // 2], graph.lines.lengths[arms // 2], len(graph))
    longest = np.argsort(-lengths, kind="stable")[: min(count, np.count_nonzero(lengths))]
    return replace(graph, classes=np.where(np.isin(routes, longest), StreetClass.HIGHWAY, graph.classes))

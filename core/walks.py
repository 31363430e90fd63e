"""Finding the street that shows a city best."""

import numpy as np
import shapely

from .arrays import Floats, dot, heading, left_of, norm, unit, with_height
from .geometry.grid import Grid, rasterize
from .geometry.ragged import Rings
from .pipeline import Design
from .roads.spans import Structure

EYE_HEIGHT = 1.7
SUN_SLOPE = np.tan(np.radians(28))
STEP, STEPS = 8.0, 12  # the stretch of street that is judged, and walked
LANDMARK_REACH = 450.0


def best_walk(design: Design, sun_azimuth: float) -> tuple[Floats, float]:
    """Points at eye level along a level, sunlit street that is built on both sides and leads to something tall.

    Also the exposure, in stops, that makes up for the shade there.
    """
    roads, model, centre = design.roads, design.buildings, np.array(design.land.centre)
    lines, graph, skyline = roads.roadways, roads.graph, _skyline(design)
    # Every street, in both directions, from every so often along it.
    per_way = np.maximum(1, (lines.lengths - STEP * STEPS / 2) // 40).astype(int).repeat(2)
    way = np.repeat(np.arange(2 * len(graph)), per_way)
    street, begin = way // 2, (np.arange(len(way)) - np.searchsorted(way, way)) * 40.0 + 1
    reach = np.minimum(lines.lengths[street] - begin, STEP * STEPS).clip(1)
    gone = begin[:, None] + reach[:, None] * np.linspace(0, 1, STEPS)
    stations = np.where(way[:, None] % 2, lines.lengths[street, None] - gone, gone)
    points = lines.at(street.repeat(STEPS), stations.ravel()).reshape(-1, STEPS, 3)
    ahead, aside = unit((points[:, 4] - points[:, 0])[:, :2]), left_of(unit(np.gradient(points[..., :2], axis=1)))

    def towers_over(places: Floats) -> Floats:
        return skyline.at(places) - points[..., 2]

    beside = (graph.reaches[street] + 9)[:, None, None] * aside
    built = np.minimum(*((towers_over(points[..., :2] + beside * side) > 3).mean(axis=1) for side in (-1, 1)))
    sunward = heading(np.array(sun_azimuth))
    shaded = np.any(
        [towers_over(points[..., :2] + sunward * far) > 2 + far * SUN_SLOPE for far in (7, 14, 24, 40, 70, 120, 200)], 0
    )
    sights = points[:, :1, :2] + ahead[:, None] * np.linspace(90, LANDMARK_REACH, STEPS)[:, None]
    vista = (towers_over(sights) / np.linspace(90, LANDMARK_REACH, STEPS)).max(axis=1).clip(0, 0.4)
    structures = roads.structures[lines.point_before(street.repeat(STEPS), stations.ravel().clip(0))].reshape(-1, STEPS)
    # A suburb is best shown by its houses, not by its few shops.
    uses, fronts = design.zoning.uses, design.lots.outlines.labels[design.lots.outlines.starts]
    names, use = np.unique(np.r_[uses, [""]], return_inverse=True)
    commonest = names[np.bincount(use[model.footprint_lots], shapely.area(model.footprints), len(names)).argmax()]
    typical = np.bincount(fronts[(uses == commonest) & (fronts >= 0)], minlength=len(graph))
    terraces = Grid(skyline.axis, np.r_[design.lots.levels, -1e4][rasterize(design.lots.outlines, skyline.axis)])
    walled = np.max([terraces.at(points[..., :2] + beside * side) - points[..., 2] for side in (-1, 1)], axis=(0, 2))
    score = (
        3.0 * built
        + 2.5 * np.minimum(typical, 4)[street] / 4
        + 1.6 * (1 - shaded.mean(axis=1))
        + 4.0 * vista
        + 1.0 * reach / (STEP * STEPS)
        + 0.5 * dot(ahead, unit(centre - points[:, 0, :2]))
        - 2.2 * np.abs(dot(ahead, sunward) + 0.8)
        - 0.9 * walled.clip(0)
        + 0.6 * np.minimum(graph.widths[street] / 17, 1)
        - 4.0 * norm(points[:, 0, :2] - centre) / design.settings.size
        - 14 * np.abs(points[:, -1, 2] - points[:, 0, 2]) / reach
        - 3.0 * (1 - dot(ahead, unit((points[:, -1] - points[:, 0])[:, :2])))
        - 9.0 * (structures == Structure.TUNNEL).any(axis=1)
    )
    best = int(score.argmax()) if len(model.footprints) else int(reach.argmax())
    # In the right-hand lane, clear of a median's trees and of parked cars.
    walk = points[best] + with_height(
        aside[best] * -graph.widths[street[best]] * (0.24 if graph.widths[street[best]] > 18 else 0.1), EYE_HEIGHT
    )
    walls = np.mean([towers_over(points[..., :2] + beside * side)[best].clip(0) for side in (-1, 1)])
    return walk, float(np.clip(0.45 * walls / (2 * graph.reaches[street[best]]) + 0.35 * shaded[best].mean(), 0, 1))


def _skyline(design: Design) -> Grid:
    """The height of the roofs, or else of the land."""
    model, ground = design.buildings, design.ground.heights[0]
    outlines, building = Rings.from_shapely(model.footprints)
    tops = np.r_[(model.heights + design.lots.levels[model.footprint_lots])[building], -np.inf]
    return Grid(ground.axis, np.maximum(ground.values, tops[rasterize(outlines, ground.axis)]))

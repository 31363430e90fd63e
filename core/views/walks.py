"""Finding the street that shows a city best."""

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, dot, expand, heading, left_of, norm, unit, with_height
from ..design import Design
from ..geometry.grid import Grid, rasterize
from ..geometry.ragged import Rings
from ..roads.spans import Structure

EYE_HEIGHT = 1.7
SUN_SLOPE = np.tan(np.radians(28))
STEP, STEPS = 8.0, 12  # the stretch of street that is judged, and walked
LANDMARK_REACH = 450.0
SHORTLIST = 150


def best_walk(design: Design, sun_azimuths: Floats) -> tuple[Floats, float, float]:
    """Points at eye level along a level street that is built on both sides and leads to something tall.

    Also the one of the sun's azimuths that lights it best, and the exposure in stops that makes up for its shade.
    """
    centre = np.array(design.land.centre)
    graph = design.roads.graph
    roofs = _skyline(design)
    street, points, reach, in_tunnel = _stretches(design)
    plan = points[..., :2]
    levels = points[..., 2]
    ahead = unit(plan[:, 4] - plan[:, 0])
    aside = left_of(unit(np.gradient(plan, axis=1)))

    def beside(grid: Grid, behind_pavement: float) -> Floats:
        """Above the road, on its two sides."""
        offsets = (graph.reaches[street] + behind_pavement)[:, None, None] * aside
        return np.stack([grid.at(plan + offsets * side) - levels for side in (-1, 1)])

    walls = np.maximum(beside(roofs, 5), beside(roofs, 10)).clip(0)
    terraces = Grid(roofs.axis, np.r_[design.lots.levels, -1e4][rasterize(design.lots.outlines, roofs.axis)])
    distances = np.linspace(90, LANDMARK_REACH, STEPS)
    vistas = (roofs.at(plan[:, :1] + ahead[:, None] * distances[:, None]) - levels) / distances
    scores = (
        5.0 * np.minimum((walls > 2).mean(axis=2).min(axis=0), 0.6) / 0.6
        + 2.5 * np.minimum(_typical_lots(design), 4)[street] / 4
        + 4.0 * vistas.max(axis=1).clip(0, 0.4)
        + 1.0 * reach / (STEP * STEPS)
        + 1.6 * np.minimum(graph.widths[street] / 17, 1)
        + 0.5 * dot(ahead, unit(centre - plan[:, 0]))
        - 4.0 * norm(plan[:, 0] - centre) / design.settings.size
        - 0.7 * beside(terraces, 5)[..., :5].max(axis=(0, 2)).clip(0, 4)
        - 10 * np.abs(levels[:, -1] - levels[:, 0]) / reach
        - 3.0 * (1 - dot(ahead, unit(plan[:, -1] - plan[:, 0])))
        - 20 * in_tunnel
    )
    best = np.argsort(-scores, kind="stable")[:SHORTLIST]
    sunward = heading(sun_azimuths)[:, None, None]
    rays = np.array([7, 14, 24, 40, 70, 120, 200, 300])
    shade = np.any([roofs.at(plan[best] + sunward * far) - levels[best] > 2 + far * SUN_SLOPE for far in rays], 0).mean(
        2
    )
    scores = scores[best] - 3.5 * shade - 2.2 * np.abs(dot(ahead[best], sunward[:, 0]) + 0.85)
    sun, rank = np.unravel_index(scores.argmax(), scores.shape)
    chosen = best[rank]
    width = graph.widths[street[best[rank]]]
    # In a right-hand lane, clear of a median's trees and of parked cars.
    walk = points[chosen] + with_height(aside[chosen] * -width * (0.24 if width > 18 else 0.1), EYE_HEIGHT)
    depth = walls[:, chosen].mean() / (2 * graph.reaches[street[chosen]])
    return walk, float(sun_azimuths[sun]), float(np.clip(depth * (0.3 + 0.6 * shade[sun, rank]), 0, 1.7))


def _stretches(design: Design) -> tuple[Ints, Floats, Floats, Bools]:
    """Of every street, both ways, from every so often along it: the street, points, length, and if it is a tunnel."""
    lines = design.roads.roadways
    way, number = expand(np.maximum(1, (lines.lengths - STEP * STEPS / 2) // 40).astype(int).repeat(2))
    street = way // 2
    begin = number * 40.0 + 1
    reach = np.minimum(lines.lengths[street] - begin, STEP * STEPS).clip(1)
    gone = begin[:, None] + reach[:, None] * np.linspace(0, 1, STEPS)
    stations = np.where(way[:, None] % 2, lines.lengths[street, None] - gone, gone).ravel().clip(0)
    structures = design.roads.structures[lines.point_before(street.repeat(STEPS), stations)].reshape(-1, STEPS)
    points = lines.at(street.repeat(STEPS), stations).reshape(-1, STEPS, 3)
    return street, points, reach, (structures == Structure.TUNNEL).any(axis=1)


def _typical_lots(design: Design) -> Ints:
    """On each street, of the use that covers most ground: a suburb is best shown by its houses, not its few shops."""
    model = design.buildings
    uses = design.zoning.uses
    outlines = design.lots.outlines
    names, use = np.unique(np.r_[uses, [""]], return_inverse=True)
    commonest = names[np.bincount(use[model.footprint_lots], shapely.area(model.footprints), len(names)).argmax()]
    fronts = outlines.labels[outlines.starts]
    return np.bincount(fronts[(uses == commonest) & (fronts >= 0)], minlength=len(design.roads.graph))


def _skyline(design: Design) -> Grid:
    """The height of the roofs, and 0 where there are none."""
    model = design.buildings
    ground = design.ground.heights[0]
    outlines, building = Rings.from_shapely(model.footprints)
    tops = np.r_[(model.heights + design.lots.levels[model.footprint_lots])[building], 0]
    return Grid(ground.axis, tops[rasterize(outlines, ground.axis)])

"""Building groups: the artist's own models, spaced evenly along the streets where they are painted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Floats, Geometries, Ints, Keys, bearing, heading, left_of, ranges, unit
from ..geometry.ragged import Lines, Rings
from ..inputs.edits import BuildingGroup
from .lots import Pavements

MARGIN = 0.15  # of land round a model, on its lot


class Placed(NamedTuple):
    plots: Rings  # each beginning with its street edge
    footprints: Geometries
    groups: Ints
    models: Ints
    origins: Floats
    angles: Floats
    scales: Floats


def groups_at(groups: tuple[BuildingGroup, ...], places: Floats, keys: Keys, districts: Floats | None = None) -> Ints:
    """The group that each place falls to, or -1. Where densities add up to more than 1, the groups share it.

    `districts` names that of each place, if they are lots.
    """
    if not groups:
        return np.full(len(places), -1)
    weights = np.stack([g.density * (g.paint.darkness(places) if g.paint else np.ones(len(places))) for g in groups], 1)
    for number, group in enumerate(groups):
        if group.district:
            weights[:, number] *= districts == group.district
        elif districts is not None and group.recipe.rules:
            weights[:, number] *= districts != "park"  # a kit knows what to do with one; other rules would build on it
    luck = keyed.uniform(keys, "group") * np.maximum(weights.sum(axis=1), 1)
    number = (np.cumsum(weights, axis=1) <= luck[:, None]).sum(axis=1)
    return np.where(number < len(groups), number, -1)


def _frontages(edges: Rings) -> Lines:
    """Each stretch of pavement that belongs to one street."""
    begins = edges.labels != edges.labels[edges.previous_vertex]
    begins[edges.starts] = True
    firsts = np.flatnonzero(begins)
    counts = np.diff(firsts, append=len(begins))
    firsts, counts = firsts[edges.labels[firsts] >= 0], counts[edges.labels[firsts] >= 0]
    lines = Lines(np.empty((counts.sum() + len(counts), 2)), counts + 1)
    lines.points[ranges(lines.starts, counts)] = edges.points[ranges(firsts, counts), :2]
    lines.points[lines.lasts] = edges.points[edges.next_vertex[firsts + counts - 1], :2]
    return lines


def _row(key: np.uint64, length: float, group: BuildingGroup) -> Iterator[tuple[float, ...]]:
    """Models that fill a length: the station, model, scale and turn of each, and its plot's width and depth."""
    sizes = np.array([np.subtract(model.high, model.low)[:2] for model in group.models])
    most = min(int(length / max(sizes[:, 0].min() * group.size * (1 - group.random_scale) + group.gap, 1)) + 1, 2000)
    models = (keyed.draws(key, "model", most) * len(sizes)).astype(int)
    scales = group.size * (1 + group.random_scale * (2 * keyed.draws(key, "scale", most) - 1))
    turns = group.random_rotation * (2 * keyed.draws(key, "turn", most) - 1)
    cos, sin = np.abs(heading(turns)).T
    width, depth = (sizes[models] * scales[:, None]).T
    widths = width * cos + depth * sin + 2 * MARGIN
    depths = width * sin + depth * cos + 2 * MARGIN
    slots = np.maximum(widths + group.gap + 0.05, 1)
    slots = slots[np.cumsum(slots) <= length]
    slots += (length - slots.sum()) / max(len(slots), 1)
    return zip(np.cumsum(slots) - slots / 2, models, scales, turns, widths, depths, strict=False)


def place_models(
    key: np.uint64, groups: tuple[BuildingGroup, ...], pavements: Pavements, taken: Geometries
) -> Placed | None:
    """Each group lays a row along every street, of which those models stay that fall to it and collide with nothing."""
    lines = _frontages(pavements.edges)
    land = pavements.land
    every = np.arange(len(lines))
    probes = lines.resampled(10.0)
    keys = keyed.place_keys(key, lines.at(every, lines.lengths / 2))
    rows = []
    for number, group in enumerate(groups):
        inward = left_of(probes.tangents()) * (group.setback + 5)
        painted = (
            probes.reduce(np.maximum, group.paint.darkness(probes.points + inward)) > 0 if group.paint else every >= 0
        )
        for line in np.flatnonzero(painted & bool(group.models)):
            rows += [
                (number, line, *item) for item in _row(keyed.key_of(keys[line], number), lines.lengths[line], group)
            ]
    if not rows:
        return None
    group_of, line, station, model, scale, turn, width, depth = np.array(rows).T
    group_of, line, model = (column.astype(int) for column in (group_of, line, model))
    front = lines.at(line.repeat(5), (station[:, None] + width[:, None] * np.linspace(-0.5, 0.5, 5)).ravel()).reshape(
        -1, 5, 2
    )
    along = unit(front[:, -1] - front[:, 0])
    inward = left_of(along)
    # On a bend the plot stands behind all of its pavement.
    foot = front[:, 2] + inward * ((front - front[:, 2:3]) * inward[:, None]).sum(axis=2).max(axis=1)[:, None]
    reach = np.array([group.setback for group in groups])[group_of] + depth
    corners = np.array([[-0.5, 0], [0.5, 0], [0.5, 1], [-0.5, 1]])
    plots = Rings.regular(
        foot[:, None]
        + (along * width[:, None])[:, None] * corners[:, :1]
        + (inward * reach[:, None])[:, None] * corners[:, 1:]
    )
    middles = foot + inward * (reach - depth / 2)[:, None]
    fit = groups_at(groups, middles, keyed.place_keys(key, middles)) == group_of
    fit &= (land.outskirts.at(middles) <= 1.05) & (
        plots.reduce(np.minimum, land.obstacle_distance.at(plots.points)) > 2
    )
    fit[fit] = pavements.clear(plots.take(fit), MARGIN / 2)
    polygons = plots.to_shapely()
    fit[shapely.STRtree(polygons).query(taken, "intersects")[1]] = False
    gaps = np.array([group.gap for group in groups])[group_of]
    kept = np.flatnonzero(fit)
    one, other = kept[shapely.STRtree(polygons[kept]).query(polygons[kept], "dwithin", gaps[kept] * 0.5 + 1e-3)]
    for first, second in sorted({(min(pair), max(pair)) for pair in zip(one.tolist(), other.tolist(), strict=True)}):
        fit[second] &= first == second or not fit[first]
    if not fit.any():
        return None

    bounds = (
        np.array([groups[g].models[m][1:] for g, m in zip(group_of[fit], model[fit], strict=True)])[..., :2]
        * scale[fit, None, None]
    )
    angles = bearing(along[fit]) + turn[fit]
    axes = np.stack([heading(angles), left_of(heading(angles))], axis=1)
    origins = middles[fit] - np.einsum("ni,nij->nj", bounds.mean(axis=1), axes)
    outlines = origins[:, None] + np.stack([bounds[:, [0, 1, 1, 0], 0], bounds[:, [0, 0, 1, 1], 1]], axis=2) @ axes
    return Placed(plots.take(fit), shapely.polygons(outlines), group_of[fit], model[fit], origins, angles, scale[fit])

"""Placing the artist's models, evenly spaced along the streets where their groups are painted.

A frontage is a stretch of the back of a pavement that belongs to one street. Each group fills every frontage with a
row of slots. A model in a slot gets a rectangular plot, which reaches from the pavement to behind the model.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, Ints, bearing, heading, left_of, ranges, unit
from ..geometry.ragged import Lines, Rings
from ..inputs.edits import BuildingGroup
from .groups import groups_at, random_scales
from .lots import Pavements

MOST_IN_ROW = 2000
TOWN_EDGE = 1.05  # of `LandUse.outskirts`, past which no model stands
FRONT_POINTS = 5  # at which the pavement before a plot is measured

# Metres.
MARGIN = 0.15  # of land round a model, on its plot
SLOT_SLACK = 0.05  # so that the plots of a group with no gap do not touch
NARROWEST_SLOT = 1
PAINT_STEP = 10.0  # between the points of a frontage at which paint is looked for
PAINT_DEPTH = 5  # behind the set-back, where it is looked for
OBSTACLE_CLEARANCE = 2  # from a plot's corners to water, steep land or an obstruction
TOUCHING = 1e-3  # plots this near collide, even if their group has no gap

# The corners of a plot: along the street in widths from its middle, and inward in depths from the pavement.
_PLOT_CORNERS = np.array([[-0.5, 0], [0.5, 0], [0.5, 1], [-0.5, 1]])


class Placed(NamedTuple):
    """A table of the artist's models that stand in the city."""

    plots: Rings  # an unlabelled rectangle in plan for each, which begins with its street edge
    footprints: Geometries  # (placed,): its bounding box in plan
    groups: Ints  # (placed,): the index of its group
    models: Ints  # (placed,): its index among that group's models
    origins: Floats  # (placed, 2): where its origin goes
    angles: Floats  # (placed,): its turn about z
    scales: Floats  # (placed,)


class _Slots(NamedTuple):
    """A table of models that might be placed."""

    groups: Ints  # (slots,): the index of each one's group
    frontages: Ints  # (slots,): the index of its frontage
    stations: Floats  # (slots,): metres along that frontage to its middle
    models: Ints  # (slots,): its index among its group's models
    scales: Floats  # (slots,)
    turns: Floats  # (slots,): radians away from facing the street
    widths: Floats  # (slots,): metres along the street, as scaled and turned, with its margins
    depths: Floats  # (slots,): the same away from the street


class _Plots(NamedTuple):
    outlines: Rings  # an unlabelled rectangle in plan for each slot, which begins with its street edge
    along: Floats  # (slots, 2): the unit vector along that edge
    middles: Floats  # (slots, 2): where the middle of the model goes


def place_models(
    key: np.uint64, groups: tuple[BuildingGroup, ...], pavements: Pavements, taken: Geometries
) -> Placed | None:
    """The models whose place falls to their group, and that collide with nothing; or None if there are none.

    `taken` is (polygons,): the areas that they must keep off.
    """
    frontages = _frontages(pavements.backs)
    slots = _slots_along(frontages, groups, key)
    if slots is None:
        return None
    setbacks = np.array([group.setback for group in groups])[slots.groups]
    gaps = np.array([group.gap for group in groups])[slots.groups]
    plots = _plots_of(slots, frontages, setbacks)
    outlines = plots.outlines

    land = pavements.land
    is_kept = groups_at(groups, plots.middles, keyed.place_keys(key, plots.middles)) == slots.groups
    is_kept &= land.outskirts.at(plots.middles) <= TOWN_EDGE
    is_kept &= outlines.reduce(np.minimum, land.obstacle_distance.at(outlines.points)) > OBSTACLE_CLEARANCE
    is_kept[is_kept] = pavements.are_clear(outlines.take(is_kept), leeway=MARGIN / 2)
    polygons = outlines.to_shapely()
    _, on_taken = shapely.STRtree(polygons).query(taken, "intersects")
    is_kept[on_taken] = False
    is_kept = _without_collisions(is_kept, polygons, gaps)
    return _placed(groups, slots, plots, is_kept) if is_kept.any() else None


def _frontages(backs: Rings) -> Lines:
    """A line in plan for each frontage, with the land on its left. `backs` are rings that are labelled with streets."""
    begins_stretch = backs.labels != backs.labels[backs.previous_vertex]
    begins_stretch[backs.starts] = True
    firsts = np.flatnonzero(begins_stretch)
    edge_counts = np.diff(firsts, append=len(begins_stretch))
    has_street = backs.labels[firsts] >= 0
    firsts = firsts[has_street]
    edge_counts = edge_counts[has_street]

    # A line has the point at which each of its edges begins, and then the one at which the last edge ends.
    point_counts = edge_counts + 1
    lines = Lines(np.empty((point_counts.sum(), 2)), point_counts)
    lines.points[ranges(lines.starts, edge_counts)] = backs.points[ranges(firsts, edge_counts), :2]
    last_edges = firsts + edge_counts - 1
    lines.points[lines.lasts] = backs.points[backs.next_vertex[last_edges], :2]
    return lines


def _slots_along(frontages: Lines, groups: tuple[BuildingGroup, ...], key: np.uint64) -> _Slots | None:
    """A row for each group of models along each frontage that has some of its paint; or None if that makes no slot."""
    middles = frontages.at(np.arange(len(frontages)), frontages.lengths / 2)
    frontage_keys = keyed.place_keys(key, middles)
    probes = frontages.resampled(PAINT_STEP)
    rows = []
    for number, group in enumerate(groups):
        if not group.models:
            continue
        for frontage in _painted_frontages(probes, group):
            row_key = keyed.key_of(frontage_keys[frontage], number)
            rows.append(_row(row_key, group, number, frontage, frontages.lengths[frontage]))
    if not any(len(row.models) for row in rows):
        return None
    return _Slots._make(np.concatenate(column) for column in zip(*rows, strict=True))


def _painted_frontages(probes: Lines, group: BuildingGroup) -> list[int]:
    """The frontages that have some of the group's paint behind them. `probes` has points along each of them."""
    if not group.paint:
        return list(range(len(probes)))
    inward = left_of(probes.tangents()) * (group.setback + PAINT_DEPTH)
    darkest = probes.reduce(np.maximum, group.paint.darkness(probes.points + inward))
    return [int(frontage) for frontage in np.flatnonzero(darkest > 0)]


def _row(key: np.uint64, group: BuildingGroup, group_number: int, frontage: int, length: float) -> _Slots:
    """As many models of a group, chosen at random, as fit along a frontage of `length` metres, evenly spaced."""
    sizes = np.array([np.subtract(model.high, model.low)[:2] for model in group.models])
    narrowest = sizes[:, 0].min() * group.size * (1 - group.random_scale) + group.gap
    enough = min(int(length / max(narrowest, NARROWEST_SLOT)) + 1, MOST_IN_ROW)
    models = (keyed.draws(key, "model", enough) * len(sizes)).astype(int)
    scales = random_scales(group, keyed.draws(key, "scale", enough))
    turns = group.random_rotation * (2 * keyed.draws(key, "turn", enough) - 1)

    # The bounding box of each, once it is turned.
    cosines, sines = np.abs(heading(turns)).T
    model_widths, model_depths = (sizes[models] * scales[:, None]).T
    widths = model_widths * cosines + model_depths * sines + 2 * MARGIN
    depths = model_widths * sines + model_depths * cosines + 2 * MARGIN

    slot_widths = np.maximum(widths + group.gap + SLOT_SLACK, NARROWEST_SLOT)
    slot_widths = slot_widths[np.cumsum(slot_widths) <= length]
    count = len(slot_widths)
    slot_widths += (length - slot_widths.sum()) / max(count, 1)  # each gets a share of what is left over
    return _Slots(
        groups=np.full(count, group_number),
        frontages=np.full(count, frontage),
        stations=np.cumsum(slot_widths) - slot_widths / 2,
        models=models[:count],
        scales=scales[:count],
        turns=turns[:count],
        widths=widths[:count],
        depths=depths[:count],
    )


def _plots_of(slots: _Slots, frontages: Lines, setbacks: Floats) -> _Plots:
    """The plot of each slot. `setbacks` is (slots,): the metres that it leaves free between pavement and model."""
    stations = slots.stations[:, None] + slots.widths[:, None] * np.linspace(-0.5, 0.5, FRONT_POINTS)
    fronts = frontages.at(slots.frontages.repeat(FRONT_POINTS), stations.ravel()).reshape(-1, FRONT_POINTS, 2)
    along = unit(fronts[:, -1] - fronts[:, 0])
    inward = left_of(along)

    # On a bend the plot stands behind all of its pavement.
    front_middles = fronts[:, FRONT_POINTS // 2]
    bulges = ((fronts - front_middles[:, None]) * inward[:, None]).sum(axis=2).max(axis=1)
    edge_middles = front_middles + inward * bulges[:, None]

    plot_depths = setbacks + slots.depths
    street_edges = along * slots.widths[:, None]
    side_edges = inward * plot_depths[:, None]
    corners = edge_middles[:, None] + street_edges[:, None] * _PLOT_CORNERS[:, :1]
    corners = corners + side_edges[:, None] * _PLOT_CORNERS[:, 1:]
    model_middles = edge_middles + inward * (plot_depths - slots.depths / 2)[:, None]
    return _Plots(Rings.regular(corners), along, model_middles)


def _without_collisions(is_candidate: Bools, plots: Geometries, gaps: Floats) -> Bools:
    """Which candidates stay, if of two whose plots come within half a gap the earlier wins. All are (slots,)."""
    candidates = np.flatnonzero(is_candidate)
    reaches = gaps[candidates] * 0.5 + TOUCHING
    pairs = candidates[shapely.STRtree(plots[candidates]).query(plots[candidates], "dwithin", reaches)]
    stays = is_candidate.copy()
    for earlier, later in sorted({(min(pair), max(pair)) for pair in pairs.T.tolist()}):
        if earlier != later and stays[earlier]:
            stays[later] = False
    return stays


def _placed(groups: tuple[BuildingGroup, ...], slots: _Slots, plots: _Plots, is_kept: Bools) -> Placed:
    """The models of the slots marked in `is_kept`, (slots,), each with the middle of its bounds at its place."""
    group_numbers = slots.groups[is_kept]
    model_numbers = slots.models[is_kept]
    scales = slots.scales[is_kept]
    models = [groups[group].models[model] for group, model in zip(group_numbers, model_numbers, strict=True)]
    bounds = np.array([(model.low[:2], model.high[:2]) for model in models]) * scales[:, None, None]

    angles = bearing(plots.along[is_kept]) + slots.turns[is_kept]
    x_axes = heading(angles)
    axes = np.stack([x_axes, left_of(x_axes)], axis=1)  # a row for each model's x, and one for its y
    origins = plots.middles[is_kept] - np.einsum("ni,nij->nj", bounds.mean(axis=1), axes)

    corner_xs = bounds[:, [0, 1, 1, 0], 0]  # 0 picks the low bound, and 1 the high one
    corner_ys = bounds[:, [0, 0, 1, 1], 1]
    corners = origins[:, None] + np.stack([corner_xs, corner_ys], axis=2) @ axes
    return Placed(
        plots=plots.outlines.take(is_kept),
        footprints=shapely.polygons(corners),
        groups=group_numbers,
        models=model_numbers,
        origins=origins,
        angles=angles,
        scales=scales,
    )

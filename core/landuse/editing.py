"""The artist's outline and paint, applied to land use that was planned without them.

Nothing here looks at the town as a whole, so each map changes only under an edit and just round it.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import smoothstep
from ..geometry.grid import Grid, blurred
from ..inputs.edits import Outline, Position
from ..inputs.paint import Painting
from ..settings import LandSettings
from .barriers import distance_to
from .planning import (
    CLEARANCE,
    DOWNTOWN_POPULATION,
    SMALLEST_SITE,
    LandUse,
    bell_of,
    inside_outlines,
    polygons_round,
)
from .population import EMPTY_OUTSKIRTS, PAINT_BLUR, SPARSEST, THINNING, WANTED_FROM

TOWN_RIM = 0.9  # of `LandUse.outskirts`: the last of a town that the artist asks for, where no lot is yet left vacant
FRINGE = 120.0  # metres inside an outline, over which the town thins out to its rim
FAINTEST_CHANGE = 1e-3  # any fainter is the rounding of the blur

# How far inside an outline the centre must lie.
LEAST_CENTRE_DEPTH = 60.0  # metres, for the centre that the land gives
CENTRE_DEPTH_SHARE = 0.5  # of the greatest depth, for any other


def whole_square(size: float) -> tuple[Outline, ...]:
    """The outlines of a town that fills the square of `size` metres."""
    return (((-size, -size), (size, -size), (size, size), (-size, size)),)


def centre_within(land: LandUse, outlines: tuple[Outline, ...]) -> Position:
    """The land's own centre if that is well inside the outlines, and else a place that is.

    All heights hang on the centre, so it must not follow the outline. Each node has a fixed luck, and the luckiest of
    those that will do is taken. A nudge changes that only if it adds or removes the very node.
    """
    ground = land.ground
    nodes = ground.nodes()
    is_inside = inside_outlines(outlines, nodes)
    is_open = is_inside & (land.obstacle_distance.values > CLEARANCE)
    if not is_open.any():
        return land.centre
    depths = np.minimum(distance_to(~is_open, ground.cell), land.size / 2 - np.abs(nodes).max(axis=-1))
    wanted_depth = CENTRE_DEPTH_SHARE * depths.max()
    to_outline = Grid(ground.axis, distance_to(~is_inside, ground.cell))
    if to_outline.at(np.array(land.centre)) > min(LEAST_CENTRE_DEPTH, wanted_depth):
        return land.centre
    places = nodes[is_open & (depths >= wanted_depth)]
    x, y = places[keyed.place_keys(keyed.key_of("centre"), places).argmax()].tolist()
    return x, y


def painted_crowding(land: LandUse, paint: Painting) -> Grid:
    """What population paint asks for: from -1, which empties the land, to 1, which fills it."""
    change = blurred(paint.balance(land.ground.nodes()), PAINT_BLUR)
    return Grid(land.ground.axis, np.where(np.abs(change) < FAINTEST_CHANGE, 0, change))


def with_people(land: LandUse, settings: LandSettings, outlines: tuple[Outline, ...], crowding: Grid | None) -> LandUse:
    """The land, with no town outside the outlines, if there are any, and then as crowded as it is painted."""
    axis = land.ground.axis
    nodes = land.ground.nodes()
    population = land.population.values
    outskirts = land.outskirts.values
    if outlines:
        is_inside = inside_outlines(outlines, nodes)
        in_fringe = 1 - smoothstep(0, FRINGE, distance_to(~is_inside, land.ground.cell))
        outskirts = np.where(is_inside, outskirts + (TOWN_RIM - outskirts).clip(0) * in_fringe, EMPTY_OUTSKIRTS)
        population = population * is_inside
    if crowding:
        more = crowding.values.clip(0)
        fewer = (-crowding.values).clip(0)
        population = (population + (1 - population) * more - population * THINNING * fewer).clip(0, 1)
        is_town = (outskirts <= 1) | (more > WANTED_FROM)
        inward = np.where(more > WANTED_FROM, outskirts.clip(None, TOWN_RIM), outskirts) * (1 - more)
        outskirts = np.where(is_town, inward + (1 - inward) * fewer, outskirts)
        outskirts = np.where((fewer > 0) & (population < SPARSEST), EMPTY_OUTSKIRTS, outskirts)

    bell = bell_of((nodes - land.centre) / land.size, settings)
    return replace(
        land,
        population=Grid(axis, population),
        outskirts=Grid(axis, outskirts),
        downtown=Grid(axis, bell * smoothstep(0, DOWNTOWN_POPULATION, population)),
    )


def with_painted_obstructions(land: LandUse, paint: Painting) -> LandUse:
    """The land, on which nothing may be built where the paint is dark. Its new obstructions come after the old."""
    axis = land.ground.axis
    is_obstructed = paint.darkness(land.ground.nodes()) > 0.5
    if not is_obstructed.any():
        return land
    distance = distance_to(is_obstructed, land.ground.cell)
    return replace(
        land,
        obstacle_distance=Grid(axis, np.minimum(land.obstacle_distance.values, distance)),
        obstruction_distance=Grid(axis, np.minimum(land.obstruction_distance.values, distance)),
        obstructions=np.r_[land.obstructions, polygons_round(is_obstructed, axis)],
    )


def has_room_for_a_town(land: LandUse) -> bool:
    """Whether people live on enough open land in one piece."""
    patches, _ = ndimage.label((land.obstacle_distance.values > CLEARANCE) & (land.population.values > SPARSEST))
    largest = np.bincount(patches.ravel(), minlength=2)[1:].max()
    return bool(largest * land.ground.cell**2 >= SMALLEST_SITE)

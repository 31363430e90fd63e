"""The land-use stage: where one can build, where people live, and how urban each place is."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, Ints, smoothstep
from ..base.errors import CityloomError
from ..base.noise import fractal_noise
from ..geometry.grid import Grid
from ..inputs.edits import UNEDITED_LAND, LandEdits, Outline
from ..readers.rasters import ImageReader
from ..settings import LandSettings, PopulationSettings
from ..terrain.landscape import Terrain
from .barriers import Barriers, find_barriers
from .centre import best_centre, placed_centre
from .pictures import brightness_at_nodes
from .population import SPARSEST, as_edited, natural_population, outskirts_of, place_hamlets, roundness_of, with_hamlets

CELL = 6.0  # metres, unless that would make more than MAX_CELLS each way
MAX_CELLS = 900
SMOOTHING = 18  # metres: the standard deviation of the ground's blur
CLEARANCE = 15  # metres from open land to any barrier
SMALLEST_SITE = 25_000.0  # square metres
HECTARE = 1e4  # square metres
WOBBLES = 5  # wavelengths of noise across the square
DOWNTOWN_POPULATION = 0.4  # where fewer live, the bell of heights is lowered


@dataclass(frozen=True, eq=False)
class Precedent:
    """What the unedited town decided by looking at the whole of itself. An edited town keeps to it."""

    blocks: Geometries  # (blocks,): in plan
    districts: Ints  # (blocks,): the district that takes each one whole, if any does
    centre_edge: float  # the value of `LandUse.outskirts` from which trade spreads


@dataclass(frozen=True, eq=False)
class LandUse:
    """Maps of the city's square, all on one even grid. Lengths are in metres."""

    size: float
    centre: tuple[float, float]
    settlements: list[tuple[float, float]]  # the middles of the hamlets round the town
    ground: Grid  # heights, with the bumps that a street ignores smoothed away
    shore_distance: Grid
    obstacle_distance: Grid  # to water, steep land or an obstruction
    obstruction_distance: Grid  # to an obstruction alone
    obstructions: Geometries  # (polygons,): in plan, where building is forbidden
    population: Grid  # from 0 to 1
    outskirts: Grid  # the share of the town that is more crowded: 0 at the centre, over 1 in open land
    downtown: Grid  # the bell that heights follow: 1 at the centre, falling towards 0
    precedent: Precedent | None = None  # for the lots of an edited town


def plan_land_use(
    seed: int,
    terrain: Terrain,
    settings: LandSettings,
    people: PopulationSettings,
    edits: LandEdits = UNEDITED_LAND,
    read_exr: ImageReader | None = None,
) -> LandUse:
    """Find the open land, choose a centre on it, and spread the people round that."""
    size = terrain.size
    key = keyed.key_of(seed, "land use")
    axis = np.linspace(-size / 2, size / 2, min(round(size / CELL), MAX_CELLS) + 1)
    ground, is_wet = _ground_and_water(terrain, axis)
    nodes = ground.nodes()
    barriers = find_barriers(terrain, ground, is_wet, settings, edits, read_exr)
    pictured = brightness_at_nodes(people.image, len(axis), read_exr) if people.image else None
    outlined = inside_outlines(edits.outlines, nodes) if edits.outlines else None
    is_open, site = _open_land(barriers, pictured, outlined, ground.cell)

    if edits.centre:
        centre = np.clip(edits.centre, -size / 2, size / 2)
    elif settings.find_centre:
        centre = best_centre(ground, site, barriers, pictured)
    else:
        centre = placed_centre(settings, size)
    offsets = (nodes - centre) / size
    bell = bell_of(offsets, settings)

    wobble = fractal_noise(key, axis, wavelength=size / WOBBLES, octaves=2)
    hamlets = place_hamlets(key, ground, centre, barriers, people.settlements)
    population = natural_population(offsets, ground, centre, wobble, people) if pictured is None else pictured
    population = with_hamlets(population, nodes, hamlets)
    population, is_wanted = as_edited(population, nodes, outlined, edits.population)
    if not (is_open & (population > SPARSEST)).any():
        raise CityloomError(
            "Nobody lives on land that can be built on. Move the centre, or raise population.radius or climb."
        )

    roundness = roundness_of(nodes, size, wobble, is_wanted)
    return LandUse(
        size=size,
        centre=(float(centre[0]), float(centre[1])),
        settlements=hamlets,
        ground=ground,
        shore_distance=Grid(axis, barriers.to_shore),
        obstacle_distance=Grid(axis, barriers.to_any),
        obstruction_distance=Grid(axis, barriers.to_obstruction),
        obstructions=polygons_round(barriers.is_obstructed, axis),
        population=Grid(axis, population),
        outskirts=Grid(axis, outskirts_of(population, bell, roundness, is_open, is_wanted)),
        downtown=Grid(axis, bell * smoothstep(0, DOWNTOWN_POPULATION, population)),
    )


def bell_of(offsets: Floats, settings: LandSettings) -> Floats:
    """The bell of heights, (rows, columns), at `offsets`, (rows, columns, 2), from the centre, in sizes of the city."""
    return np.asarray(np.exp(-((offsets / (settings.spread_x, settings.spread_y)) ** 2).sum(axis=-1) / 2))


def _ground_and_water(terrain: Terrain, axis: Floats) -> tuple[Grid, Bools]:
    """On the grid of `axis`, (columns,): the smoothed heights, and which nodes, (rows, columns), are under water."""
    heights = terrain.heights[0].on(axis)
    above_water = terrain.above_water[0].on(axis).values
    is_wet = above_water < 0
    # The water's surface stands in for its bed, which would drag the banks down.
    surface = np.where(is_wet, heights.values - above_water, heights.values)
    return Grid(axis, ndimage.gaussian_filter(surface, SMOOTHING / heights.cell, mode="nearest")), is_wet


def inside_outlines(outlines: tuple[Outline, ...], nodes: Floats) -> Bools:
    """Which of `nodes`, (rows, columns, 2), lie inside any of the outlines: (rows, columns)."""
    area = shapely.union_all(shapely.make_valid([shapely.Polygon(outline) for outline in outlines]))
    return np.asarray(shapely.contains_xy(area, nodes[..., 0], nodes[..., 1]))


def _open_land(barriers: Barriers, pictured: Floats | None, outlined: Bools | None, cell: float) -> tuple[Bools, Bools]:
    """The nodes that can be built on; and the site, which is the largest patch of them. It must be large enough.

    All arrays are (rows, columns). `pictured` is the user's population, and `outlined` the inside of their outline.
    """
    is_open = barriers.to_any > CLEARANCE
    if pictured is not None:
        is_open &= ~(pictured < SPARSEST)
    if outlined is not None:
        is_open &= outlined
    patches, _ = ndimage.label(is_open)  # numbered from 1, with 0 for all other land
    areas = np.bincount(patches.ravel(), minlength=2)[1:] * cell**2
    if areas.max() < SMALLEST_SITE:
        raise CityloomError(_why_nowhere_to_build(areas.max(), barriers, pictured, outlined))
    return is_open, patches == areas.argmax() + 1


def _why_nowhere_to_build(
    largest_area: float, barriers: Barriers, pictured: Floats | None, outlined: Bools | None
) -> str:
    """The message that tells the user what takes up the land. The arrays are (rows, columns), as for `_open_land`."""
    message = (
        f"There is nowhere to build: a town needs {SMALLEST_SITE / HECTARE:g} ha of open land in one piece, and the "
        f"largest is {largest_area / HECTARE:.1f} ha. {barriers.is_wet.mean():.0%} of the land is water, "
        f"{barriers.is_steep.mean():.0%} is steeper than land.max_slope and "
        f"{barriers.is_obstructed.mean():.0%} is obstructed."
    )
    if pictured is not None:
        message += f" {(pictured < SPARSEST).mean():.0%} is black in population.image."
    if outlined is not None:
        message += f" {1 - outlined.mean():.0%} is outside the city's outline."
    return message


def polygons_round(is_marked: Bools, axis: Floats) -> Geometries:
    """Polygons in plan, (polygons,), round the marked nodes, (rows, columns), of the grid of `axis`, (columns,)."""
    # Marked nodes are -1 and the others 0, so an outline runs nine tenths of the way out to the nearest free node.
    return Grid(axis, -is_marked.astype(float)).areas_below(-0.1)

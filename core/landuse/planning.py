"""The land-use stage: where one can build, where people live, and how urban each place is."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Floats, Geometries, norm, smoothstep
from ..base.errors import CityloomError
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, blurred
from ..inputs.edits import UNEDITED_LAND, LandEdits, Outline
from ..readers.rasters import ImageReader, open_raster
from ..settings import LandSettings, PopulationSettings
from ..terrain.landscape import Terrain

CELL = 6.0
MAX_CELLS = 900
SMALLEST_SITE = 25_000.0  # square metres
FAR = 1e5
HAMLET, HAMLET_RADIUS = 0.3, 210.0  # its population, and how far that reaches
SPARSEST = 0.03  # the population below which there is no town


@dataclass(frozen=True, eq=False)
class LandUse:
    """Maps of the city's square, all on one even grid."""

    size: float
    centre: tuple[float, float]
    settlements: list[tuple[float, float]]
    ground: Grid  # heights, with the bumps that a street ignores smoothed away
    shore_distance: Grid
    obstacle_distance: Grid  # to water, steep land or an obstruction
    free_distance: Grid  # to an obstruction alone
    obstructions: Geometries  # the polygons in which building is forbidden
    population: Grid  # from 0 to 1
    outskirts: Grid  # the share of the town that is more crowded: 0 at the centre, over 1 in open land
    downtown: Grid  # the bell that heights follow: 1 at the centre, falling towards 0


def plan_land_use(
    seed: int,
    terrain: Terrain,
    settings: LandSettings,
    people: PopulationSettings,
    edits: LandEdits = UNEDITED_LAND,
    read_exr: ImageReader | None = None,
) -> LandUse:
    size = terrain.size
    key = keyed.key_of(seed, "land use")
    axis = np.linspace(-size / 2, size / 2, min(round(size / CELL), MAX_CELLS) + 1)
    heights, above_water = (nest[0].on(axis) for nest in (terrain.heights, terrain.above_water))
    wet = above_water.values < 0
    cell = heights.cell
    ground = Grid(axis, ndimage.gaussian_filter(heights.values - above_water.values * wet, 18 / cell, mode="nearest"))
    steep = ground.slopes() > settings.max_slope
    obstructed = _obstruction(settings.obstruction, axis, read_exr)
    nodes = ground.nodes()
    if edits.obstructions:
        obstructed |= edits.obstructions.darkness(nodes) > 0.5
    if terrain.draping:
        obstructed |= terrain.draping.covered.on(axis).values < 1
    shore_distance = _distance_to(wet, cell)
    free_distance = _distance_to(obstructed, cell)
    obstacle_distance = np.minimum.reduce([shore_distance, free_distance, _distance_to(steep, cell)])
    given = _laid_over(people.image, axis, read_exr) if people.image else None

    empty = np.zeros_like(wet) if given is None else given < SPARSEST
    outlined = np.ones_like(wet) if not edits.outlines else _inside(edits.outlines, nodes)
    patches, _ = ndimage.label((obstacle_distance > 15) & ~empty & outlined)
    areas = np.bincount(patches.ravel(), minlength=2)[1:] * cell**2
    if areas.max() < SMALLEST_SITE:
        raise CityloomError(
            f"There is nowhere to build: a town needs {SMALLEST_SITE / 1e4:g} ha of open land in one piece, and the "
            f"largest is {areas.max() / 1e4:.1f} ha. {wet.mean():.0%} of the land is water, {steep.mean():.0%} is "
            f"steeper than land.max_slope and {obstructed.mean():.0%} is obstructed."
            + (given is not None) * f" {empty.mean():.0%} is black in population.image."
            + bool(edits.outlines) * f" {1 - outlined.mean():.0%} is outside the city's outline."
        )
    site = patches == areas.argmax() + 1
    if edits.centre:
        centre = np.clip(edits.centre, -size / 2, size / 2)
    elif settings.find_centre:
        cost = _centre_costs(nodes, site, obstacle_distance, shore_distance, ground)
        centre = nodes[site][(cost if given is None else cost - 5 * given)[site].argmin()]
    else:
        centre = _placed_centre(settings, size)
    wobble = fractal_noise(key, axis, size / 5, 2)
    offsets = nodes - centre
    population = given if given is not None else _population(offsets / size, ground, centre, wobble, people)
    hamlets = _hamlets(key, ground, centre, np.minimum(shore_distance, free_distance), obstacle_distance, people)
    for hamlet in hamlets:
        population = np.maximum(population, HAMLET * (1 - smoothstep(0, HAMLET_RADIUS, norm(nodes - hamlet))))
    wanted = np.zeros_like(wet)  # by the artist, even in the square's corners
    if edits.outlines:
        population = np.maximum(population, 2 * SPARSEST) * outlined
        wanted = outlined
    if edits.population:
        change = blurred(edits.population.balance(nodes), 1.5)
        population = population + np.where(change > 0, 1 - population, population * 1.05) * change
        population = population.clip(0, 1)
        wanted = wanted | (change > 0.2)
    bell = np.exp(-((offsets / size / (settings.spread_x, settings.spread_y)) ** 2).sum(axis=-1) / 2)
    if not ((patches > 0) & (population > SPARSEST)).any():
        raise CityloomError(
            "Nobody lives on land that can be built on. Move the centre, or raise population.radius or climb."
        )
    return LandUse(
        size,
        (float(centre[0]), float(centre[1])),
        hamlets,
        ground,
        Grid(axis, shore_distance),
        Grid(axis, obstacle_distance),
        Grid(axis, free_distance),
        Grid(axis, -obstructed.astype(float)).areas_below(-0.1),
        Grid(axis, population),
        Grid(axis, _outskirts(nodes / (size / 2), population, bell, wobble, patches > 0, wanted)),
        Grid(axis, bell * smoothstep(0, 0.4, population)),
    )


def _population(offsets: Floats, ground: Grid, centre: Floats, wobble: Floats, settings: PopulationSettings) -> Floats:
    """Noise, a cosine that falls to zero at the radius, and a Gaussian of the height difference, after Lombardo."""
    distance = np.hypot(offsets[..., 0], offsets[..., 1]) / settings.radius
    by_distance = (np.cos(np.pi * np.minimum(distance, 1)) + 1) / 2
    by_height = np.exp(-(((ground.values - ground.at(centre)) / settings.climb) ** 2) / 2)
    return np.asarray(by_distance * by_height * (1 - settings.noise * smoothstep(-2.5, 2.5, wobble)))


def _hamlets(
    key: np.uint64, ground: Grid, centre: Floats, dry: Floats, level: Floats, settings: PopulationSettings
) -> list[tuple[float, float]]:
    """On the most level land that lies apart from the town and from each other, and on the heights by preference."""
    hamlets: list[tuple[float, float]] = []
    if not settings.settlements:
        return hamlets
    nodes = ground.nodes()
    size = 2 * ground.axis[-1]
    climb = np.abs(ground.values - ground.at(centre))
    scores = 0.08 * fractal_noise(keyed.key_of(key, "hamlets"), ground.axis, 300) + 0.5 * smoothstep(0, 160, climb)
    scores += (
        0.3 * smoothstep(0, 50, level) - 2 * blurred(ground.slopes(), 30 / ground.cell) - smoothstep(200, 450, climb)
    )
    scores[(dry < 60) | (np.abs(nodes).max(axis=-1) > size / 2 - 110)] = -np.inf
    apart = size / (1 + np.sqrt(settings.settlements))
    last = centre
    for _ in range(settings.settlements):
        scores -= 3 * (1 - smoothstep(0, apart * 1.2, norm(nodes - last)))
        if np.isfinite(scores.max()):
            last = nodes.reshape(-1, 2)[scores.argmax()]
            hamlets.append((float(last[0]), float(last[1])))
    return hamlets


def _inside(outlines: tuple[Outline, ...], nodes: Floats) -> Bools:
    area = shapely.union_all(shapely.make_valid([shapely.Polygon(outline) for outline in outlines]))
    return np.asarray(shapely.contains_xy(area, nodes[..., 0], nodes[..., 1]))


def _distance_to(marked: Bools, cell: float) -> Floats:
    return np.asarray(ndimage.distance_transform_edt(~marked) * cell) if marked.any() else np.full(marked.shape, FAR)


def _laid_over(name: str, axis: Floats, read_exr: ImageReader | None) -> Floats:
    """A picture's brightness at each node of the square."""
    picture = open_raster(Path(name), read_exr).brightness()
    picture = ndimage.uniform_filter(picture, [max(1, side // len(axis)) for side in picture.shape])
    pixels = np.meshgrid(*(np.linspace(-0.5, side - 0.5, len(axis)) for side in picture.shape), indexing="ij")
    return np.asarray(ndimage.map_coordinates(picture, pixels, order=1, mode="nearest"))


def _obstruction(name: str, axis: Floats, read_exr: ImageReader | None) -> Bools:
    if not name:
        return np.zeros((len(axis), len(axis)), bool)
    white = open_raster(Path(name), read_exr).brightness() > 0.5
    for side in (0, 1):
        # A cell is obstructed if any of its pixels is, so that a thin stroke is not lost.
        firsts = ((np.arange(len(axis)) - 0.5) / (len(axis) - 1) * white.shape[side]).clip(0).astype(int)
        white = np.logical_or.reduceat(white, firsts, axis=side)
    return white


def _centre_costs(
    nodes: Floats, site: Bools, obstacle_distance: Floats, shore_distance: Floats, ground: Grid
) -> Floats:
    """Least on open, level ground near the middle of the site, and a little towards the water, as harbour towns lie."""
    size = ground.axis[-1] * 2
    cost = (((nodes - nodes[site].mean(axis=0)) / size) ** 2).sum(axis=-1) * 4
    cost += 0.9 * np.minimum(shore_distance / size, 1) + 1 - smoothstep(0, size / 8, obstacle_distance)
    return np.asarray(cost + 1.5 * ndimage.uniform_filter(ground.slopes(), round(200 / ground.cell)))


def _placed_centre(settings: LandSettings, size: float) -> Floats:
    centre = np.array([settings.centre_x, settings.centre_y])
    if np.abs(centre).max() > size / 2:
        raise CityloomError(f"land.centre_x and land.centre_y must lie in the square, within {size / 2:g} m of 0.")
    return centre


def _outskirts(nodes: Floats, population: Floats, bell: Floats, wobble: Floats, site: Bools, wanted: Bools) -> Floats:
    """The town, rounded off where it would reach the square's corners, and ranked by area from its centre outward."""
    roundness = (np.abs(nodes) ** 4).sum(axis=-1) ** 0.25 + 0.04 * wobble
    roundness = np.where(wanted, np.minimum(roundness, 0.95), roundness)
    beyond = np.maximum(roundness, np.where(population < SPARSEST, 1.2 - 0.2 * population / SPARSEST, 0))
    # However many live there, the rim is outskirts, or street walls would end at the fields.
    population = population * np.where(wanted, 1, 1 - smoothstep(0.78, 0.96, roundness))
    # The bell breaks the ties of an evenly painted picture.
    remoteness = 0.3 * smoothstep(0.6, 1.0, roundness) - population - 0.02 * bell**0.1
    in_town = site & (beyond < 1)
    ranked = np.quantile(remoteness[in_town if in_town.any() else site], np.linspace(0, 1, 33))
    return np.where(beyond < 1, np.interp(remoteness, ranked, np.linspace(0, 1, 33)), beyond)

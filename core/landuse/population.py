"""Where people live, and how far out of town each place is.

A population is a value from 0, empty, to 1, crowded, at each node of the land's grid. The wobble is smooth noise on
that grid, with a mean of 0 and a standard deviation of about 1.
"""

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, norm, smoothstep
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, blurred
from ..inputs.edits import Position
from ..inputs.paint import Painting
from ..settings import PopulationSettings
from .barriers import Barriers

SPARSEST = 0.03  # the population below which there is no town
WOBBLE_RANGE = 2.5  # the wobble, either way, at which noise has its full effect

HAMLET = 0.3  # the population in its middle
# Metres.
HAMLET_RADIUS = 210.0
HAMLET_CLEARANCE = 60  # from its middle to water or an obstruction
HAMLET_MARGIN = 110  # from its middle to the rim of the square

PAINT_BLUR = 1.5  # cells
THINNING = 1.05  # a little over 1, so that paint of nearly full strength empties the land
WANTED_FROM = 0.2  # the strength of paint at which the artist is taken to want a town

# A roundness is a distance from the middle of the square, which is 1 on a square with round corners that fills it.
RIM_WOBBLE = 0.04  # of roundness
WANTED_ROUNDNESS = 0.95  # the most that land counts as, where the artist wants a town
EMPTY_OUTSKIRTS = 1.2  # where nobody lives at all
RANKS = np.linspace(0, 1, 33)  # the shares of the town at which its remoteness is measured
RIM_REMOTENESS = 0.3  # what lying at the rim adds, against a full population's 1
TIE_BREAKER_WEIGHT = 0.02  # of the bell of heights, likewise
TIE_BREAKER_POWER = 0.1  # flattens the bell, so that it still slopes far from the centre

# The score of a place for a hamlet.
LUCK_WEIGHT = 0.08
HEIGHTS_WEIGHT = 0.5
OPENNESS_WEIGHT = 0.3
SLOPE_PENALTY = 2  # for a rise over run of 1
SLOPE_BLUR = 30  # metres
CROWDING_PENALTY = 3  # right at the town's centre or another hamlet
CROWDING_REACH = 1.2  # where that penalty ends, against the spacing of evenly spread hamlets


def natural_population(
    offsets: Floats, ground: Grid, centre: Floats, wobble: Floats, settings: PopulationSettings
) -> Floats:
    """Noise, a cosine that falls to zero at the radius, and a Gaussian of the height difference, after Lombardo.

    `offsets` is (rows, columns, 2): from the `centre`, (2,), to each node, in sizes of the city.
    `wobble` and the result are (rows, columns).
    """
    distance = np.hypot(offsets[..., 0], offsets[..., 1]) / settings.radius
    by_distance = (np.cos(np.pi * np.minimum(distance, 1)) + 1) / 2
    climb = (ground.values - ground.at(centre)) / settings.climb
    by_height = np.exp(-(climb**2) / 2)
    by_noise = 1 - settings.noise * smoothstep(-WOBBLE_RANGE, WOBBLE_RANGE, wobble)
    return np.asarray(by_distance * by_height * by_noise)


def place_hamlets(key: np.uint64, ground: Grid, centre: Floats, barriers: Barriers, count: int) -> list[Position]:
    """Up to `count` places, on the best land that lies apart from the town's `centre`, (2,), and from each other."""
    hamlets: list[Position] = []
    if not count:
        return hamlets
    nodes = ground.nodes()
    size = 2 * ground.axis[-1]
    scores = _hamlet_scores(key, ground, centre, barriers)
    is_cramped = np.minimum(barriers.to_shore, barriers.to_obstruction) < HAMLET_CLEARANCE
    is_at_rim = np.abs(nodes).max(axis=-1) > size / 2 - HAMLET_MARGIN
    scores[is_cramped | is_at_rim] = -np.inf

    even_spacing = size / (1 + np.sqrt(count))
    latest = centre
    for _ in range(count):
        nearness = 1 - smoothstep(0, even_spacing * CROWDING_REACH, norm(nodes - latest))
        scores -= CROWDING_PENALTY * nearness
        if np.isfinite(scores.max()):
            latest = nodes.reshape(-1, 2)[scores.argmax()]
            hamlets.append((float(latest[0]), float(latest[1])))
    return hamlets


def _hamlet_scores(key: np.uint64, ground: Grid, centre: Floats, barriers: Barriers) -> Floats:
    """How well each node suits a hamlet, (rows, columns): level, open, and by preference up from the `centre`, (2,)."""
    climb = np.abs(ground.values - ground.at(centre))
    luck = fractal_noise(keyed.key_of(key, "hamlets"), ground.axis, wavelength=300)
    on_heights = smoothstep(low=0, high=160, values=climb)  # metres
    too_high = smoothstep(low=200, high=450, values=climb)
    openness = smoothstep(low=0, high=50, values=barriers.to_any)  # metres
    slopes = blurred(ground.slopes(), SLOPE_BLUR / ground.cell)
    appeal = LUCK_WEIGHT * luck + HEIGHTS_WEIGHT * on_heights
    ease = OPENNESS_WEIGHT * openness - SLOPE_PENALTY * slopes - too_high
    return appeal + ease


def with_hamlets(population: Floats, nodes: Floats, hamlets: list[Position]) -> Floats:
    """The population, (rows, columns), raised round each hamlet. `nodes` is (rows, columns, 2), in metres."""
    for hamlet in hamlets:
        nearness = 1 - smoothstep(0, HAMLET_RADIUS, norm(nodes - hamlet))
        population = np.maximum(population, HAMLET * nearness)
    return population


def as_edited(
    population: Floats, nodes: Floats, outlined: Bools | None, paint: Painting | None
) -> tuple[Floats, Bools]:
    """The population as the artist's outline and paint leave it; and where those ask for a town, even in a corner.

    `nodes` is (rows, columns, 2), in metres. All other arrays are (rows, columns).
    """
    is_wanted = np.zeros(population.shape, bool)
    if outlined is not None:
        population = np.maximum(population, 2 * SPARSEST) * outlined  # town all over the inside, and none outside
        is_wanted |= outlined
    if paint:
        # From -1, which empties the land, to 1, which fills it.
        change = blurred(paint.balance(nodes), PAINT_BLUR)
        full_change = np.where(change > 0, 1 - population, population * THINNING)
        population = (population + full_change * change).clip(0, 1)
        is_wanted |= change > WANTED_FROM
    return population, is_wanted


def roundness_of(nodes: Floats, size: float, wobble: Floats, is_wanted: Bools) -> Floats:
    """The roundness at each node, (rows, columns). A town ends where it is 1, and so keeps out of the square's corners.

    `nodes` is (rows, columns, 2), in metres. `wobble` and `is_wanted`, by the artist, are (rows, columns).
    """
    roundness = (np.abs(nodes / (size / 2)) ** 4).sum(axis=-1) ** 0.25 + RIM_WOBBLE * wobble
    return np.where(is_wanted, np.minimum(roundness, WANTED_ROUNDNESS), roundness)


def outskirts_of(population: Floats, bell: Floats, roundness: Floats, is_open: Bools, is_wanted: Bools) -> Floats:
    """For each node in town, the share of the town that is more central. Out of town it is 1 or more.

    All arrays are (rows, columns). `is_open` is the land that can be built on, and `is_wanted` the artist's town.
    """
    outskirts_past_town = 0.2  # from the town's edge, at 1, to EMPTY_OUTSKIRTS
    emptiness = np.where(population < SPARSEST, EMPTY_OUTSKIRTS - outskirts_past_town * population / SPARSEST, 0)
    out_of_town = np.maximum(roundness, emptiness)
    is_in_town = out_of_town < 1

    # However many live there, the rim is outskirts, or street walls would end at the fields.
    crowding = population * np.where(is_wanted, 1, 1 - smoothstep(low=0.78, high=0.96, values=roundness))
    near_rim = smoothstep(low=0.6, high=1.0, values=roundness)
    tie_breaker = TIE_BREAKER_WEIGHT * bell**TIE_BREAKER_POWER  # for an evenly painted picture
    remoteness = RIM_REMOTENESS * near_rim - crowding - tie_breaker

    is_ranked = is_open & is_in_town
    if not is_ranked.any():
        is_ranked = is_open
    remoteness_of_ranks = np.quantile(remoteness[is_ranked], RANKS)
    return np.where(is_in_town, np.interp(remoteness, remoteness_of_ranks, RANKS), out_of_town)
